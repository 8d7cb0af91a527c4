// One run or several, case by case, as report.html and summary.md show them.
import { applicable } from './next-steps.js';
import { type CaseResult, isFlaky, type RunResult } from './result.js';
import { caseLabel, exitCode, reasonOf } from './summary.js';
import { plural } from './text.js';

/** The verdicts, worst first, with a failure that a baseline accepts set apart. */
export const STANDINGS = ['fail', 'error', 'warn', 'known', 'pass', 'skip'] as const;
export type Standing = (typeof STANDINGS)[number];

export function standingOf({ verdict, known }: CaseResult): Standing {
  return verdict === 'fail' && known !== undefined ? 'known' : verdict;
}

export function countStandings(cases: readonly CaseResult[]): Record<Standing, number> {
  const counts = { fail: 0, error: 0, warn: 0, known: 0, pass: 0, skip: 0 };
  for (const result of cases) counts[standingOf(result)]++;
  return counts;
}

export function tallyText(cases: readonly CaseResult[]): string {
  const counts = countStandings(cases);
  return STANDINGS.flatMap((one) => (counts[one] > 0 ? [`${counts[one]} ${one}`] : [])).join(', ');
}

/** Says what the exit code says. */
export function outcomeOf(run: RunResult): { standing: Standing; text: string } {
  const { fail, known } = countStandings(run.cases);
  const all = plural(applicable(run.cases).length, 'case');
  if (fail > 0) return { standing: 'fail', text: `${fail} of ${all} failed` };
  if (exitCode(run) === 3) return { standing: 'error', text: 'Inconclusive: the target was not fully judged' };
  if (known > 0) return { standing: 'known', text: `No new failure in ${all}, ${known} known` };
  return { standing: 'pass', text: `No failure in ${all}` };
}

export function runName({ targets, rig, selfCheck }: RunResult): string {
  const names = new Set(
    targets.map(({ name, version, address }) => [name || address, version].filter(Boolean).join(' ')),
  );
  return `${[...names].join(', ') || rig.adapter}${selfCheck ? ' (self-check)' : ''}`;
}

export function letterOf(index: number): string {
  return index < 26 ? String.fromCharCode(65 + index) : String(index + 1);
}

/** A case, with its result in each run that has it. */
export interface Row {
  first: CaseResult;
  results: (CaseResult | undefined)[];
  /** Its verdicts differ. A run that lacks the case makes no difference. */
  differs: boolean;
}

export const hasFlaky = ({ results }: Row): boolean => results.some((one) => one && isFlaky(one));

export function rowsOf(runs: readonly RunResult[]): Row[] {
  const rows = new Map<string, Row>();
  runs.forEach(({ cases }, index) => {
    const seen = new Map<string, number>();
    for (const result of cases) {
      // No result may hide another, even in a file that repeats a case.
      const label = caseLabel(result);
      const key = `${seen.set(label, (seen.get(label) ?? 0) + 1).get(label)} ${label}`;
      const row = rows.get(key) ?? { first: result, results: runs.map(() => undefined), differs: false };
      row.results[index] = result;
      row.differs ||= result.verdict !== row.first.verdict;
      rows.set(key, row);
    }
  });
  return [...rows.values()];
}

export function byTopic(rows: readonly Row[]): Map<string, Row[]> {
  const topics = new Map<string, Row[]>();
  for (const row of rows) topics.set(row.first.suite, [...(topics.get(row.first.suite) ?? []), row]);
  return topics;
}

/** What goes first, worst first. Of the cases that one rig error cost, one stands for all. */
export function needAttention(rows: readonly Row[]): { differences: Row[]; failures: Row[] } {
  const rank = ({ results }: Row) =>
    Math.min(...results.map((one) => STANDINGS.indexOf(one ? standingOf(one) : 'skip')));
  const sorted = rows.toSorted((a, b) => rank(a) - rank(b));
  const causes = new Set<string>();
  const isNews = ({ first }: Row) => first.verdict !== 'error' || causes.size < causes.add(reasonOf(first)).size;
  return {
    differences: sorted.filter(({ differs }) => differs),
    failures: sorted.filter(
      (row) => !row.differs && (rank(row) < STANDINGS.indexOf('pass') || hasFlaky(row)) && isNews(row),
    ),
  };
}
