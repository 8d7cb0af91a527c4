// From the observations of one attempt to its outcome.
import type { SourceLocation, Verdict } from '../../reports/result.js';
import { causeOf, keysDiffer } from './link-ends.js';
import type { LinkEnd, Observation } from './observation.js';
import type { Ruling } from './ruling.js';
import { ruleOn } from './rulings.js';
import { reasonForAll } from './skips.js';

export interface Observed {
  /** What stopped the steps, if they did not run to their end. */
  ending?: Observation;
  /** What was seen on the way: the monitors' violations, and checks that only warn. */
  others: Observation[];
  /** How many checks held. */
  checks: number;
  /** The ends of its links, but for those that its steps ordered from the target's application. */
  linkEnds?: LinkEnd[];
  /** The last step that ran. */
  at?: SourceLocation;
}

export type Finding = Ruling & { verdict: 'warn' | 'fail' };

export interface Outcome {
  verdict: Verdict;
  reason?: string;
  /** For a skip, those of all its rounds and attempts. */
  reasons?: string[];
  /** The worst first. */
  findings: Finding[];
  doubt?: Ruling['doubt'];
}

export function isFinding(ruling: Ruling): ruling is Finding {
  return ruling.verdict === 'fail' || ruling.verdict === 'warn';
}

export function skipFor(outcome: Outcome, all: string[]): Outcome {
  const reasons = [...new Set(all)];
  return { ...outcome, reasons, reason: reasonForAll(reasons) || outcome.reason };
}

export function outcomeOf({ ending, others, checks, linkEnds = [], at }: Observed): Outcome {
  const ruling = ending && ruleOn(ending);
  // A step may take a disconnection for the target's policy, or for a curt refusal. Keys that differ are neither.
  const wrongKey = linkEnds.find((end) => causeOf(end) === 'keys');
  const curt = !ruling && others.length > 0 && wrongKey?.encrypting === 'pairing';
  const last = wrongKey && (ruling?.verdict === 'skip' || curt) ? keysDiffer(wrongKey) : ruling;
  if (last?.verdict === 'error') return { verdict: 'error', reason: last.message, findings: [] };
  const findings = [...(last && ending?.kind !== 'violation' ? [last] : []), ...others.map(ruleOn)]
    .filter(isFinding)
    .map((finding) => ({ ...finding, at: finding.at ?? at }))
    .sort((a, b) => Number(b.verdict === 'fail') - Number(a.verdict === 'fail'));
  const [worst] = findings;
  // What has been found stands, though the rest of the case was skipped.
  const doubt = worst && last?.verdict === 'skip' ? undefined : last?.doubt;
  if (worst) return { verdict: worst.verdict, reason: worst.message, findings, doubt };
  if (last)
    return skipFor({ verdict: 'skip', reason: last.message, findings, doubt }, ending?.reasons ?? [last.message]);
  return checks > 0
    ? { verdict: 'pass', findings }
    : { verdict: 'skip', reason: 'it found nothing to check', findings };
}

/** With `--strict`, a warning fails. */
export function tightened<V extends Verdict>(verdict: V, strict: boolean): V | 'fail' {
  return strict && verdict === 'warn' ? 'fail' : verdict;
}
