import { randomInt } from 'node:crypto';
import { existsSync } from 'node:fs';
import { dirname, isAbsolute, join, relative, sep } from 'node:path';
import { UsageError } from '../../bluetooth/errors.js';
import { parseAdapterSpec } from '../../bluetooth/transport/spec.js';
import { checkDriverName } from '../../peers/drivers/launch.js';
import { LaunchCommand } from '../../peers/launch/command.js';
import type { SelectionOptions } from '../run/selection.js';
import { parseWritable } from '../survey/consent.js';
import { ANY_CLIENT } from '../target/client-identity.js';
import { parseTarget } from '../target/finder.js';
import type { AgentScript } from '../target/simulated-user.js';
import { AGENT } from '../suite/calls.js';
import { namesShipped } from '../suite/load.js';
import { Names } from '../suite/names.js';
import { fixed } from '../suite/profile-shape.js';
import { SourceError } from '../suite/problem.js';
import {
  described,
  duration,
  flag,
  integer,
  Mistake,
  object,
  oneOfWords,
  oneOrMore,
  parseInteger,
  parseInterval,
  type Read,
  scalar,
  type Shape,
  text,
} from '../suite/shape.js';
import { type Node, readSource } from '../suite/source.js';
import { readChecked } from '../suite/validate.js';
import { camelCase, type Flag, FLAG_NAMES, type FlagName, FLAGS, type Given } from './flags.js';

const DEFAULT_FILES = ['gattspec.yaml', 'gattspec.yml'];
const COMMAND_SETS = ['auto', 'legacy', 'extended'] as const;

/** Text that `check` accepts. */
function checkedBy(check: (value: string) => unknown): Shape<string> {
  return scalar((value) => {
    try {
      check(value);
      return value;
    } catch (error) {
      throw error instanceof UsageError ? new Mistake(error.message) : error;
    }
  });
}

const SHAPES = {
  role: scalar((value) => oneOfWords('role', value, ['server', 'client'] as const), ['server', 'client']),
  adapter: checkedBy(parseAdapterSpec),
  target: checkedBy((value) => value.toLowerCase() === ANY_CLIENT || parseTarget(value)),
  launch: checkedBy((value) => new LaunchCommand(value)),
  driver: checkedBy(checkDriverName),
  'target-adapter': checkedBy(parseAdapterSpec),
  'hci-commands': scalar(
    (value) => {
      const choice = oneOfWords('set of commands', value, COMMAND_SETS);
      return choice === 'auto' ? undefined : choice;
    },
    [...COMMAND_SETS],
  ),
  profile: text,
  fault: text,
  'allow-writes': flag,
  writable: oneOrMore(checkedBy(parseWritable)),
  pair: flag,
  bonds: text,
  slow: flag,
  strict: flag,
  case: oneOrMore(text),
  tag: oneOrMore(text),
  exclude: oneOrMore(text),
  'exclude-tag': oneOrMore(text),
  shard: scalar((value) => {
    const [index = 0, count = 0] = /^(\d{1,4})\/(\d{1,4})$/.exec(value)?.slice(1).map(Number) ?? [];
    if (index < 1 || index > count) throw new Mistake(`"${value}" is not a shard such as 2/3, counting from 1`);
    return { index, count };
  }),
  jobs: integer(1, 64),
  baseline: text,
  repeat: integer(1, 1000),
  shuffle: scalar((value) => {
    if (/^(true|yes|on)$/i.test(value)) return randomInt(1_000_000);
    if (/^(false|no|off)$/i.test(value)) return undefined;
    const seed = parseInteger(value);
    if (!Number.isSafeInteger(seed)) throw new Mistake(`"${value}" is not a seed such as 42; paths go before the flag`);
    return seed;
  }),
  timeout: duration,
  interval: scalar((value) => (value.toLowerCase() === 'target' ? ('target' as const) : parseInterval(value))),
  'scan-timeout': duration,
  'reset-target': text,
  'reset-adapter': text,
  'reset-timeout': duration,
  out: text,
  'capture-keys': flag,
  verbose: flag,
} satisfies Record<FlagName, Shape<unknown>>;

