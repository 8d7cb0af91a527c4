// A case has not passed until the target has been seen alive after it.
import type { Observation } from './observation.js';
import { isFinding, type Outcome } from './outcome.js';
import { ruleOn } from './rulings.js';

export type Death = Observation<'death'>;

/** A case that has failed already keeps its own findings, which say more. */
export function afterDeath(outcome: Outcome, death: Death | undefined): Outcome {
  if (!death) return outcome;
  const ruling = ruleOn(death);
  // Whatever did not happen may be a call that never arrived.
  if (death.how === 'driver-silent') return { verdict: ruling.verdict, reason: ruling.message, findings: [] };
  if (outcome.verdict === 'fail' && (!outcome.doubt || !isFinding(ruling))) return outcome;
  const findings = [...(isFinding(ruling) ? [ruling] : []), ...outcome.findings];
  return { verdict: ruling.verdict, reason: ruling.message, findings };
}

/**
 * The target is gone for good, and has answered nothing between one case and the first PDU of the next. If it has
 * answered that very PDU before, the earlier case did it. Otherwise the later one is the likelier, and the earlier one
 * is left without a verdict.
 */
export function divideDeath(death: Death, later: string, familiar: boolean): { earlier: Death; later?: Death } {
  return familiar ? { earlier: death } : { earlier: { ...death, perhapsIn: later }, later: death };
}
