import type { Clock, Timer } from '../clock.js';
import { Phy } from '../wire/hci.js';
import type { Carrier } from './carrier.js';
import { type End, INTERVAL_UNIT_MS } from './end.js';

/** With preamble, access address, header and CRC, and a MIC if there is data (Core Vol 6 Part B 2.1, 2.2; S=8). */
function packetMicroseconds({ phy }: End, octets: number): number {
  const payload = octets > 0 ? octets + 4 : 0;
  if (phy === Phy.coded) return 720 + 64 * payload;
  return phy === Phy.le2M ? 4 * (11 + payload) : 8 * (10 + payload);
}

const INTER_FRAME_MICROSECONDS = 150;
const CONTROL_OCTETS = 12;
const TRANSMIT_WINDOW_DELAY_MS = 1.25;
/** Core Vol 6 Part B 5.1.1. */
const EVENTS_BEFORE_INSTANT = 6;
/** Keeps rounding from putting the moment of an event just before it. */
const EPSILON = 1e-6;

interface Pdu {
  /** The first connection event that may carry it. */
  event: number;
  /** What is still to go. */
  octets: number;
  arrive(): void;
}

/**
 * Carries PDUs at connection events only, each at the earliest in the first event that begins after it was sent.
 * Events are counted, not run: there is a timer only for the next one in which something happens.
 */
export class PacedCarrier implements Carrier {
  private readonly fromCentral: Pdu[] = [];
  private readonly fromPeripheral: Pdu[] = [];
  /** An event and its time. Later ones follow at the current interval. */
  private anchor: { event: number; time: number };
  private lastEvent = -1;
  /** The peripheral listens at this event, and from there on as seldom as its latency allows. */
  private listensAt = 0;
  /** Earliest first. */
  private readonly instants: { event: number; change(): void }[] = [];
  private next: { event: number; timer: Timer } | undefined;
  private supervision: Timer | undefined;
  private stopped = false;

  constructor(
    private readonly central: End,
    private readonly peripheral: End,
    private readonly clock: Clock,
  ) {
    this.anchor = { event: 0, time: clock.now() + TRANSMIT_WINDOW_DELAY_MS + this.intervalMs };
  }

  send(from: End, arrive: () => void, octets = CONTROL_OCTETS): void {
    if (this.stopped) return;
    this.queueOf(from).push({ event: this.upcoming(), octets, arrive });
    this.schedule();
  }

  terminate(from: End, arrive: () => void): void {
    this.queueOf(from).length = 0;
    this.send(from, arrive);
  }

  atInstant(change: () => void): void {
    this.instants.push({ event: this.lastEvent + EVENTS_BEFORE_INSTANT + this.central.timing.latency, change });
    this.instants.sort((a, b) => a.event - b.event);
    this.schedule();
  }

  stop(): void {
    this.stopped = true;
    this.fromCentral.length = this.fromPeripheral.length = 0;
    this.next?.timer.cancel();
    this.supervision?.cancel();
  }

  atSupervisionTimeout(action: () => void): void {
    this.supervision = this.clock.after(10 * this.central.timing.timeout, action);
  }

  private get intervalMs(): number {
    return this.central.timing.interval * INTERVAL_UNIT_MS;
  }

  private queueOf(end: End): Pdu[] {
    return end === this.central ? this.fromCentral : this.fromPeripheral;
  }

  private timeOf(event: number): number {
    return this.anchor.time + (event - this.anchor.event) * this.intervalMs;
  }

  private upcoming(): number {
    const current = this.anchor.event + Math.floor((this.clock.now() - this.anchor.time) / this.intervalMs + EPSILON);
    // A real timer may be early, or so late that the interval has changed meanwhile.
    return Math.max(this.lastEvent + 1, Math.min(current + 1, this.instants[0]?.event ?? Infinity));
  }

  /** The first event from `event` on at which a peripheral with nothing to send listens. */
  private listening(event: number): number {
    const period = this.central.timing.latency + 1;
    return this.listensAt + Math.max(0, Math.ceil((event - this.listensAt) / period)) * period;
  }

  private schedule(): void {
    if (this.stopped) return;
    const earliest = ([first]: Pdu[]): number => Math.max(first?.event ?? Infinity, this.lastEvent + 1);
    const event = Math.min(
      this.listening(earliest(this.fromCentral)),
      earliest(this.fromPeripheral),
      this.instants[0]?.event ?? Infinity,
    );
    if (event === (this.next?.event ?? Infinity)) return;
    this.next?.timer.cancel();
    this.next = undefined;
    if (event === Infinity) return;
    this.next = { event, timer: this.clock.after(this.timeOf(event) - this.clock.now(), () => this.run(event)) };
  }

  private run(event: number): void {
    this.next = undefined;
    this.lastEvent = event;
    this.anchor = { event, time: this.timeOf(event) };
    while (this.instants[0]?.event === event) this.instants.shift()?.change();
    // What the peripheral sends last is acknowledged only in the next event, so it cannot sleep through that.
    this.listensAt = event + (this.exchange(event) ? 1 : this.central.timing.latency + 1);
    this.schedule();
  }

  /** The two ends take turns for as long as the interval has room. Says whether the peripheral sent anything. */
  private exchange(event: number): boolean {
    let answered = false;
    for (let room = this.intervalMs * 1000, begun = false; ; begun = true) {
      const turns = [this.central, this.peripheral].flatMap((end) => {
        const [pdu] = this.queueOf(end);
        return pdu && pdu.event <= event ? { end, pdu, octets: Math.min(pdu.octets, end.dataLength.txOctets) } : [];
      });
      const [first, second] = turns;
      if (!first) return answered;
      room -= packetMicroseconds(first.end, first.octets) + packetMicroseconds(first.end.remote, second?.octets ?? 0);
      room -= 2 * INTER_FRAME_MICROSECONDS;
      // A long packet on the LE Coded PHY can outlast the interval, and must still get through.
      if (room < 0 && begun) return answered;
      for (const { end, pdu, octets } of turns) {
        if (this.stopped) return answered;
        answered ||= end === this.peripheral;
        pdu.octets -= octets;
        if (pdu.octets === 0) this.queueOf(end).shift()?.arrive();
      }
    }
  }
}
