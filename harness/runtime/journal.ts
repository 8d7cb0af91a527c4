import type { Clock } from '../../bluetooth/clock.js';
import { Signal } from '../../bluetooth/signal.js';
import type { LinkEnd, Observation } from '../verdict/observation.js';
import { Trace } from './trace.js';

const MOST_VIOLATIONS = 5;

/** The record of the case in hand. */
export class Journal {
  readonly linkEnded = new Signal<[LinkEnd]>();
  /** The rules that the case in hand must not judge: the target breaks them whatever a case does, or we made it. */
  excused: ReadonlySet<string> = new Set();
  private current: Trace;
  private found: Observation<'violation'>[] = [];
  private readonly retries: string[] = [];

  constructor(private readonly clock: Clock) {
    this.current = new Trace(clock);
  }

  get trace(): Trace {
    return this.current;
  }

  /** What the monitors have found: the first of each rule. */
  get violations(): readonly Observation<'violation'>[] {
    return this.found;
  }

  /** Starts a new record. What came before was setting up, which other cases judge. */
  start(): void {
    this.current = new Trace(this.clock);
    this.found = [];
  }

  violated(violation: Omit<Observation<'violation'>, 'kind'>): void {
    if (this.excused.has(violation.rule))
      return this.trace.note(`${violation.message}, which this case does not judge`);
    if (this.found.length < MOST_VIOLATIONS && !this.found.some(({ rule }) => rule === violation.rule))
      this.found.push({ kind: 'violation', ...violation });
  }

  takeViolations(): Observation<'violation'>[] {
    return this.found.splice(0);
  }

  /** Notes what the rig had to do again. This outlives `start`, until a case's result takes it. */
  retried(note: string): void {
    this.retries.push(note);
  }

  takeRetries(): string[] {
    return this.retries.splice(0);
  }
}
