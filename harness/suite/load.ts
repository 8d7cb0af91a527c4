import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { basename, isAbsolute, join, relative } from 'node:path';
import { messageOf, UsageError } from '../../bluetooth/errors.js';
import { packageRoot } from '../../bluetooth/package-root.js';
import { mapValues } from '../../peers/server/profile.js';
import type { Rule, SigCase } from '../../reports/result.js';
import { compiled } from './compiled.js';
import { evaluateAs, Scope } from './evaluate.js';
import { LIMITS } from './limits.js';
import type { Case, ScriptedProfile, Suite } from './model.js';
import { Names } from './names.js';
import { SourceError, unknownWord } from './problem.js';
import { profileFile } from './profile-file.js';
import type { Read } from './shape.js';
import { entriesOf, type Node } from './source.js';
import { catalogueFile, suiteFile } from './suite-shape.js';
import { readChecked } from './validate.js';
import { ValueError } from './value.js';

/** Cases, and the rules that they can cite. */
export interface Library {
  cases: Case[];
  rules: Map<string, Rule>;
}

const PREFIX = 'gattspec:';
export const CONFORMANCE = `${PREFIX}conformance`;

const FOLDERS = new Map([
  [CONFORMANCE, ['server', 'client']],
  [`${PREFIX}server`, ['server']],
  [`${PREFIX}client`, ['client']],
]);

/** Short where it lies below the working directory. */
export function shipped(...path: string[]): string {
  const absolute = join(packageRoot(), 'suites', ...path);
  const near = relative('.', absolute);
  return near.startsWith('..') || isAbsolute(near) ? absolute : near;
}

/** Whether a word in a list of paths stands for shipped suites. A file of that name, which would be at `place`, comes first. */
export function namesShipped(word: string, place = word): boolean {
  return word.startsWith(PREFIX) && !existsSync(place);
}

function shippedFolders(name: string): string[] {
  const folders = FOLDERS.get(name);
  if (!folders) throw new UsageError(unknownWord('set of suites', name, FOLDERS.keys()));
  return folders.map((folder) => shipped(folder));
}

let catalogue: Rule[] | undefined;
let sigCases: SigCase[] | undefined;

function readCatalogue(name: string): Read<typeof catalogueFile> {
  return compiled('catalogue', shipped(name), (root) => readChecked(catalogueFile, root));
}

export function loadCatalogue(): Rule[] {
  return (catalogue ??= readCatalogue('rules.yaml').rules ?? []);
}

export function loadSigCases(): SigCase[] {
  return (sigCases ??= readCatalogue('sig-cases.yaml').sig ?? []);
}

function ruleIds(): Set<string> {
  return new Set(loadCatalogue().map(({ id }) => id));
}

export function readSuite(root: Node): Suite {
  return readChecked(suiteFile, root, new Names(ruleIds()));
}

function readTemplate(root: Node): Read<typeof profileFile> {
  return readChecked(profileFile, root, new Names(ruleIds(), 'client'));
}

function filledIn({ scripts, ...template }: Read<typeof profileFile>, file: string): ScriptedProfile {
  const profile = mapValues(template, (value) => {
    try {
      return evaluateAs({ type: 'bytes' }, value, new Scope()) as Buffer;
    } catch (error) {
      if (!(error instanceof ValueError)) throw error;
      throw new SourceError({ file, line: 1, column: 1 }, `a profile's values are fixed: ${error.message}`);
    }
  });
  return { ...profile, scripts };
}

export function readProfile(root: Node): ScriptedProfile {
  return filledIn(readTemplate(root), root.at.file);
}

export function loadProfile(file: string): ScriptedProfile {
  return filledIn(compiled('profile', file, readTemplate), file);
}

/** What a file is meant to be. Whatever is not plainly something else is a suite, so that its mistakes show. */
export function kindOf(root: Node): 'suite' | 'profile' | 'catalogue' | 'baseline' | 'configuration' {
  const keys = entriesOf(root);
  if (keys.has('suite') || keys.has('cases')) return 'suite';
  if (keys.has('services')) return 'profile';
  if (keys.has('failures')) return 'baseline';
  if (/(^|[.-])gattspec\.ya?ml$/.test(basename(root.at.file))) return 'configuration';
  return keys.size === 1 && (keys.has('rules') || keys.has('sig')) ? 'catalogue' : 'suite';
}

function isFolder(path: string): boolean {
  return existsSync(path) && statSync(path).isDirectory();
}

function identity(path: string): string {
  return existsSync(path) ? realpathSync(path) : path;
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch (error) {
    throw new UsageError(`cannot read ${folder}: ${messageOf(error)}`);
  }
}

/** Follows symbolic links, and enters no folder twice. */
function filesIn(folder: string, entered = new Set<string>()): string[] {
  if (entered.has(identity(folder))) return [];
  entered.add(identity(folder));
  return namesIn(folder)
    .filter((name) => !name.startsWith('.') && name !== 'node_modules')
    .map((name) => join(folder, name))
    .flatMap((path) => (isFolder(path) ? filesIn(path, entered) : /\.ya?ml$/i.test(path) ? [path] : []));
}

/** The YAML files at these paths, each once. `named` tells a file that was given from one found in a folder. */
export function findFiles(paths: string[]): { file: string; named: boolean }[] {
  const places = paths.flatMap((path) => (namesShipped(path) ? shippedFolders(path) : path));
  const found = places.flatMap((path) => {
    if (!existsSync(path)) throw new UsageError(`there is no file or folder ${path}`);
    if (!statSync(path).isDirectory()) return [{ file: path, named: true }];
    const files = filesIn(path);
    if (files.length === 0) throw new UsageError(`there is no YAML file in ${path}`);
    return files.map((file) => ({ file, named: false }));
  });
  return [...new Map(found.map((one) => [identity(one.file), one])).values()];
}

export function gather(suites: Suite[]): Library {
  const cases = new Map<string, Case>();
  let variants = 0;
  for (const one of suites.flatMap((suite) => suite.cases)) {
    const first = cases.get(one.id)?.at;
    if (first) throw new SourceError(one.at, `duplicate id "${one.id}", first used at ${first.file}:${first.line}`);
    cases.set(one.id, one);
    variants += one.matrix.reduce((size, [, values]) => size * values.length, 1);
    if (variants > LIMITS.variants)
      throw new SourceError(one.at, `with their matrices, the suites have more than ${LIMITS.variants} cases`);
  }
  const rules = [...suites.flatMap((suite) => suite.rules), ...loadCatalogue()];
  return { cases: [...cases.values()], rules: new Map(rules.map((rule) => [rule.id, rule])) };
}

/** With no path, the shipped suites. */
export function loadSuites(paths: string[]): Library {
  const suites = findFiles(paths.length > 0 ? paths : shippedFolders(CONFORMANCE)).flatMap(({ file, named }) =>
    compiled('suite', file, (root) => {
      const kind = kindOf(root);
      if (named && kind !== 'suite') throw new UsageError(`${file} is a ${kind}, not a suite`);
      return kind === 'suite' ? [readSuite(root)] : [];
    }),
  );
  if (suites.length === 0) throw new UsageError(`there is no suite in ${paths.join(', ')}`);
  return gather(suites);
}
