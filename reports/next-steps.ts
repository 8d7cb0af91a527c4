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

const lifts = (take: string[], needs: Need[]): boolean =>
  needs.every(({ what, or }) => take.some((step) => step === or || meets(step, what)));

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
    const needsAll = (needs: Need[]): boolean =>
      lifts(take, needs) && !take.some((_, index) => lifts(take.toSpliced(index, 1), needs));
    return { take, ...gain(alike.flatMap(({ needs, group }) => (needsAll(needs) ? group : []))) };
  });
  return {
    rules: { judged: judged.size, of: new Set(rulesOf(applicable(cases))).size },
    needDriver: gain(cases.filter(needsDriver)),
    nextSteps: steps
      .filter((step) => step.cases > 0)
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
export function stepText({ take, cases, rules }: NextStep): string {
  const gain = [plural(cases, 'more case'), ...(rules > 0 ? [plural(rules, 'more rule')] : [])].join(' and ');
  return `${take.length > 1 ? `together, ${take.join(' + ')}` : take.join()}: up to ${gain}`;
}

/** The largest gains, and every flag that helps by itself, since a flag costs nothing to try. */
export function foremost({ nextSteps }: Reach, most: number): NextStep[] {
  const isFlag = ({ take }: NextStep): boolean => take.length === 1 && take.join().startsWith('--');
  const others = nextSteps.filter((step) => !isFlag(step));
  const shown = others.slice(0, Math.max(0, most - (nextSteps.length - others.length)));
  return nextSteps.filter((step) => isFlag(step) || shown.includes(step));
}
