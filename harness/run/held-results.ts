import type { Liveness, Suspect } from '../runtime/liveness.js';

export interface HeldResult {
  /** One for each time that the case was run. */
  suspects: Suspect[];
  /** Records it as things stand now. */
  release(): void;
}

/** Keeps a case's result back, and those after it, until the target has been seen alive after that case. */
export class HeldResults {
  private readonly queue: HeldResult[] = [];

  constructor(private readonly liveness: Liveness) {}

  add(held: HeldResult): void {
    const { queue, liveness } = this;
    queue.push(held);
    const open = queue.findIndex(({ suspects }) => suspects.some((one) => one === liveness.open));
    this.release(open < 0 ? queue.length : open);
  }

  release(count = this.queue.length): void {
    for (const held of this.queue.splice(0, count)) held.release();
  }
}
