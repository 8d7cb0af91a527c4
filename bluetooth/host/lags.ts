import { methodOf } from '../wire/att.js';
import { PacketType } from '../wire/h4.js';
import { Events } from '../wire/hci-events.js';
import { Cid } from '../wire/l2cap.js';
import type { Connection } from './connection.js';
import type { HciPort } from './hci-port.js';

/** USB carries events and data on separate endpoints. This is the most by which we let one lag behind the other. */
export const SKEW_MS = 50;
const SAMPLES = 5;
const ANSWERS = [Events.commandComplete.code, Events.commandStatus.code];
/** Pairing Request, Response, Confirm and Random. */
const SMP_TURNS = [1, 2, 3, 4];

/** Unlike a notification, a command or a key, such a PDU waits for the other side's. */
function takesTurns(cid: number, payload: Buffer): boolean {
  const code = payload[0] ?? 0;
  if (cid === Cid.smp) return SMP_TURNS.includes(code);
  return cid === Cid.att && ['request', 'response'].includes(methodOf(code));
}

/** The middle one of the latest round trips, so that one slow answer counts for nothing. */
class RoundTrips {
  private readonly samples: number[] = [];
  private begunAt: number | undefined;
  private median: number | undefined;

  begin(now: number): void {
    this.begunAt = now;
  }

  end(now: number): void {
    if (this.begunAt === undefined) return;
    const sample = now - this.begunAt;
    const dropped = this.samples.push(sample) > SAMPLES ? this.samples.shift() : undefined;
    if (dropped !== sample) this.median = undefined;
    this.begunAt = undefined;
  }

  get typical(): number {
    const { samples } = this;
    return (this.median ??= Math.min(SKEW_MS, samples.toSorted((a, b) => a - b)[samples.length >> 1] ?? SKEW_MS));
  }
}

/** How late this controller's packets can be: no later than an answer that has come the same way. */
export class Lags {
  private readonly commands = new RoundTrips();
  private readonly transactions = new RoundTrips();

  constructor(private readonly port: HciPort) {
    port.traffic.on((direction, packet) => {
      if (packet[0] === PacketType.command && direction === 'sent') this.commands.begin(port.clock.now());
      else if (packet[0] === PacketType.event && ANSWERS.includes(packet[1] ?? 0)) this.commands.end(port.clock.now());
    });
  }

  get events(): number {
    return this.commands.typical;
  }

  get data(): number {
    return this.transactions.typical;
  }

  follow(connection: Connection): void {
    connection.frames.on((direction, cid, payload) => {
      if (!takesTurns(cid, payload)) return;
      if (direction === 'sent') this.transactions.begin(this.port.clock.now());
      else this.transactions.end(this.port.clock.now());
    });
  }
}