export const configurationFile = object('key', {
  ...(Object.fromEntries(
    FLAG_NAMES.map((name) => [name, described<unknown>(FLAGS[name].help, SHAPES[name])]),
  ) as typeof SHAPES),
  suites: described(
    'Files and folders, and gattspec:conformance for the suites that come with gattspec.',
    oneOrMore(text),
  ),
  agent: described('How we pair, and how our user answers.', fixed<AgentScript>(AGENT)),
});

export type Settings = Read<typeof configurationFile>;

export function readConfiguration(root: Node): Settings {
  const settings: Record<string, unknown> = readChecked(configurationFile, root);
  const beside = (path: string): string => {
    // The file's accents were composed when it was read; those of a name on disk may not be.
    const forms = [path, path.normalize('NFD')].map((one) =>
      isAbsolute(one) ? one : join(dirname(root.at.file), one),
    );
    return forms.find((one) => existsSync(one)) ?? forms[0]!;
  };
  for (const name of FLAG_NAMES)
    if ((FLAGS[name] as Flag).path && typeof settings[name] === 'string') settings[name] = beside(settings[name]);
  const suites = (settings.suites as string[] | undefined)?.map((one) =>
    namesShipped(one, beside(one)) ? one : beside(one),
  );
  return { ...settings, suites };
}

function givenFlags(given: Given): [FlagName, string | string[] | boolean][] {
  return FLAG_NAMES.flatMap((name) => {
    const value = given[camelCase(name)];
    return value === undefined ? [] : [[name, value] as [FlagName, typeof value]];
  });
}

/** These add to the file's: a case that is excluded there may be one that the device does not survive. */
const ADDING: FlagName[] = ['exclude', 'exclude-tag'];

/** The flags over gattspec.yaml, checked by the same shapes. */
export function settingsFrom(given: Given): Settings {
  const file = (given.config as string | false | undefined) ?? DEFAULT_FILES.find((name) => existsSync(name));
  const settings: Record<string, unknown> =
    file === undefined || file === false ? {} : readConfiguration(readSource(file));
  const at = { file: '', line: 0, column: 0 };
  for (const [name, value] of givenFlags(given)) {
    const node = { at, value: Array.isArray(value) ? value.map((item) => ({ at, value: item })) : String(value) };
    try {
      const read = SHAPES[name].read(node, new Names());
      settings[name] = ADDING.includes(name) ? [settings[name] ?? [], read].flat() : read;
    } catch (error) {
      throw error instanceof SourceError ? new UsageError(`--${name}: ${error.problem}`) : error;
    }
  }
  return settings;
}

/** A case that is asked for by its full id runs even if gattspec.yaml excludes it. */
export function selectionFrom(paths: string[], given: Given, settings: Settings): SelectionOptions {
  const { role, case: cases, tag: tags, exclude, 'exclude-tag': excludeTags } = settings;
  const insists = given.case !== undefined && ADDING.every((name) => given[camelCase(name)] === undefined);
  // Spelt one way, since a baseline keeps them and runs are compared by them.
  const spelt = paths.map((path) => relative('.', path).replaceAll(sep, '/').normalize() || '.').sort();
  return { role, cases, tags, exclude, excludeTags, exempt: insists ? cases : [], paths: spelt };
}

/** The flags as they were typed, less those that a single case does not need. */
export function argumentsAgain(given: Given): string[] {
  const flags = givenFlags(given).filter(([name, value]) => value !== false && !(FLAGS[name] as Flag).incidental);
  return [
    ...(typeof given.config === 'string' ? ['--config', given.config] : []),
    ...flags.flatMap(([name, value]) =>
      typeof value === 'boolean' ? [`--${name}`] : [value].flat().flatMap((one) => [`--${name}`, one]),
    ),
  ];
}
