import type { Timer } from '../clock.js';
import { RigError } from '../errors.js';
import { Boundary, decodeCompletedPackets, encodeAcl } from '../wire/hci.js';
import { Events } from '../wire/hci-events.js';
import type { HciPort } from './hci-port.js';
import { SKEW_MS } from './lags.js';

/** Longer than the supervision timeout we ask for, which frees the buffers of a dead link, and shorter than ATT's. */
const STALL_MS = 15_000;
const LEAST_DRAIN_MS = 1000;

interface Flow {
  waiting: Buffer[];
  inController: number;
  /** A live link carries something within this time. */
  supervisionMs: number;
  /** Told how many packets have gone out. */
  progressed?: (count: number) => void;
}

/** Packets of a closed connection that the controller may yet report, and what it has since reported for the handle. */
interface Unreported {
  count: number;
  reported: number;
  timer: Timer;
}

/** Sends ACL data as the controller's credits allow, taking connections in turn. */
export class AclQueue {
  private readonly flows = new Map<number, Flow>();
  private readonly unreported = new Map<number, Unreported>();
  private stall: Timer | undefined;
  private stallMs = STALL_MS;

  constructor(
    private readonly port: HciPort,
    readonly size: number,
    private credits: number,
  ) {
    port.onPacket(Events.numberOfCompletedPackets, (packet) => {
      for (const { handle, count } of decodeCompletedPackets(packet.subarray(3))) this.reported(handle, count);
    });
    port.ended.on(() => {
      this.stall?.cancel();
      for (const { timer } of this.unreported.values()) timer.cancel();
    });
  }

  /** A peer may choose a longer supervision timeout than ours, and its dead link holds the buffers that long. */
  allowFor(handle: number, supervisionMs: number): void {
    const flow = this.flows.get(handle);
    if (flow) flow.supervisionMs = supervisionMs;
    this.stallMs = Math.max(this.stallMs, supervisionMs + 2000);
  }

  open(handle: number): void {
    this.flows.set(handle, { waiting: [], inController: 0, supervisionMs: 0 });
  }

  /** The controller discards what it holds for a closed connection, and does not say so. */
  close(handle: number): void {
    const flow = this.flows.get(handle);
    if (!flow) return;
    this.flows.delete(handle);
    flow.progressed?.(Infinity);
    if (flow.inController > 0 && !this.port.endedBy) this.expectLateReports(handle, flow.inController);
    this.refund(flow.inController);
  }

  send(handle: number, start: boolean, data: Buffer): void {
    const flow = this.flows.get(handle);
    if (!flow) return;
    const packet = encodeAcl(handle, start ? Boundary.hostStart : Boundary.continuation, data);
    if (this.credits > 0 && flow.waiting.length === 0) return this.transmit(flow, packet);
    flow.waiting.push(packet);
    this.watch();
  }

  /** Resolves when the controller has sent all that is now queued for `handle`, or has stopped sending it. */
  drained(handle: number): Promise<void> {
    return new Promise((resolve) => {
      const flow = this.flows.get(handle);
      if (!flow) return resolve();
      let left = this.backlog(handle);
      let timer: Timer | undefined;
      const progressed = (count: number): void => {
        timer?.cancel();
        left -= count;
        if (left <= 0) {
          if (flow.progressed === progressed) flow.progressed = undefined;
          return resolve();
        }
        timer = this.port.clock.after(Math.max(LEAST_DRAIN_MS, flow.supervisionMs), () => progressed(Infinity));
      };
      flow.progressed = progressed;
      progressed(0);
    });
  }

  /** How many packets for `handle` the peer has yet to acknowledge. */
  backlog(handle: number): number {
    const flow = this.flows.get(handle);
    return flow ? flow.inController + flow.waiting.length : 0;
  }

  private transmit(flow: Flow, packet: Buffer): void {
    this.credits--;
    flow.inController++;
    this.port.send(packet);
  }

  /**
   * Some controllers report packets after their connection's end. If the handle is in use again, such a report looks
   * like the new connection's, so as many as may be the old one's free no buffer for the time being.
   */
  private expectLateReports(handle: number, count: number): void {
    const earlier = this.unreported.get(handle);
    earlier?.timer.cancel();
    const timer = this.port.clock.after(2 * SKEW_MS, () => {
      this.unreported.delete(handle);
      this.completed(handle, late.reported);
    });
    const late = { count: count + (earlier?.count ?? 0), reported: 0, timer };
    this.unreported.set(handle, late);
  }

  private reported(handle: number, count: number): void {
    const late = this.unreported.get(handle);
    const doubtful = Math.min(count, late?.count ?? 0);
    if (late) {
      late.count -= doubtful;
      late.reported = Math.min(late.reported + doubtful, this.flows.get(handle)?.inController ?? 0);
    }
    this.completed(handle, count - doubtful);
  }

  private completed(handle: number, count: number): void {
    const flow = this.flows.get(handle);
    // A controller cannot give back more than it was given.
    const freed = Math.min(count, flow?.inController ?? 0);
    if (!flow || freed === 0) return;
    flow.inController -= freed;
    this.refund(freed);
    flow.progressed?.(freed);
  }

  private refund(credits: number): void {
    this.credits += credits;
    if (!this.stall) return;
    this.stall.cancel();
    this.stall = undefined;
    // A flow that has had its turn goes to the back of the map, where this loop meets it again.
    for (const [handle, flow] of this.flows) {
      if (flow.waiting.length === 0) continue;
      const packet = this.credits > 0 ? flow.waiting.shift() : undefined;
      if (!packet) return this.watch();
      this.flows.delete(handle);
      this.flows.set(handle, flow);
      this.transmit(flow, packet);
    }
  }

  private watch(): void {
    if (this.port.endedBy) return;
    this.stall ??= this.port.clock.after(this.stallMs, () => {
      this.port.end(new RigError(`The controller gave no ACL credit back for ${this.stallMs / 1000} s.`));
    });
  }
}
