import { UsageError } from '../../bluetooth/errors.js';
import type { Rule } from '../../reports/result.js';
import { safeLine } from '../../reports/text.js';
import { selects } from '../run/selection.js';
import { loadSuites } from '../suite/load.js';
import type { Case } from '../suite/model.js';
import { unknownWord } from '../suite/problem.js';
import type { Given } from './flags.js';
import { settingsFrom } from './settings.js';

const indented = (lines: string[]): string[] => lines.map((line) => `  ${line}`);

function ruleLines({ id, level, section, text, why }: Rule): string[] {
  const heading = `${id} (${level}${section ? `, Core ${section}` : ''})`;
  return [heading, ...indented([text, ...(why ? [`Why it matters: ${why}`] : [])])];
}

function aboutRule(rule: Rule, all: Case[]): string[] {
  const cases = all.filter(({ rules }) => rules.includes(rule.id));
  const width = Math.max(0, ...cases.map(({ id }) => id.length));
  return [
    ...ruleLines(rule),
    '',
    cases.length > 0 ? 'Cases:' : 'No case of these suites lists it among its rules.',
    ...indented(cases.map(({ id, title }) => `${id.padEnd(width)}  ${title}`)),
  ];
}

function aboutCase({ id, title, at, rules: cited }: Case, rules: Map<string, Rule>): string[] {
  const own = cited.flatMap((one) => rules.get(one) ?? []);
  return [
    id,
    ...indented([title, `${at.file}:${at.line}:${at.column}`]),
    ...(own.length > 0 ? own.flatMap((rule) => ['', ...indented(ruleLines(rule))]) : ['  It cites no rule.']),
  ];
}

/** The filters of gattspec.yaml do not apply: a case that is left out of runs can still be asked about. */
export function explain(word: string, paths: string[], given: Given): number {
  const settings = settingsFrom(given);
  const { cases, rules } = loadSuites(paths.length > 0 ? paths : (settings.suites ?? []));
  const rule = rules.get(word.normalize());
  const form = selects(word);
  const blocks = [
    ...(rule ? [aboutRule(rule, cases)] : []),
    ...cases.filter(({ id }) => form.test(id)).map((one) => aboutCase(one, rules)),
  ];
  if (blocks.length === 0) {
    const known = new Set([...rules.keys(), ...cases.flatMap(({ id, suite }) => [id, suite, ...id.split('/')])]);
    throw new UsageError(unknownWord('rule or case', word, known));
  }
  console.log(blocks.map((lines) => lines.map(safeLine).join('\n')).join('\n\n'));
  return 0;
}
