import type { CaseName, CaseResult, RunResult, TargetInfo, Verdict } from './result.js';
import { plural, safeLine } from './text.js';

export type VerdictCounts = Record<Verdict, number>;

export function countVerdicts(cases: readonly Pick<CaseResult, 'verdict'>[]): VerdictCounts {
  const counts = { pass: 0, warn: 0, skip: 0, fail: 0, error: 0 };
  for (const { verdict } of cases) counts[verdict]++;
  return counts;
}

export const isJudged = ({ verdict }: Pick<CaseResult, 'verdict'>): boolean =>
  verdict !== 'skip' && verdict !== 'error';

/** A reason why a run is not green, which the verdicts of its cases do not show. */
export interface Gap {
  kind: 'aborted' | 'incomplete' | 'attempts' | 'unjudged' | 'nothing';
  /** Our own words, with no full stop. */
  heading: string;
  /** May hold anybody's text. */
  details: string[];
}

/** The exit code and every report take these from here, so none can be green when another is not. */
export function gapsOf({ aborted, incomplete = [], baseline, cases }: RunResult): Gap[] {
  const erred = cases.flatMap((one) => {
    const attempt = one.verdict === 'error' ? undefined : one.attempts?.find(({ verdict }) => verdict === 'error');
    return attempt ? [`${caseLabel(one)}: ${attempt.reason ?? 'no reason given'}`] : [];
  });
  const unjudged = (baseline?.unjudged ?? []).map((one) => `${caseLabel(one)}: ${one.reason}`);
  const lost = `${plural(unjudged.length, 'case')} of the baseline ${unjudged.length === 1 ? 'is' : 'are'} no longer judged`;
  const gaps: Gap[] = [
    { kind: 'aborted', heading: 'The run ended early', details: aborted === undefined ? [] : [aborted] },
    { kind: 'incomplete', heading: 'The run is incomplete', details: incomplete },
    { kind: 'attempts', heading: 'The rig failed in some attempts', details: erred },
    {
      kind: 'unjudged',
      heading: `${lost} (to accept that, give these results to gattspec baseline)`,
      details: unjudged,
    },
  ];
  const nothing: Gap = {
    kind: 'nothing',
    heading: 'No case was judged: nothing is known about the target',
    details: [],
  };
  return [...gaps.filter(({ details }) => details.length > 0), ...(cases.some(isJudged) ? [] : [nothing])];
}

export function gapText({ heading, details }: Gap): string {
  return details.length > 0 ? `${heading}: ${details.join('; ')}` : `${heading}.`;
}

/** A heading, and a line for each detail. */
export function gapLines({ heading, details }: Gap): string[] {
  return [`${heading}${details.length > 0 ? ':' : '.'}`, ...details.map((detail) => `  ${safeLine(detail)}`)];
}

/** For formats in which only a test can be red: the name of one that stands for the run. */
export const RUN_TEST = 'gattspec: the run judged all that it should';

/** Why that test is there. A run that a rig error cut short is red already, in the cases that it cost. */
export function runTestGaps(run: RunResult): Gap[] {
  const shown: Gap['kind'][] = countVerdicts(run.cases).error > 0 ? ['aborted', 'nothing'] : [];
  return gapsOf(run).filter(({ kind }) => !shown.includes(kind));
}

/** A failure outranks a rig error: the target is known to be broken, whatever else went wrong. */
export function exitCode(run: RunResult): 0 | 1 | 3 {
  if (run.cases.some(({ verdict, known }) => verdict === 'fail' && known === undefined)) return 1;
  return countVerdicts(run.cases).error > 0 || gapsOf(run).length > 0 ? 3 : 0;
}

export const keyOf = ({ id, variant }: CaseName): string => JSON.stringify([id.normalize(), variant.normalize()]);

export function caseLabel({ id, variant }: Pick<CaseResult, 'id' | 'variant'>): string {
  return variant ? `${id} [${variant}]` : id;
}

/** The name under which CI systems keep a case's history. */
export function testName(result: CaseResult): string {
  return result.title ? `${caseLabel(result)}: ${result.title}` : caseLabel(result);
}

export function reasonOf(result: CaseResult): string {
  return result.reason ?? result.findings[0]?.message ?? 'no reason given';
}

export function targetLabel({ name, version, address, driver }: TargetInfo): string {
  return [
    name,
    version,
    address && address !== name && `at ${address}`,
    driver && driver !== name && `(driver ${driver})`,
  ]
    .filter(Boolean)
    .join(' ');
}

/** Groups keep the order in which they first appear. (`Map.groupBy` needs Node 21.) */
export function groupCases<T>(cases: readonly T[], keyOf: (result: T) => string): Map<string, [T, ...T[]]> {
  const groups = new Map<string, [T, ...T[]]>();
  for (const result of cases) {
    const key = keyOf(result);
    const group = groups.get(key);
    if (group) group.push(result);
    else groups.set(key, [result]);
  }
  return groups;
}
