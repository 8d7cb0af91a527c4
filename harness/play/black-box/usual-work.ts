import type { Exchange } from './exchange.js';
import type { Pace, WatchedConnection } from './watched-connection.js';

const LEAST_AT_ONCE_MS = 10;

/** What a client did on every plain connection with one Rx MTU of ours. */
export interface Routine {
  connections: number;
  /** In the order in which it does them. */
  always: string[];
  /** What it did on any of them. */
  ever: Set<string>;
  /** The fewest PDUs, and the least time, that it took for that. */
  pdus: number;
  ms: number;
  latest: Exchange[];
}

/** What a black-box client does when the peer does nothing unusual, and how fast. */
export class UsualWork implements Pace {
  atOnceMs = LEAST_AT_ONCE_MS;
  longestPauseMs = 0;
  private readonly routines = new Map<number, Routine>();
  private readonly polled = new Set<string>();

  /** What it sent on the latest plain connection at each MTU. */
  exchanges: Exchange[] = [];

  at(offer: number): Routine | undefined {
    return this.routines.get(offer);
  }

  polls({ step }: Exchange): boolean {
    return this.polled.has(step);
  }

  learn({ tester: { offer }, exchanges, pauses, workMs }: WatchedConnection): void {
    const done = new Set(exchanges.map(({ work }) => work));
    const before = this.routines.get(offer);
    const pdus = new Set(exchanges.map(({ step }) => step)).size;
    this.routines.set(offer, {
      connections: (before?.connections ?? 0) + 1,
      always: before?.always.filter((work) => done.has(work)) ?? [...done],
      ever: new Set([...(before?.ever ?? []), ...done]),
      pdus: Math.min(before?.pdus ?? Infinity, pdus),
      ms: Math.min(before?.ms ?? Infinity, workMs),
      latest: exchanges,
    });
    this.exchanges = [...this.routines.values()].flatMap(({ latest }) => latest);
    for (const { step, previous, reply } of exchanges)
      if (reply?.name !== 'error-response' && previous?.step === step && previous.previous?.step === step)
        this.polled.add(step);
    // The quickest quarter are the steps within a procedure, in which the application has no part.
    const prompt = pauses.toSorted((a, b) => a - b)[Math.floor(pauses.length / 4)] ?? 0;
    this.atOnceMs = Math.max(LEAST_AT_ONCE_MS, 3 * prompt);
    this.longestPauseMs = Math.max(this.longestPauseMs, ...pauses);
  }
}
