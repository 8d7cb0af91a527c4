// From what the runner knows to the result model.
import { packageVersion } from '../../bluetooth/package-root.js';
import { type CaseResult, FORMAT_VERSION, type Rule, type RunResult, type Verdict } from '../../reports/result.js';
import type { PlannedCase } from '../play/planned-case.js';
import type { Trace } from '../runtime/trace.js';
import { type Outcome, tightened } from '../verdict/outcome.js';
import type { JobOptions } from './options.js';
import type { Rig } from '../rig/rig.js';

/** A result with no attempt behind it. */
export function bareResult(
  { case: one, variant }: PlannedCase,
  options: JobOptions,
  verdict: Verdict,
  reason?: string,
): CaseResult {
  const { id, suite, title, role, at, rules, sig } = one;
  // With no driver, a target is taken for a server unless it is said not to be.
  const isBlackBoxClient = role === 'client' && !options.driver && (options.target ?? options.launch) !== undefined;
  const again = ['run', ...(isBlackBoxClient ? ['--role', role] : []), ...(options.again ?? []), '--case', id];
  return {
    id,
    variant,
    suite,
    title,
    role,
    at,
    rules,
    sig,
    verdict,
    reason,
    findings: [],
    durationMs: 0,
    trace: [],
    again,
  };
}

export function rendered(
  rules: Map<string, Rule>,
  base: CaseResult,
  { verdict, reason, findings }: Outcome,
  attempt: { trace: Trace; output?: string },
  strict: boolean,
): CaseResult {
  const { trace, indexOf } = attempt.trace.render(findings.length === 0, findings[0]?.evidence?.entry);
  return {
    ...base,
    verdict: tightened(verdict, strict),
    reason,
    findings: findings.map((one) => ({
      verdict: tightened(one.verdict, strict),
      message: one.message,
      rule: rules.get(one.rule ?? ''),
      at: one.at,
      attribute: one.attribute,
      ...one.evidence,
      entry: indexOf(one.evidence?.entry),
    })),
    trace,
    output: findings.length > 0 ? attempt.output : undefined,
  };
}

type RunFacts = Omit<RunResult, 'formatVersion' | 'gattspec' | 'startedAt' | 'durationMs' | 'rig'>;

type RigFacts = Pick<Rig, 'spec' | 'emulated'> & { targetSpec?: string; clock: { virtual: boolean } };

/** Notes the time, and gives the function that makes the result at the end. */
export function startRun(rig: RigFacts): (facts: RunFacts) => RunResult {
  const [startedAt, start] = [new Date().toISOString(), performance.now()];
  return (facts) => ({
    formatVersion: FORMAT_VERSION,
    gattspec: packageVersion(),
    startedAt,
    durationMs: Math.round(performance.now() - start),
    rig: {
      adapter: rig.spec,
      targetAdapter: rig.targetSpec,
      emulated: rig.emulated,
      virtualTime: rig.clock.virtual,
      node: process.version,
      platform: `${process.platform} ${process.arch}`,
    },
    ...facts,
  });
}
