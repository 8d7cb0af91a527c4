// Groups a run's failures and warnings by what the target did wrong. It goes by the results alone.
import { type CaseResult, type Cause, type Harm, HARMS, type RunResult } from '../result.js';
import { groupCases } from '../summary.js';
import { sentenceFor } from './sentence.js';
import { type Symptom, symptomOf } from './symptom.js';
import { FIRM_TIES, LOOSE_TIES, type Tie } from './ties.js';

/** With more causes than this, a loose tie between two is as likely to be chance. */
const FEW = 3;

/** A cause, with the results behind it. */
export interface Explained extends Cause {
  /** The smallest example first. */
  results: [CaseResult, ...CaseResult[]];
  /** The other ways in which it shows. */
  also: string[];
}

/** A case's symptoms, the worst first. */
type Failure = [Symptom, ...Symptom[]];
type Group = [Failure, ...Failure[]];

function grouped(failures: Failure[], ties: Tie[]): Group[] {
  const parents = failures.map((_, index) => index);
  const rootOf = (index: number): number => {
    while (parents[index] !== index) index = parents[index] = parents[parents[index]!]!;
    return index;
  };
  const firstWith = new Map<string, number>();
  for (const [index, symptoms] of failures.entries())
    for (const symptom of symptoms)
      for (const [number, tie] of ties.entries()) {
        const parts = tie(symptom);
        if (!parts) continue;
        const key = JSON.stringify([number, symptom.result.role, parts]);
        parents[rootOf(index)] = rootOf(firstWith.get(key) ?? index);
        firstWith.set(key, index);
      }
  const roots = new Map(failures.map((failure, index) => [failure, String(rootOf(index))]));
  return [...groupCases(failures, (failure) => roots.get(failure) ?? '').values()];
}

function harmOf({ kind, finding, stimulus }: Symptom): Harm {
  if (finding.rule?.id === 'target.alive' || kind === 'hang') return 'crash';
  const isOrdinary = !stimulus?.oddity && !stimulus?.name.startsWith('unknown');
  return kind === 'silence' && isOrdinary ? 'crash' : (finding.rule?.harm ?? 'interop');
}

/** Lower is more urgent: a new failure, a warning, a failure that the baseline accepts. */
const urgency = ({ verdict, known }: CaseResult): number => (known !== undefined ? 2 : verdict === 'warn' ? 1 : 0);
const size = ({ result, finding }: Symptom): number =>
  (finding.entry ?? result.trace.length) * 100 + (finding.sent?.length ?? 0) + (finding.received?.length ?? 0);

/** Crashes are told in the same words, whatever the target's last ones were. */
const sortOf = ({ kind, detail, words }: Symptom): string => `${kind} ${kind === 'crash' ? words : detail}`;

function explained(group: Group): Explained {
  const symptoms = group
    .map(([worst]) => worst)
    .sort((a, b) => urgency(a.result) - urgency(b.result) || size(a) - size(b));
  const [main, ...others] = [...groupCases(symptoms, sortOf).values()].sort(
    (a, b) => urgency(a[0].result) - urgency(b[0].result) || b.length - a.length,
  ) as [[Symptom, ...Symptom[]], ...[Symptom, ...Symptom[]][]];
  const [{ result, finding }] = main;
  const results = group.map(([one]) => one.result);
  return {
    summary: sentenceFor(main),
    verdict: result.verdict === 'warn' ? 'warn' : 'fail',
    harm: HARMS.find((harm) => symptoms.some((one) => harmOf(one) === harm)) ?? 'interop',
    known: result.known === undefined ? undefined : true,
    rule: finding.rule?.id,
    example: { id: result.id, variant: result.variant },
    cases: [...new Set(results.map(({ id }) => id))],
    results: [result, ...results.filter((one) => one !== result)],
    also: [...new Set(others.map(sentenceFor))],
  };
}

/** The worst first. Each case that failed or warned is in one. */
export function explain({ cases, database }: Pick<RunResult, 'cases' | 'database'>): Explained[] {
  const failures = cases
    .filter(({ verdict }) => verdict === 'fail' || verdict === 'warn')
    .map((result) => {
      const { findings, reason = 'no reason given' } = result;
      const [first = { verdict: 'fail', message: reason }, ...more] = findings;
      // Only what was found in the same packet is surely the same mistake.
      const alike = more.filter(({ entry }) => entry !== undefined && entry === first.entry);
      return [first, ...alike].map((finding) => symptomOf(result, finding, database)) as Failure;
    });
  const groups = [...groupCases(failures, ([{ result }]) => result.role).values()].flatMap((ofRole) => {
    const loosely = grouped(ofRole, Object.values({ ...FIRM_TIES, ...LOOSE_TIES }));
    return loosely.length <= FEW ? loosely : grouped(ofRole, Object.values(FIRM_TIES));
  });
  return groups
    .map(explained)
    .sort(
      (a, b) =>
        urgency(a.results[0]) - urgency(b.results[0]) ||
        HARMS.indexOf(a.harm) - HARMS.indexOf(b.harm) ||
        b.results.length - a.results.length,
    );
}

/** The run with its `causes` worked out anew. */
export function withCauses(run: RunResult): RunResult {
  const { cases, ...rest } = run;
  return { ...rest, causes: explain(run).map(({ results, also, ...cause }) => cause), cases };
}
