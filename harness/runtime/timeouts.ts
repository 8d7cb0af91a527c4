import { att, TRANSACTION_TIMEOUT_MS } from '../../bluetooth/wire/att.js';

export const DEFAULT_TIMEOUT_MS = 5000;
const SHORT_MS = 2000;
const SHORTEST_MS = 300;
const QUIET_MS = 100;
const LATEST_REPLIES = 16;
const UNASSIGNED = -1;

/** A step's limit for a reply: milliseconds, or a word of the suites. `shortest` is `short` where silence does not fail. */
export type Within = number | 'shortest' | 'short' | 'transaction';

/** Unassigned opcodes are all one kind of request. */
const kindOf = (opcode: number): number => (att.typeOf(opcode) ? opcode : UNASSIGNED);

/** How long to wait for the target. A request may take 30 s, and only silence that is already proven shortens that. */
export class Timeouts {
  private slowest = 0;
  private latest: number[] = [];
  /** How long a PDU may wait for the peer to listen, on the latest link. */
  private period = 0;
  /** How long each opcode has once gone unanswered. */
  private silences = new Map<number, number>();

  constructor(
    private readonly applicationMs: number,
    /** Waiting is free, or the user has asked for it. */
    readonly waitsInFull: boolean,
  ) {}

  /** For anything that is not a reply: a call's result, an event, a notification. A slow link adds its own time. */
  get application(): number {
    return this.applicationMs + 10 * this.period;
  }

  /** Another instance of the same target need not prove again that it leaves a request unanswered. */
  shareSilencesWith(other: Timeouts): void {
    other.silences = this.silences;
  }

  answered(ms: number): void {
    this.slowest = Math.max(this.slowest, ms);
    this.latest = [...this.latest.slice(1 - LATEST_REPLIES), ms];
  }

  linkPeriodIs(ms: number): void {
    this.period = ms;
  }

  /** Whether this is clearly longer than any reply has taken. */
  outwaits(ms: number): boolean {
    return ms > 1.25 * this.slowest;
  }

  unanswered(opcode: number, ms: number): void {
    this.silences.set(kindOf(opcode), Math.max(ms, this.silences.get(kindOf(opcode)) ?? 0));
  }

  forReply(opcode: number, within?: Within): number {
    if (typeof within === 'number') return within;
    const silence = this.silences.get(kindOf(opcode)) ?? 0;
    if (this.waitsInFull || (within !== 'short' && within !== 'shortest' && silence < TRANSACTION_TIMEOUT_MS))
      return TRANSACTION_TIMEOUT_MS;
    // No application is asked about an unassigned opcode, so any proven silence speaks for it too.
    const proven = kindOf(opcode) === UNASSIGNED ? this.silences.size > 0 : silence > 0;
    if (within !== 'shortest' || !proven) return this.scaled(SHORT_MS, 10);
    // One stall of this machine, long ago, must not cost ten times as much in every later case.
    return this.scaled(Math.max(SHORTEST_MS, ...this.latest.map((ms) => ms * 10)), 2);
  }

  /** Long enough for something that is on its way to arrive. */
  get quiet(): number {
    return Math.max(Math.min(this.scaled(QUIET_MS, 2), SHORT_MS), 4 * this.period);
  }

  private scaled(least: number, factor: number): number {
    return Math.min(Math.max(least, Math.max(this.slowest, 2 * this.period) * factor), TRANSACTION_TIMEOUT_MS);
  }
}
