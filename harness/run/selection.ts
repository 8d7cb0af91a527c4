// Which cases the user asked for, and which were left out.
import { UsageError } from '../../bluetooth/errors.js';
import type { RunResult } from '../../reports/result.js';
import type { Case } from '../suite/model.js';
import { unknownWord } from '../suite/problem.js';

export interface SelectionOptions {
  role?: Case['role'];
  cases?: string[];
  tags?: string[];
  exclude?: string[];
  excludeTags?: string[];
  /** The client is a black box, or is driven. Without this, the cases for either are chosen. */
  client?: 'black-box' | 'driven';
  /** A program's own filter, on top of those. */
  within?: (one: Case) => boolean;
  /** Full ids that no exclusion applies to. */
  exempt?: string[];
  /** The suite files and folders, where they were given in place of the usual ones. */
  paths?: string[];
}

interface Filter {
  word: string;
  matches: (one: Case) => boolean;
}

/** A selector is an id or any run of its slash-separated parts, and `*` stands for anything. */
export function selects(selector: string): RegExp {
  const escaped = selector
    .normalize()
    .replace(/\/$/, '')
    .replace(/[^\w*]/g, (char) => (char < '\x80' ? `\\${char}` : char));
  return new RegExp(`(^|/)${escaped.replace(/\*+/g, '.*')}($|/)`);
}

function checked(all: Case[], filters: Filter[], what: string, valid: (one: Case) => string[]): Filter[] {
  const unknown = filters.find(({ matches }) => !all.some(matches));
  if (unknown) throw new UsageError(unknownWord(what, unknown.word, new Set(all.flatMap(valid))));
  return filters;
}

function byId(all: Case[], selectors: string[] = []): Filter[] {
  const filters = selectors.map((word): Filter => {
    const form = selects(word);
    return { word, matches: ({ id }) => form.test(id) };
  });
  return checked(all, filters, 'case', ({ id, suite }) => [id, suite, ...id.split('/')]);
}

function byTag(all: Case[], tags: string[] = []): Filter[] {
  const filters = tags.map((word): Filter => ({ word, matches: (one) => one.tags.includes(word.normalize()) }));
  return checked(all, filters, 'tag', (one) => one.tags);
}

function suits({ role, blackBox }: Case, client: SelectionOptions['client']): boolean {
  if (role === 'server' || !client) return true;
  return client === 'driven' ? blackBox !== 'only' : blackBox !== undefined;
}

/** The cases to run, and what the result says of the others. */
export function select(
  all: Case[],
  options: SelectionOptions,
): { cases: Case[]; leftOut: Pick<RunResult, 'excluded' | 'selection'> } {
  const { role, exempt = [], paths = [] } = options;
  const wanted = [byId(all, options.cases), byTag(all, options.tags)].filter(({ length }) => length > 0);
  const exclusions = [
    ...byId(all, options.exclude).map(({ word, matches }) => ({ by: `--exclude ${word}`, matches })),
    ...byTag(all, options.excludeTags).map(({ word, matches }) => ({ by: `--exclude-tag ${word}`, matches })),
  ];
  const cases: Case[] = [];
  const excluded: RunResult['excluded'] = [];
  const deselected: string[] = [];
  for (const one of all) {
    const chosen =
      (role ?? one.role) === one.role &&
      suits(one, options.client) &&
      wanted.every((any) => any.some(({ matches }) => matches(one)));
    const exclusion = exclusions.find(({ matches }) => matches(one));
    if (!chosen) deselected.push(one.id);
    else if (exclusion && !exempt.some((id) => id.normalize() === one.id))
      excluded.push({ id: one.id, by: exclusion.by });
    else if (options.within?.(one) === false) deselected.push(one.id);
    else cases.push(one);
  }
  return { cases, leftOut: { excluded: excluded.length > 0 ? excluded : undefined, selection: { paths, deselected } } };
}

export const selectCases = (all: Case[], options: SelectionOptions): Case[] => select(all, options).cases;
