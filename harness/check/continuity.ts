// Tells from times and sequence numbers whether a sniffer may have missed packets (Core Vol 6 Part B 4.5.6 and 4.5.9).
import type { AirPacket, ConnectInd } from '../../bluetooth/capture/link-layer.js';
import type { Side } from '../monitor/monitor.js';

export const [CENTRAL, PERIPHERAL] = [0, 1] as const;
const Header = { llid: 3, nesn: 4, sn: 8, moreData: 16 };
/** The shortest connection interval is 7.5 ms, and a long packet takes 2 ms. */
const BETWEEN_EVENTS_MS = 4;
/** The shortest packet and the space after it, on the LE 2M PHY. */
const PACKET_MS = 0.19;
const MS_PER_OCTET = 0.004;
const JITTER_MS = 1;

export interface Step {
  from: Side;
  /** It is, or looks like, a retransmission. */
  repeat: boolean;
  /** The other end was heard to acknowledge it before, so it may be answered already. Or its sender is in doubt. */
  late: boolean;
  /** `possible`: there was room for packets that would have left no trace. */
  loss: 'none' | 'possible' | 'certain';
}

interface Sent {
  sn: boolean;
  content: string;
  acknowledged: boolean;
}

export class Continuity {
  private readonly sent: [Sent | undefined, Sent | undefined] = [undefined, undefined];
  private readonly lastNesn: [boolean | undefined, boolean | undefined] = [undefined, undefined];
  private previous: { time: number; from?: Side; octets: number; event?: number };
  private eventStart = NaN;
  private packetsInEvent = 0;
  /** Each end's latest packet in this event asked for it to go on. */
  private moreData: [boolean, boolean] = [false, false];
  /** The times are fine enough to show two packets in one event. */
  private showsEvents = false;
  private intervalMs: number | undefined;
  private update: { intervalMs: number; sightings: number } | undefined;
  private swapped = false;

  constructor(
    time: number,
    private readonly connect: ConnectInd | undefined,
  ) {
    this.previous = { time, octets: 0 };
    this.intervalMs = connect?.intervalMs;
    if (connect) this.sent.fill({ sn: true, content: '', acknowledged: true });
  }

  /** The new interval holds from an instant that only the nRF Sniffer's counter would show, so we wait to see it. */
  expectInterval(intervalMs: number): void {
    this.intervalMs = Math.min(this.intervalMs ?? intervalMs, intervalMs);
    this.update = { intervalMs, sightings: 0 };
  }

  take({ header, payload }: AirPacket, time: number, fromCentral?: boolean, event?: number): Step {
    const { previous } = this;
    const [sn, nesn] = [(header & Header.sn) !== 0, (header & Header.nesn) !== 0];
    const counted = event !== undefined && previous.event !== undefined;
    const gap = time - previous.time;
    const sameEvent = previous.from !== undefined && (counted ? event === previous.event : gap < BETWEEN_EVENTS_MS);
    const wentOn = this.moreData.includes(true);
    // The central's two bits are equal and the peripheral's differ, until an end refuses a packet and they swap.
    let from: Side = (fromCentral ?? (sn === nesn) !== this.swapped) ? CENTRAL : PERIPHERAL;
    let lost = false;
    if (
      fromCentral === undefined &&
      sameEvent &&
      this.packetsInEvent === 1 &&
      from === CENTRAL &&
      !this.moreData[PERIPHERAL]
    ) {
      this.swapped = !this.swapped;
      this.sent.fill(undefined);
      [from, lost] = [PERIPHERAL, true];
    }
    if (fromCentral && !sameEvent) this.swapped = sn !== nesn;
    // The ends take turns, so with no time for a packet in between, the sniffer has the sender wrong.
    const misplaced = sameEvent && from === previous.from && gap < 2 * PACKET_MS;
    lost ||= misplaced;
    let room: boolean;
    if (sameEvent) {
      this.showsEvents ||= gap < BETWEEN_EVENTS_MS;
      // It takes three lost packets for the sequence numbers to look right again, or four if the sender changes.
      const hidden = from === previous.from ? 3 : 4;
      const slow = !(gap < previous.octets * MS_PER_OCTET + (1 + hidden) * PACKET_MS);
      room = slow && (wentOn || this.showsEvents);
    } else {
      const skipped = this.skippedEvents(time);
      room = wentOn || (counted ? ((event - previous.event!) & 0xffff) !== 1 : skipped);
      // A packet that was not heard may have kept its event going.
      room ||= previous.from === CENTRAL && from === CENTRAL;
      room ||= this.showsEvents && (from === PERIPHERAL || previous.from === CENTRAL);
      this.moreData = [this.showsEvents && from === PERIPHERAL, false];
      [this.eventStart, this.packetsInEvent] = [time, 0];
    }
    this.packetsInEvent++;
    this.moreData[from] = (header & Header.moreData) !== 0;
    this.previous = { time, from, octets: payload.length, event };

    const [own, other] = [this.sent[from], this.sent[1 - from]];
    const content = `${header & Header.llid}${payload.toString('latin1')}`;
    // An end that did not hear the acknowledgement has not moved its own on either.
    const repeat = own?.sn === sn && own.content === content && (!own.acknowledged || nesn === this.lastNesn[from]);
    const late = misplaced || this.lastNesn[1 - from] === !sn;
    this.lastNesn[from] = nesn;
    lost ||= own?.sn === sn && !repeat;
    room ||= gap < 0;
    if (!repeat) this.sent[from] = { sn, content, acknowledged: false };
    // An end sends anew only once it is acknowledged, so a packet of the other's went by.
    room ||= own !== undefined && !repeat && !own.acknowledged;
    if (other && nesn !== other.sn) this.sent[1 - from] = { ...other, acknowledged: true };
    else if (other?.acknowledged) {
      lost = true;
      this.sent[1 - from] = { sn: !other.sn, content: '', acknowledged: true };
    }
    return { from, repeat, late, loss: lost ? 'certain' : room ? 'possible' : 'none' };
  }

  private skippedEvents(time: number): boolean {
    const { connect, intervalMs, update } = this;
    if (this.previous.from === undefined)
      return !connect || !(time - this.previous.time < connect.windowMs + connect.intervalMs - JITTER_MS);
    const gap = time - this.eventStart;
    if (update) {
      update.sightings = Math.abs(gap - update.intervalMs) < JITTER_MS ? update.sightings + 1 : 0;
      if (update.sightings === 3) [this.intervalMs, this.update] = [update.intervalMs, undefined];
    }
    // The interval is no longer than any time between events, also if we missed its announcement.
    if (!(gap * 1.25 > (intervalMs ?? Infinity))) this.intervalMs = gap;
    return !(gap < 1.5 * (intervalMs ?? 0));
  }
}
