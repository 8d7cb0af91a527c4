import type { CaseResult } from '../../reports/result.js';
import type { PlannedCase } from '../play/planned-case.js';

/** The cases that have skipped on one part of a profile, and are to be tried on the next. */
export class Postponed {
  private readonly skips = new Map<PlannedCase, { result: CaseResult; steps: number }>();

  get cases(): PlannedCase[] {
    return [...this.skips.keys()];
  }

  /**
   * Gives the case's result, unless it is postponed. `steps` says how far it got, if it began at all: one that skips on
   * every part does so for the reason that it met furthest on.
   */
  settle(
    one: PlannedCase,
    result: CaseResult,
    steps: number | undefined,
    morePartsCome: boolean,
  ): CaseResult | undefined {
    const earlier = this.skips.get(one);
    this.skips.delete(one);
    if (result.verdict !== 'skip' || steps === undefined) return result;
    const furthest = earlier && earlier.steps >= steps ? earlier : { result, steps };
    if (!morePartsCome) return furthest.result;
    this.skips.set(one, furthest);
    return undefined;
  }
}
