import { sleep, type Clock } from '../clock.js';
import type { Transport } from '../transport/transport.js';
import { PacketType } from '../wire/h4.js';
import { decodeAcl } from '../wire/hci.js';
import { encodeCommand, type Command } from '../wire/hci-commands.js';
import { decodeEvent, Events, type HciEvent } from '../wire/hci-events.js';
import type { Shape, Values } from '../wire/hci-layout.js';

/** For tests of the emulator: a host that does only what it is told, and keeps what it receives. */
export class RawHost {
  received: Buffer[] = [];

  constructor(
    readonly transport: Transport & { address: string },
    private readonly clock: Clock,
  ) {
    transport.packets.on((packet) => this.received.push(packet));
  }

  /** Sends the packets in one burst, and waits for all that follows at once. */
  async send(...packets: Buffer[]): Promise<void> {
    for (const packet of packets) this.transport.send(packet);
    await sleep(this.clock, 0);
  }

  /** Gives the status, and leaves other events in `received`. */
  async command<P extends Shape>(command: Command<P>, values: Values<P>, tail?: Buffer): Promise<number | undefined> {
    await this.send(encodeCommand(command, values, tail));
    return command.returns ? this.take(Events.commandComplete)[0]?.tail[0] : this.take(Events.commandStatus)[0]?.status;
  }

  /** Gives the return parameters, if the command succeeds. */
  async ask<P extends Shape, R extends Shape>(
    command: Command<P, R>,
    values: Values<P>,
  ): Promise<Values<R> | undefined> {
    await this.send(encodeCommand(command, values));
    const returned = this.take(Events.commandComplete)[0]?.tail;
    return returned?.[0] === 0 ? command.returns?.decode(returned.subarray(1)) : undefined;
  }

  take<S extends Shape>(kind: HciEvent<S>): (Values<S> & { tail: Buffer })[] {
    const events = this.received.flatMap((packet) => decodeEvent(kind, packet) ?? []);
    this.received = this.received.filter((packet) => !decodeEvent(kind, packet));
    return events;
  }

  /** The boundary flag and size of each ACL packet received. */
  fragments(): [number, number][] {
    const packets = this.received.filter((packet) => packet[0] === PacketType.acl);
    return packets.map(decodeAcl).map(({ boundary, data }) => [boundary, data.length]);
  }
}
