// Events and ACL data are each in order, but on USB not with each other. Only what could have overtaken something is
// made to wait, so an ordinary request and its response never are.
import type { Timer } from '../clock.js';
import { Signal } from '../signal.js';
import { Boundary, decodeAcl, Status } from '../wire/hci.js';
import { Events, type HciEvent } from '../wire/hci-events.js';
import type { Parameter, Shape, Values } from '../wire/hci-layout.js';
import { Cid } from '../wire/l2cap.js';
import { smp } from '../wire/smp.js';
import type { Connection } from './connection.js';
import type { HciPort } from './hci-port.js';
import { Lags, SKEW_MS } from './lags.js';

/** Waiting for a Connection Complete delays nothing else, so it can be generous. */
const UNANNOUNCED_MS = 5 * SKEW_MS;
/** No radio ends a link, makes another and carries data on that in less time. */
const QUICKEST_RECONNECTION_MS = 3;
const MOST_HELD = 512;
const L2CAP_HEADER = 4;
const CONNECTED: HciEvent[] = [Events.leConnectionComplete, Events.leEnhancedConnectionComplete];

interface Fragment {
  handle: number;
  start: boolean;
  data: Buffer;
}

export interface ResequencerOptions {
  /** Whether we advertise or initiate, without which no new connection can come. */
  inviting(): boolean;
  /** An event waits for data only twice as long as data has lately taken. For a host that is hung up on all the time. */
  briefWaits?: boolean;
}

interface LinkEvent {
  kind: HciEvent;
  handle: number;
  status?: number;
  reason?: number;
  at: number;
  deliver(): void;
}

const connects = ({ kind, status }: LinkEvent): boolean => CONNECTED.includes(kind) && status === Status.success;
const disconnects = ({ kind, status }: LinkEvent): boolean =>
  kind === Events.disconnectionComplete && status === Status.success;

/** What a peripheral sends because the link is not yet encrypted, and which may well cross our start of encryption. */
function precedesEncryption({ start, data }: Fragment): boolean {
  if (!start || data.length <= L2CAP_HEADER || data.readUInt16LE(2) !== Cid.smp) return false;
  return ['security-request', 'pairing-failed'].includes(smp.decode(data.subarray(L2CAP_HEADER)).name);
}

/** Puts the events and the data of connections back in the order in which they happened. */
export class Resequencer {
  readonly data = new Signal<[Fragment]>();
  private readonly lags: Lags;
  private readonly events: LinkEvent[] = [];
  /** Data that is being made as late as events are. */
  private readonly delayed: { fragment: Fragment; at: number; due: number }[] = [];
  /** Data that waits for an event, by handle. */
  private readonly held = new Map<number, { fragment: Fragment; at: number }[]>();
  /** When each handle's last connection ended. */
  private readonly endedAt = new Map<number, number>();
  private lastEnd = -Infinity;
  private timer: Timer | undefined;

  constructor(
    private readonly port: HciPort,
    private readonly connections: ReadonlyMap<number, Connection>,
    private readonly options: ResequencerOptions,
  ) {
    this.lags = new Lags(port);
    port.acl.on((packet) => {
      const { handle, boundary, data } = decodeAcl(packet);
      this.dataArrived({ handle, start: boundary !== Boundary.continuation, data });
    });
    port.ended.on(() => this.timer?.cancel());
  }

  on<S extends Shape & { handle: Parameter<number> }>(kind: HciEvent<S>, listener: (event: Values<S>) => void): void {
    this.port.on(kind, (values) => {
      const deliver = (): void => listener(values);
      const { status, reason } = values as Partial<LinkEvent>;
      this.eventArrived({ kind, handle: values.handle & 0x0fff, status, reason, at: this.port.clock.now(), deliver });
    });
  }

  /** Resolves once the last data of connections that have ended is no longer on its way. */
  async quiet(): Promise<void> {
    const ms = this.quietAfter(this.lastEnd) - this.port.clock.now();
    if (ms > 0) await this.port.within(ms, new Promise(() => undefined));
  }

  private quietAfter(end: number): number {
    // A quarter more, since a lag is not constant.
    return end + 1.25 * this.lags.data;
  }

