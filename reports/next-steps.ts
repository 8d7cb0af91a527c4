// How much a run has judged, and what each next step could add.
import type { CaseResult, Need, NextStep, Reach, RunResult } from './result.js';
import { groupCases, isJudged } from './summary.js';
import { plural } from './text.js';

/** It cannot apply to a black box, whatever its flags and attributes. */
export const needsDriver = ({ verdict, needs = [] }: CaseResult): boolean =>
  verdict === 'skip' && needs.some(({ kind }) => kind === 'driver');

/** The cases of the headline count. */
export const applicable = (cases: readonly CaseResult[]): CaseResult[] => cases.filter((one) => !needsDriver(one));

const OVER = /\bof over (\d+) octets?/;

/** A longer value does for a shorter one, and a characteristic's for any. */
function meets(step: string, need: string): boolean {
  const [has, wanted] = [step, need].map((text) => Number(OVER.exec(text)?.[1] ?? 0)) as [number, number];
  const [offered, asked] = [step.replace(OVER, 'of over'), need.replace(OVER, 'of over')];
  return has >= wanted && (offered === asked || offered.replace('characteristic value', 'value') === asked);
}

/** Whether it takes all these steps, and no more, to meet the needs. */
function lifts(take: string[], needs: Need[], withLuck: boolean): boolean {
  const all = (steps: string[]): boolean =>
    needs.every(({ what, or }) => steps.some((step) => meets(step, what) || (withLuck && step === or)));
  return all(take) && !take.some((_, index) => all(take.toSpliced(index, 1)));
}

/** The least that would lift a case, and the same with flags in place of attributes, where they may do. */
function waysToLift(needs: Need[]): string[][] {
  return [needs.map(({ what }) => what), needs.map(({ what, or }) => or ?? what)].map((all) =>
    [...new Set(all)].filter((need, _, steps) => !steps.some((step) => step !== need && meets(step, need))).sort(),
  );
}

const rulesOf = (cases: readonly CaseResult[]): string[] =>
  cases.flatMap(({ rules, findings }) => [...rules, ...findings.flatMap(({ rule }) => rule?.id ?? [])]);

export function reachOf({ cases }: Pick<RunResult, 'cases'>): Reach {
  const judged = new Set(rulesOf(cases.filter(isJudged)));
  const gain = (some: CaseResult[]): Omit<NextStep, 'take'> => ({
    cases: some.length,
    rules: new Set(rulesOf(some).filter((id) => !judged.has(id))).size,
  });
  const liftable = applicable(cases).filter(
    ({ verdict, needs }) => verdict === 'skip' && needs?.length && needs.every(({ kind }) => kind !== 'other'),
  );
  const alike = [...groupCases(liftable, ({ needs }) => JSON.stringify(needs)).values()].map((group) => ({
    needs: group[0].needs ?? [],
    group,
  }));
  const ways = new Map(alike.flatMap(({ needs }) => waysToLift(needs)).map((take) => [take.join('\n'), take]));
  const steps = [...ways.values()].map((take) => {
    const lifted = (withLuck: boolean): CaseResult[] =>
      alike.flatMap(({ needs, group }) => (lifts(take, needs, withLuck) ? group : []));
    const sure = lifted(false);
    const lucky = lifted(true).filter((one) => !sure.includes(one)).length;
    const stored = sure.filter(({ needs }) => needs?.some((need) => need.ifWritesReadBack)).length;
    // Unless the step itself is to add such a value.
    const doubtful = stored > 0 && take.every((step) => step.startsWith('--'));
    return {
      take,
      ...gain(sure),
      ...(lucky > 0 && { ifPairingShows: lucky }),
      ...(doubtful && { ifWritesReadBack: stored }),
    };
  });
  return {
    rules: { judged: judged.size, of: new Set(rulesOf(applicable(cases))).size },
    needDriver: gain(cases.filter(needsDriver)),
    nextSteps: steps
      .filter((step) => step.cases > 0 || step.ifPairingShows)
      .sort((a, b) => b.cases - a.cases || b.rules - a.rules || a.take.length - b.take.length),
  };
}

export function rulesText({ rules }: Reach): string | undefined {
  return rules.of > 0 ? `${rules.judged} judged, of the ${rules.of} that these cases check` : undefined;
}

export function driverText({ needDriver: { cases, rules } }: Reach): string | undefined {
  if (cases === 0) return undefined;
  const gain = rules > 0 ? `, which could judge up to ${plural(rules, 'more rule')}` : '';
  return `${plural(cases, 'case')} that cannot run on a black box: ${cases === 1 ? 'it needs' : 'they need'} a driver (--driver)${gain}`;
}

/** Always "up to": a case that gets further may find that the target lacks something else. */
export function stepText({ take, cases, rules, ifPairingShows, ifWritesReadBack }: NextStep): string {
  const gains = [
    cases > 0 && `up to ${plural(cases, 'more case')}${rules > 0 ? ` and ${plural(rules, 'more rule')}` : ''}`,
    ifWritesReadBack && `${ifWritesReadBack} of the cases only if a value reads back what is written`,
    ifPairingShows && `up to ${plural(ifPairingShows, 'more case')} if the protected values suit them`,
  ];
  return `${take.length > 1 ? 'together, ' : ''}${take.join(' + ')}: ${gains.filter(Boolean).join('; ')}`;
}

/** The largest gains, less those that a larger one includes, and every flag that helps by itself. */
export function foremost({ nextSteps }: Reach, most: number): NextStep[] {
  const flags = nextSteps.filter(({ take }) => take.length === 1 && take.join().startsWith('--'));
  const shown = [...flags];
  const includes = (larger: NextStep, { take }: NextStep): boolean =>
    larger.take.length === take.length && take.every((need) => larger.take.some((step) => meets(step, need)));
  for (const step of nextSteps)
    if (shown.length < most && !shown.some((larger) => includes(larger, step))) shown.push(step);
  return nextSteps.filter((step) => shown.includes(step));
}
