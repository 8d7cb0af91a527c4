import type { Clock } from '../../bluetooth/clock.js';
import { RigError } from '../../bluetooth/errors.js';
import type { Adapter } from '../../bluetooth/host/adapter.js';
import { describeStatus } from '../../bluetooth/wire/hci.js';
import { excerpt } from '../../reports/output.js';
import type { Rig } from '../rig/rig.js';
import { Journal } from './journal.js';
import { KeyStoring } from './key-storing.js';
import { LinkHistory } from './link-history.js';
import { deathBy, Liveness } from './liveness.js';
import { Shortfalls } from './shortfalls.js';
import { Stop } from './stop.js';
import { DEFAULT_TIMEOUT_MS, Timeouts } from './timeouts.js';
import { Waiter } from './waiter.js';

/** A driver that keeps falling silent would cost every case its waits. */
const MOST_SILENCES = 2;

export interface TimeOptions {
  /** How long the target's application may take. */
  timeout?: number;
  slow?: boolean;
  /** The connection interval to keep, or `target` to grant what the target asks for. By default, the shortest. */
  interval?: number | 'target';
}

/** What the parts of a run share: the clock, the timeouts, the waits, the record, and what has been learnt of the links. */
export class Runtime {
  readonly timeouts: Timeouts;
  readonly waiter: Waiter;
  readonly journal: Journal;
  readonly liveness = new Liveness();
  readonly links: LinkHistory;
  readonly keyStoring = new KeyStoring();
  readonly shortfalls = new Shortfalls();
  readonly interval: TimeOptions['interval'];
  private rig: Rig | undefined;

  /** Follows what befalls the rig's adapters. */
  static on(rig: Rig, options: TimeOptions): Runtime {
    const runtime = new Runtime(rig.clock, options);
    runtime.rig = rig;
    rig.opened.on((adapter) => runtime.watch(adapter));
    rig.onDroppedData((reason) => runtime.dataDropped(reason));
    return runtime;
  }

  constructor(
    readonly clock: Clock,
    { timeout = DEFAULT_TIMEOUT_MS, slow = false, interval }: TimeOptions = {},
  ) {
    this.timeouts = new Timeouts(timeout, clock.virtual || slow);
    this.waiter = new Waiter(clock);
    this.journal = new Journal(clock);
    this.links = new LinkHistory(clock);
    this.interval = interval;
  }

  /** Whether the radio can lose a link through no fault of the target. */
  get lossy(): boolean {
    return this.rig?.lossy ?? false;
  }

  /** Aborts the run when the user interrupts it. Gives the function that stops listening. */
  abortOn(signal: AbortSignal | undefined, message: string): () => void {
    const abort = (): void => this.waiter.abortRun(new RigError(message));
    signal?.addEventListener('abort', abort);
    if (signal?.aborted) abort();
    return () => signal?.removeEventListener('abort', abort);
  }

  /** The target's process has ended unasked. If no case can have done that, the run is still not green. */
  targetCrashed(cause: Error, output: string | undefined): void {
    const death = deathBy(cause, output);
    if (
      death.how === 'driver-silent' &&
      (++this.liveness.unexplainedSilences > MOST_SILENCES || !this.liveness.suspect)
    )
      return this.waiter.abortRun(new RigError([cause.message, excerpt(output)].filter(Boolean).join('\n')));
    const laid = this.liveness.died(death);
    // Before the first connection it is a failure to start, which is told as such.
    if (!laid && this.links.summary) {
      const message = [`outside any case, the target crashed: ${cause.message}`, excerpt(output)].filter(Boolean);
      this.shortfalls.add('crash', message.join('\n'), ({ rule }) => rule?.id === 'target.alive');
    }
    this.waiter.abortCase(cause);
  }

  /** Ends a wait early once a monitor has found a violation: the verdict is in. */
  checkMonitor(): undefined {
    const violation = this.journal.violations[0];
    if (violation) throw new Stop(violation);
    return undefined;
  }

  private watch(adapter: Adapter): void {
    adapter.lost.on((error) => this.waiter.abortRun(error));
    adapter.attemptFailed.on((status) => {
      this.journal.retried(`a connection attempt ended with ${describeStatus(status)}, and was made again`);
      this.waiter.wake();
    });
  }

  /** Without this, the case would report only that nothing came. */
  private dataDropped(reason: string): void {
    const message = `the target's controller dropped data, because ${reason}`;
    this.journal.trace.note(message);
    this.journal.violated({ rule: 'l2cap.frame', message });
    this.waiter.wake();
  }
}
