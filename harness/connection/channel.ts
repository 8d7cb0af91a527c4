import type { Connection } from '../../bluetooth/host/connection.js';
import type { ProtocolName } from '../../bluetooth/wire/protocols.js';
import type { Runtime } from '../runtime/runtime.js';
import type { Within } from '../runtime/timeouts.js';
import type { Entry } from '../runtime/trace.js';
import type { Observation } from '../verdict/observation.js';
import { type Arrival, type Inbox, MOST_KEPT, type Packet } from './inbox.js';
import type { LinkSpeed } from './link-speed.js';
import type { LinkWatch } from './link-watch.js';
import type { PendingSecurityRequest } from './security-request.js';

/** What a channel needs of the connection that it is on. */
export interface ChannelOwner {
  readonly runtime: Runtime;
  readonly connection: Connection;
  /** 1 for the main connection. */
  readonly number: number;
  readonly inbox: Inbox;
  readonly securityRequest: PendingSecurityRequest;
  readonly speed: LinkSpeed;
  readonly watch: LinkWatch;
  markUnusable(): void;
  checkOpen(): undefined;
}

export interface Codec<P> {
  encode(packet: P): Buffer;
  format(packet: P): string;
}

export interface SendOptions {
  /** The sizes of the first ACL fragments. */
  fragments?: number[];
}

/** How often a request is sent again to a target that is busy. */
export const RESENDS = 2;

/**
 * One protocol's traffic on a connection. Steps, the trace and the reports know only this class. A subclass sends, and
 * passes all that it sends and receives through `trace`, its monitor and `deliver`.
 */
export abstract class Channel<P extends Packet = Packet> {
  /** Its `flush` asks the target something, and so does not merely wait. */
  readonly canProbe: boolean = false;
  /** Replies that no step has taken yet. */
  protected readonly replies: Arrival<P>[] = [];
  /** The PDU of ours that the next reply answers. */
  protected request: P | undefined;

  constructor(
    protected readonly owner: ChannelOwner,
    readonly protocol: ProtocolName,
    readonly codec: Codec<P>,
  ) {}

  /** The longest PDU that may be sent. */
  get mtu(): number {
    return Infinity;
  }

  get lastSent(): P | undefined {
    return this.request;
  }

  /** `lastSent`, for a failure. */
  get lastSentText(): string | undefined {
    return this.request && this.codec.format(this.request);
  }

  /** A request of ours is open, so no other may be sent. */
  get requestOpen(): boolean {
    return false;
  }

  get untakenReplies(): readonly Arrival<P>[] {
    return this.replies;
  }

  abstract send(packet: P, options?: SendOptions): void;

  /** Whether a PDU of this name answers one of ours. Any other goes to the connection's inbox. */
  abstract isReply(name: string): boolean;

  /** Whether this reply says only that the request cannot be served just now. */
  isBusy(_reply: P): boolean {
    return false;
  }

  /** Sends the last request again after a busy reply. False if it cannot simply be repeated. */
  resend(): boolean {
    return false;
  }

  takeReply(): Arrival<P> | undefined {
    return this.replies.shift();
  }

  /** Forgets what has been sent and has come so far. */
  clear(): void {
    this.replies.length = 0;
    this.request = undefined;
  }

  /** How long the reply to `lastSent` may take. */
  replyTimeout(within?: Within): number {
    return typeof within === 'number' ? within : this.owner.runtime.timeouts.application;
  }

  /** Notes that `lastSent` has gone unanswered for `ms`. */
  timedOut(ms: number): Observation<'silence'> {
    const { owner } = this;
    owner.markUnusable();
    owner.securityRequest.timedOut();
    return { kind: 'silence', ms, securityRequest: owner.securityRequest.unmet, evidence: { sent: this.lastSentText } };
  }

  /** Waits until all that the target sent in answer to our last PDU has arrived. */
  async flush(): Promise<void> {
    const { waiter, timeouts } = this.owner.runtime;
    await this.owner.speed.drainTo(0);
    await waiter.until(() => this.replies[0], timeouts.quiet);
  }

  protected trace(from: 'tester' | 'target', packet: P, bytes: Buffer): Entry {
    const { runtime, number } = this.owner;
    if (from === 'tester') runtime.liveness.sent(bytes);
    return runtime.journal.trace.add(this.protocol, from, () => this.codec.format(packet), bytes, number);
  }

  protected arrival(packet: P, bytes: Buffer, entry: Entry): Arrival<P> {
    return { channel: this, packet, bytes, entry, number: this.owner.inbox.nextNumber() };
  }

  /** Keeps a PDU of the target's for the steps. */
  protected deliver(arrival: Arrival<P>, isReply: boolean): void {
    if (!isReply) this.owner.inbox.add(arrival);
    else if (this.replies.length < MOST_KEPT) this.replies.push(arrival);
  }

  /** Reports what the protocol's monitor has found in a PDU of the target's. */
  protected violation(rule: string, message: string, entry: Entry, sent?: string): void {
    this.owner.markUnusable();
    const evidence = { entry: entry.id, sent, received: entry.text() };
    this.owner.runtime.journal.violated({ rule, message, evidence });
  }
}
