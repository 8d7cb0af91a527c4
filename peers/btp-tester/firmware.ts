import { BlockingClient } from './blocking-client.js';
import { BuiltDatabase } from './built-database.js';
import { Device, type DeviceSetup } from './device.js';
import { EventClient } from './event-client.js';
import {
  bitmap,
  command,
  type Commands,
  data,
  fail,
  Failure,
  join,
  type Octets,
  put,
  SERVICE,
  STATUS,
  u8,
} from './fields.js';
import { fixedDatabase } from './fixed-database.js';
import { Gap } from './gap.js';

const HEADER = 5;
const NO_INDEX = 0xff;
const READY = 0x80;
/** By service: commands that work although a `short` bitmap omits them. */
const UNLISTED: Record<number, number[]> = { [SERVICE.gap]: [0x12], [SERVICE.gatt]: [0x12] };
/** Likewise, those that a `long` one has, whether it knows them or not. */
const CLAIMED: Record<number, number[]> = {
  [SERVICE.gap]: [0x04, 0x05, 0x17, 0x1d, 0x1e, 0x1f, 0x20, 0x2a],
  [SERVICE.gatt]: [0x02, 0x03, 0x04, 0x05, 0x08, 0x16, 0x19, 0x22, 0x23],
  [SERVICE.gattClient]: [0x0e],
};

function indexOf(service: number, opcode: number): number {
  return service === SERVICE.core || opcode === 0x01 || (service === SERVICE.gap && opcode === 0x02) ? NO_INDEX : 0;
}

export interface FirmwareSetup extends Omit<DeviceSetup, 'event'> {
  send(frame: Buffer): void;
}

/** The tester from one boot to the next: frames, the Core service, and the others once they are registered. */
export class Firmware {
  private readonly device: Device;
  private readonly gap: Gap;
  private readonly services = new Map<number, Commands>();
  private readonly registered = new Set<number>([SERVICE.core]);
  private input = Buffer.alloc(0);
  private answeredAt = -Infinity;
  private answered: Promise<unknown> = Promise.resolve();

  constructor(private readonly setup: FirmwareSetup) {
    const { traits } = setup;
    const device = (this.device = new Device({ ...setup, event: (...event) => this.event(...event) }));
    this.gap = new Gap(device);
    this.services.set(SERVICE.core, this.core()).set(SERVICE.gap, this.gap.commands());
    this.services.set(SERVICE.gatt, {
      ...(traits.database === 'fixed' ? fixedDatabase(device) : new BuiltDatabase(device).commands()),
      ...(traits.blockingClient && new BlockingClient(device).commands()),
    });
    if (traits.eventClient) this.services.set(SERVICE.gattClient, new EventClient(device).commands());
  }

  async boot(announce: boolean): Promise<void> {
    if (!this.setup.traits.startsStackAtRegistration) await this.device.start();
    if (announce) this.send(SERVICE.core, READY, NO_INDEX, []);
  }

  receive(octets: Buffer): void {
    const { clock, traits } = this.setup;
    this.input = Buffer.concat([this.input, octets]);
    while (this.input.length >= HEADER) {
      const size = HEADER + this.input.readUInt16LE(3);
      const tooLong = size > traits.longestFrame;
      if (!tooLong && this.input.length < size) return;
      const frame = this.input.subarray(0, tooLong ? HEADER : size);
      this.input = this.input.subarray(frame.length);
      if (tooLong || clock.now() < this.answeredAt + traits.deafMs) continue;
      this.answered = traits.oneCommandAtATime ? this.answered.then(() => this.answer(frame)) : this.answer(frame);
      this.device.background(this.answered);
    }
  }

  private core(): Commands {
    const { traits } = this.setup;
    const later: Commands = {
      0x05: command([data], () => undefined),
      0x06: command([], () => put.u16(traits.longestFrame)),
    };
    return {
      ...(traits.laterCommands && later),
      0x02: command([], () => bitmap([...this.services.keys()])),
      0x03: command([u8], async (service) => {
        if (!this.services.has(service) || this.registered.has(service)) fail();
        if (service === SERVICE.gap) await this.device.start();
        this.registered.add(service);
      }),
      // An older tester does it, and reports failure.
      0x04: command([u8], (service) =>
        service && this.registered.delete(service) && traits.laterCommands ? [] : fail(),
      ),
    };
  }

  private supported(service: number, commands: Commands): Buffer {
    const { bitmaps } = this.setup.traits;
    const opcodes = [0x01, ...Object.keys(commands).map(Number), ...((bitmaps === 'long' && CLAIMED[service]) || [])];
    return bitmap(opcodes.filter((opcode) => bitmaps !== 'short' || !UNLISTED[service]?.includes(opcode)));
  }

  private async answer(frame: Buffer): Promise<void> {
    const [service = 0, opcode = 0, index = 0] = frame;
    const commands = this.registered.has(service) ? this.services.get(service) : undefined;
    const run = commands && (opcode === 0x01 ? command([], () => this.supported(service, commands)) : commands[opcode]);
    try {
      if (!run) throw new Failure(STATUS.unknownCommand);
      if (index !== indexOf(service, opcode)) fail();
      const response = join((await run(frame.subarray(HEADER))) ?? []);
      if (HEADER + response.length > this.setup.traits.longestFrame) fail();
      if (this.setup.traits.chatters) this.chatter();
      this.send(service, opcode, index, response);
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      this.send(service, 0x00, index, error.status);
    }
    this.answeredAt = this.setup.clock.now();
  }

  private chatter(): void {
    this.event(SERVICE.gap, 0x80, this.gap.settings);
    this.event(SERVICE.gap, 0xb7, Buffer.from('an event of some later version'));
  }

  private event(service: number, opcode: number, payload: Octets): void {
    if (this.registered.has(service))
      this.send(service, opcode, 0, join(payload).subarray(0, this.setup.traits.longestEvent));
  }

  private send(service: number, opcode: number, index: number, payload: Octets): void {
    this.setup.send(join([service, opcode, index, put.data(payload)]));
  }
}