  private eventArrived(event: LinkEvent): void {
    if (disconnects(event)) {
      this.connections.get(event.handle)?.goDown();
      if (event.reason !== Status.connectionFailedToBeEstablished)
        this.endedAt.set(event.handle, (this.lastEnd = event.at));
    }
    this.events.push(event);
    this.release();
  }

  private dataArrived(fragment: Fragment): void {
    // While we invite connections, the handle may have passed to a new one by events that we have yet to see.
    const lag = this.options.inviting() && this.lags.events >= QUICKEST_RECONNECTION_MS ? this.lags.events + 1 : 0;
    const connection = this.connections.get(fragment.handle);
    const waits = lag > 0 || this.delayed.length > 0 || this.held.has(fragment.handle);
    if (!waits && connection && !connection.encrypting) return this.data.emit(fragment);
    const at = this.port.clock.now();
    this.delayed.push({ fragment, at, due: Math.max(at + lag, this.delayed.at(-1)?.due ?? 0) });
    this.release();
  }

  /** Hands on all that need not wait, and comes back when the next is due. */
  private release(): void {
    const { clock } = this.port;
    const now = clock.now();
    let due = Math.min(this.releaseDelayed(now), this.releaseHeld(now));
    for (let event; (event = this.events[0]);) {
      const eventDue = this.dueOf(event);
      if (eventDue > now) {
        due = Math.min(due, eventDue);
        break;
      }
      this.events.shift();
      event.deliver();
      const connection = connects(event) && this.connections.get(event.handle);
      if (connection) this.lags.follow(connection);
      due = Math.min(this.releaseDelayed(now), this.releaseHeld(now));
    }
    this.timer?.cancel();
    if (due < Infinity && !this.port.endedBy) this.timer = clock.after(due - now, () => this.release());
  }

  /** An event that ends a stretch of data waits for the last of it. */
  private dueOf(event: LinkEvent): number {
    const { kind, handle, reason, at } = event;
    const connection = this.connections.get(handle);
    const unforeseen = disconnects(event) && !connection?.leaving && reason !== Status.connectionFailedToBeEstablished;
    if (!connection || !(unforeseen || kind === Events.leLongTermKeyRequest)) return at;
    const successors = this.events.filter(connects);
    if (successors.some((successor) => successor.handle === handle)) return at;
    const usual = this.options.briefWaits ? Math.min(SKEW_MS, 2 * this.lags.data) : SKEW_MS;
    const until = at + (successors.length > 0 && unforeseen ? this.lags.data : usual);
    const last = this.delayed.findLast((one) => one.fragment.handle === handle && one.at <= until);
    return Math.max(until, last?.due ?? 0);
  }

  /** Gives the time at which the next is due, as `releaseHeld` does. */
  private releaseDelayed(now: number): number {
    for (let next; (next = this.delayed[0]); this.delayed.shift()) {
      if (next.due > now && this.delayed.length <= MOST_HELD) return next.due;
      const { fragment } = next;
      if (this.isLeftOver(fragment.handle, now)) continue;
      const queue = this.held.get(fragment.handle) ?? [];
      this.held.set(fragment.handle, queue);
      queue.push({ fragment, at: now });
    }
    return Infinity;
  }

  private isLeftOver(handle: number, now: number): boolean {
    const end = this.endedAt.get(handle);
    if (end === undefined || this.connections.has(handle) || this.events.some(connects)) return false;
    return !this.options.inviting() || now < this.quietAfter(end);
  }

  private releaseHeld(now: number): number {
    let due = Infinity;
    for (const [handle, queue] of this.held) {
      for (let next; (next = queue[0]); queue.shift()) {
        const until = next.at + this.holdFor(next.fragment);
        if (until > now && queue.length <= MOST_HELD) {
          due = Math.min(due, until);
          break;
        }
        this.data.emit(next.fragment);
      }
      if (queue.length === 0) this.held.delete(handle);
    }
    return due;
  }

  /** Data may have overtaken the Connection Complete, or the Encryption Change, that it belongs behind. */
  private holdFor(fragment: Fragment): number {
    const connection = this.connections.get(fragment.handle);
    if (!connection) return UNANNOUNCED_MS;
    if (!connection.encrypting) return 0;
    return connection.role === 'central' && precedesEncryption(fragment) ? 0 : SKEW_MS;
  }
}
