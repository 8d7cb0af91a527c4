import type { Timer } from '../../../bluetooth/clock.js';
import { att, ATT_CID, type AttPacket, methodOf, opcodeOf } from '../../../bluetooth/wire/att.js';
import { TRANSACTION_TIMEOUT_MS } from '../../../bluetooth/wire/att.js';
import { SMP_CID } from '../../../bluetooth/wire/smp.js';
import type { Tester } from '../../connection/tester.js';
import type { KnownDatabase } from '../../survey/attributes.js';
import { Exchange } from './exchange.js';

/** How long a client's request waits for the steps, before it is served all the same. */
export const LONGEST_HOLD_MS = 2000;
/** A client that sends this much, in all or with no progress, will never finish. */
const MOST = { exchanges: 10_000, repeats: 300 };

/** What is known of the client's speed. */
export interface Pace {
  /** A PDU that comes within this time of our last reply is sent at once. */
  atOnceMs: number;
  /** Whether it sends this PDU again and again on a plain connection too. */
  polls(exchange: Exchange): boolean;
}

/**
 * One connection of a black-box client: what it has sent, and when it has finished. Its PDUs are served only while a
 * step waits for it, so that a case's steps and the client's own work come in one order.
 */
export class WatchedConnection {
  /** Those that have been served. */
  readonly exchanges: Exchange[] = [];
  /** How long the client took over each PDU that got it further. */
  readonly pauses: number[] = [];
  readonly since: number;
  /** When it last got further, or was last let go on. */
  progressAt: number;
  /** How old the link was when it last got further. */
  workMs = 0;
  private readonly steps = new Set<string>();
  private readonly held: { exchange: Exchange; at: number; serve: () => void }[] = [];
  /** For each step that waits, whether it has what it waits for. */
  private readonly waits = new Set<() => boolean>();
  private holdTimer: Timer | undefined;
  private overdue = false;
  private open: { exchange: Exchange; isNew: boolean } | undefined;
  private lastRequest: Exchange | undefined;
  private repliedAt: number;
  private repeats = 0;

  constructor(
    readonly tester: Tester,
    database: KnownDatabase,
    private readonly pace: Pace,
  ) {
    this.since = this.progressAt = this.repliedAt = this.now;
    tester.att.gate = (packet, size, serve) => {
      this.held.push({ exchange: new Exchange(packet, size, tester.att.mtu, database), at: this.now, serve });
      this.serveHeld();
    };
    tester.connection.frames.on((direction, cid, payload) => {
      if (cid === SMP_CID) this.progressAt = this.now;
      if (cid === ATT_CID && direction === 'sent' && methodOf(payload[0] ?? 0) === 'response')
        this.replied(att.decode(payload));
    });
    tester.connection.closed.on(() => this.holdTimer?.cancel());
  }

  /** It is kept busy by what it sends, and gets no further. */
  get isEndless(): boolean {
    return this.exchanges.length >= MOST.exchanges || this.repeats >= MOST.repeats;
  }

  /**
   * Lets the client run until `look` finds something. Undefined once it has hung up, or has got no further for
   * `idleMs`. A client that polls gets no further.
   */
  async run<T>(look: () => T | undefined, idleMs: () => number): Promise<T | undefined> {
    const { runtime, connection } = this.tester;
    let found: T | undefined;
    const isOver = (): boolean => (found ??= look()) !== undefined || !connection.open || this.isEndless;
    const left = (): number => this.busyUntil + idleMs() - this.now;
    this.progressAt = this.now;
    this.waits.add(isOver);
    try {
      this.serveHeld();
      while (!isOver() && left() > 0) {
        const due = this.now + left();
        const isSooner = (): boolean => this.now + left() < due - 1;
        await runtime.waiter.until(() => isOver() || isSooner() || runtime.checkMonitor(), Math.max(1, left()));
      }
      return found;
    } finally {
      this.waits.delete(isOver);
      this.overdue = false;
      this.serveHeld();
    }
  }

  private get now(): number {
    return this.tester.runtime.clock.now();
  }

  private get busyUntil(): number {
    const { open, tester } = this;
    // It waits for a script of ours, or for a person's passkey.
    const waiting = open?.isNew === true || tester.endpoint.security.isPairing;
    return this.progressAt + (waiting ? TRANSACTION_TIMEOUT_MS : this.repeats * this.pace.atOnceMs);
  }

  private serveHeld(): void {
    const { held, tester } = this;
    const mayServe = (): boolean => this.overdue || [...this.waits].some((isOver) => !isOver());
    for (let next; tester.connection.open && held.length > 0 && mayServe() && (next = held.shift());) {
      this.holdTimer?.cancel();
      this.holdTimer = undefined;
      this.record(next.exchange, next.at);
      next.serve();
    }
    if (held.length === 0 || !tester.connection.open) return;
    this.holdTimer ??= tester.runtime.clock.after(LONGEST_HOLD_MS, () => {
      this.overdue = true;
      this.serveHeld();
      tester.runtime.waiter.wake();
    });
  }

  private record(exchange: Exchange, at: number): void {
    const { lastRequest: previous, pace } = this;
    const isNew = !this.steps.has(exchange.step);
    const atOnce = at - this.repliedAt <= pace.atOnceMs && !pace.polls(exchange);
    if (this.exchanges.length < MOST.exchanges) exchange.number = this.exchanges.push(exchange);
    if (isNew) {
      this.steps.add(exchange.step);
      this.pauses.push(Math.max(0, at - this.progressAt));
      [this.progressAt, this.workMs, this.repeats] = [this.now, this.now - this.since, 0];
    } else if (atOnce) this.repeats++;
    exchange.previous = previous;
    if (methodOf(opcodeOf(exchange.packet) ?? 0) !== 'request') return;
    if (atOnce && previous?.step === exchange.step && previous.reply?.name === 'error-response')
      exchange.retries = previous.retries + 1;
    this.lastRequest = exchange;
    this.open = { exchange, isNew };
  }

  private replied(reply: AttPacket): void {
    const { open } = this;
    this.repliedAt = this.now;
    this.open = undefined;
    if (open) open.exchange.reply = reply;
    if (open?.isNew) this.progressAt = this.now;
    this.tester.runtime.waiter.wake();
  }
}
