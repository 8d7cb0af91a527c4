import { existsSync, lstatSync, mkdirSync, realpathSync, writeFileSync } from 'node:fs';
import { dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { messageOf, UsageError } from '../../bluetooth/errors.js';
import { packageRoot } from '../../bluetooth/package-root.js';
import { isFile, LaunchCommand } from '../../peers/launch/command.js';
import { safeLine, shellQuote } from '../../reports/text.js';
import { blackBoxRole } from '../run/options.js';
import { run } from '../run/run.js';
import { gather, loadProfile, readProfile } from '../suite/load.js';
import { parseSource } from '../suite/source.js';
import { camelCase, type Given, TARGETING } from './flags.js';
import * as text from './init-files.js';
import { askForTarget, USUAL_ADAPTER } from './init-questions.js';
import { runOptions } from './run.js';
import { type Settings, settingsFrom } from './settings.js';

const CONFIGURATIONS = ['gattspec.yaml', 'gattspec.yml'];
const FIRST_PROFILE = `${text.OWN_SUITES}/profile.yaml`;

interface File {
  path: string;
  schema: string;
  text: string;
}

/** By its name in node_modules where it has one, since the real folder may change with every version. */
function installedAbove(folder: string): string {
  const candidate = join(folder, 'node_modules', 'gattspec');
  if (existsSync(candidate)) return candidate;
  return folder === dirname(folder) ? packageRoot() : installedAbove(dirname(folder));
}

function create({ path: file, schema, text }: File): void {
  try {
    mkdirSync(dirname(file), { recursive: true });
    const folder = realpathSync(dirname(file));
    const path = relative(folder, join(installedAbove(folder), 'dist', 'schema', `${schema}.json`));
    writeFileSync(file, `# yaml-language-server: $schema=${encodeURI(path.replaceAll(sep, '/'))}\n${text}`, {
      flag: 'wx',
    });
  } catch (cause) {
    throw new UsageError(`cannot write ${file}: ${messageOf(cause)}`);
  }
}

function isTaken(path: string): boolean {
  return existsSync(dirname(path) + sep) && lstatSync(path, { throwIfNoEntry: false }) !== undefined;
}

/** A profile that is there is used; otherwise it is to be written in the folder. `named` is as gattspec.yaml has it. */
function placeProfile(folder: string, given: string): { path: string; named: string } {
  const path = isAbsolute(given) || existsSync(given) ? given : join(folder, given);
  return { path, named: isAbsolute(given) ? given : relative(folder, path).replaceAll(sep, '/') };
}

/** Refuses what `run` would, by a run of no cases, which opens no adapter and starts nothing. */
async function check(settings: Settings, profileFile: string | undefined): Promise<void> {
  const read = (file: string) => (isTaken(file) ? loadProfile(file) : readProfile(parseSource(text.PROFILE, file)));
  const profile = profileFile === undefined ? undefined : read(profileFile);
  await run(gather([]), { ...runOptions({ ...settings, profile: undefined }), profile });
}

/** Which roles a driver can play is known only once it runs, so it gets a suite for each. */
function firstSuites({ role, driver }: Settings, blackBoxClient: boolean): [name: string, text: string][] {
  if (blackBoxClient) return [['first.yaml', text.BLACK_BOX_CLIENT_SUITE]];
  if (role === 'client') return [['first.yaml', text.DRIVEN_CLIENT_SUITE]];
  const server: [string, string] = ['first.yaml', text.SERVER_SUITE];
  return driver && !role ? [server, ['first-client.yaml', text.DRIVEN_CLIENT_SUITE]] : [server];
}

function whatComesFirst(folder: string, { launch, adapter = 'virtual' }: Settings, newProfile?: string): string[] {
  const program = launch && new LaunchCommand(launch).program;
  const unbuilt = program?.includes('/') && !isFile(resolve(folder, program));
  return [
    ...(unbuilt ? [`build the program: there is no ${program} yet, from the folder in which gattspec will run`] : []),
    ...(newProfile ? [`put the name and the services that your client looks for in ${newProfile}`] : []),
    ...(adapter === 'virtual' ? [] : [`check the adapter, ${adapter}, with npx gattspec doctor`]),
  ];
}

/** The default of `run`, a virtual adapter, would reach no device. */
function withAdapter(given: Given): Given {
  const { adapter, launch, driver, target } = given;
  const overRadio = !launch && (typeof driver === 'string' ? driver.startsWith('btp:') : target !== undefined);
  return overRadio && adapter === undefined ? { ...given, adapter: USUAL_ADAPTER } : given;
}

function asArguments(choices: text.Choices): string[] {
  return Object.entries(choices).flatMap(([name, value]) =>
    typeof value === 'boolean' ? [`--${name}`] : [value].flat().flatMap((one) => [`--${name}`, shellQuote(one)]),
  );
}

export async function init(folder = '.', flags: Given = {}): Promise<number> {
  const kept = CONFIGURATIONS.map((name) => join(folder, name)).find(isTaken);
  const { stdin, stdout } = process;
  const asks = Object.keys(flags).length === 0 && kept === undefined && stdin.isTTY && stdout.isTTY;
  const given = withAdapter(asks ? await askForTarget(stdin, stdout) : flags);
  const settings = settingsFrom({ ...given, config: false });
  const blackBox = !settings.driver && Boolean(settings.target ?? settings.launch);
  const client = blackBox && blackBoxRole({ role: settings.role, target: settings.target }) === 'client';
  const profileName = settings.profile ?? (client ? FIRST_PROFILE : undefined);
  const profile = profileName === undefined ? undefined : placeProfile(folder, profileName);
  await check(settings, profile?.path);

  const choices: text.Choices = {};
  for (const name of TARGETING) {
    const value = name === 'profile' ? profile?.named : given[camelCase(name)];
    if (value !== undefined) choices[name] = value;
  }
  const kind = { selfCheck: !blackBox && !settings.driver, openServer: blackBox && !client };
  const files: File[] = [
    { path: kept ?? join(folder, 'gattspec.yaml'), schema: 'gattspec', text: text.configuration(choices, kind) },
    ...firstSuites(settings, client).map(([name, suite]) => ({
      path: join(folder, text.OWN_SUITES, name),
      schema: 'suite',
      text: suite,
    })),
  ];
  if (profile && files.some(({ path }) => resolve(path) === resolve(profile.path)))
    throw new UsageError(`--profile: ${profile.path} is the name of another file that init writes`);
  const newProfile = profile && !isTaken(profile.path) ? profile.path : undefined;
  if (profile) files.push({ path: profile.path, schema: 'profile', text: text.PROFILE });
  for (const file of files) {
    const taken = isTaken(file.path);
    if (!taken) create(file);
    console.log(safeLine(taken ? `kept ${file.path}, which is there already` : `wrote ${file.path}`));
  }

  for (const step of whatComesFirst(folder, settings, client ? newProfile : undefined))
    console.log(safeLine(`first: ${step}`));
  // A gattspec.yaml that was kept does not have the flags.
  const command = ['npx gattspec run', ...(kept === undefined ? [] : asArguments(choices))].join(' ');
  console.log(`next: ${resolve(folder) === resolve() ? '' : `cd ${shellQuote(folder)} && `}${command}`);
  return 0;
}
