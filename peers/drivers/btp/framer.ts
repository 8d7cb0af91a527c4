import type { Clock, Timer } from '../../../bluetooth/clock.js';
import { EMPTY } from '../../../bluetooth/wire/hex.js';
import { Core } from './wire/core.js';
import { decodeHeader, encodeMessage, type Frame, type Header, HEADER_LENGTH } from './wire/frame.js';
import { CONTROLLER, NO_CONTROLLER } from './wire/message.js';

const READY = encodeMessage(Core.ready, {});
/** Twice what any known tester sends. */
const LONGEST_PAYLOAD = 4096;
/** Between two octets of a frame. */
const STALL_MS = 2000;
/** A board that crashes may print a report before it starts again. */
const REBOOT_MS = 1500;
const KEPT_NOISE = 4096;
const SHOWN = 12;

export interface FramerEvents {
  /** Whether a frame can begin so. */
  expects(header: Header): boolean;
  frame(frame: Frame): void;
  lost(why: string): void;
}

/**
 * Cuts a tester's output into frames. BTP has no mark to find its place by, so all is discarded up to IUT Ready or the
 * answer to Read Supported Services, and whatever does not fit after that means that the place is lost.
 */
export class Framer {
  private state: 'searching' | 'framing' | 'lost' | 'stopped' = 'searching';
  private unread = EMPTY;
  private timer: Timer | undefined;
  private discarded = { count: 0, last: EMPTY };

  constructor(
    private readonly clock: Clock,
    private readonly events: FramerEvents,
  ) {}

  /** What was no frame: how much, and the latest of it. */
  get noise(): { count: number; last: Buffer } {
    const left = this.state === 'framing' ? EMPTY : this.unread;
    return { count: this.discarded.count + left.length, last: Buffer.concat([this.discarded.last, left]) };
  }

  push(chunk: Buffer): void {
    if (this.state === 'stopped') return;
    this.unread = Buffer.concat([this.unread, chunk]);
    if (this.state !== 'framing') this.search();
    while (this.state === 'framing' && this.takeFrame());
  }

  stop(): void {
    this.state = 'stopped';
    this.timer?.cancel();
  }

  private search(): void {
    for (let at = 0; at + HEADER_LENGTH <= this.unread.length; at++) {
      if (!this.isStart(this.unread.subarray(at, at + HEADER_LENGTH))) continue;
      this.discard(at);
      this.state = 'framing';
      return;
    }
    this.discard(Math.max(0, this.unread.length - HEADER_LENGTH + 1));
  }

  private isStart(bytes: Buffer): boolean {
    if (bytes.equals(READY)) return true;
    const header = decodeHeader(bytes);
    const { service, opcode } = Core.supportedServices;
    if (this.state === 'lost' || header?.service !== service || header.opcode !== opcode) return false;
    return header.length > 0 && header.length <= 32 && this.fits(header);
  }

  private fits(header: Header): boolean {
    return [CONTROLLER, NO_CONTROLLER].includes(header.index) && this.events.expects(header);
  }

  private discard(count: number): void {
    const last = Buffer.concat([this.discarded.last, this.unread.subarray(0, count)]).subarray(-KEPT_NOISE);
    this.discarded = { count: this.discarded.count + count, last };
    this.unread = this.unread.subarray(count);
  }

  private takeFrame(): boolean {
    this.timer?.cancel();
    const { unread } = this;
    if (unread.length === 0) return false;
    const header = decodeHeader(unread);
    const start = unread.subarray(0, SHOWN).toString('hex');
    if (header && (header.length > LONGEST_PAYLOAD || !this.fits(header)))
      return this.lose(`it sent ${start}, which begins no frame that could come now`);
    if (!header || unread.length < HEADER_LENGTH + header.length) {
      this.timer = this.clock.after(STALL_MS, () => {
        if (this.lose(`it broke off a frame after ${unread.length} octet(s), from ${start}`)) this.push(EMPTY);
      });
      return false;
    }
    this.unread = unread.subarray(HEADER_LENGTH + header.length);
    this.events.frame({ ...header, payload: unread.subarray(HEADER_LENGTH, HEADER_LENGTH + header.length) });
    return true;
  }

  /** True if the tester has started again, so that there is a frame after all. */
  private lose(why: string): boolean {
    this.state = 'lost';
    this.timer = this.clock.after(REBOOT_MS, () => this.events.lost(why));
    this.search();
    return this.state !== 'lost';
  }
}
