import type { Role } from '../../peers/drivers/protocol.js';
import type { PlannedCase } from '../play/planned-case.js';

/**
 * Hands a run's cases to its jobs. A job keeps to one suite, whose cases share connections and what they have learnt,
 * and then takes the next that nobody has. When there is none, it takes half of what another has left.
 */
export class CaseQueue {
  /** Neighbours in the plan, in its order. */
  private readonly free: PlannedCase[][] = [];
  private readonly held = new Map<object, PlannedCase[]>();

  constructor(readonly planned: PlannedCase[]) {
    for (const one of planned) {
      const last = this.free.at(-1);
      if (last?.[0]?.case.suite === one.case.suite && last[0].case.role === one.case.role) last.push(one);
      else this.free.push([one]);
    }
  }

  /** Whether there is a case in this role for the job. If so, it is kept for that job. */
  reserve(job: object, role: Role): boolean {
    if (this.held.get(job)?.length) return true;
    const inRole = (cases: PlannedCase[]): boolean => cases[0]?.case.role === role;
    const index = this.free.findIndex(inRole);
    const [longest = []] = [...this.held.values()].filter(inRole).sort((a, b) => b.length - a.length);
    const taken = index >= 0 ? this.free.splice(index, 1).flat() : longest.splice(Math.floor(longest.length / 2));
    this.held.set(job, taken);
    return taken.length > 0;
  }

  take(job: object, role: Role): PlannedCase | undefined {
    return this.reserve(job, role) ? this.held.get(job)?.shift() : undefined;
  }
}
