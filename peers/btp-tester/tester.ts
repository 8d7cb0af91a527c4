import { type Clock, sleep } from '../../bluetooth/clock.js';
import { messageOf } from '../../bluetooth/errors.js';
import { Signal } from '../../bluetooth/signal.js';
import type { Transport } from '../../bluetooth/transport/transport.js';
import { receiving } from '../deviation.js';
import { containing, containingTimers } from '../drivers/reference/containing.js';
import type { Parts } from '../stack.js';
import { Firmware } from './firmware.js';
import type { Traits } from './traits.js';

export interface TesterSetup {
  traits: Traits;
  parts: Parts;
  clock: Clock;
  openController(): Promise<Transport>;
}

/** What a receiver that is too fast makes of them: more octets, each a run of ones or zeros. */
function atWrongBaudRate(octets: Buffer): Buffer {
  const runs = [0x80, 0xf8, 0x78, 0xfe, 0xe0, 0x1e, 0x00, 0x98];
  return Buffer.from([...octets].flatMap((octet, i) => [runs[(octet + i) % 8] ?? 0, runs[(octet >> 3) % 8] ?? 0]));
}

/** A BTP tester on the reference stack, as a board or a program: it keeps its line and its controller as it restarts. */
export class BtpTester {
  readonly output = new Signal<[Buffer]>();
  /** It has crashed, and does not restart. */
  readonly ended = new Signal<[why: string]>();
  private controller: Promise<Transport> | undefined;
  /** Whatever an earlier boot left running sees that it is no longer this one. */
  private current: { firmware?: Firmware } | undefined;
  private boots = 0;
  private losesOctet = false;
  private sent = 0;
  private sending: Promise<void> = Promise.resolve();

  constructor(private readonly setup: TesterSetup) {}

  /** Also as the reset button does. */
  boot(): void {
    const { traits, parts } = this.setup;
    const boot: { firmware?: Firmware } = (this.current = {});
    const alive = (): boolean => this.current === boot;
    const crash = (error: unknown): void => void (alive() && this.crash(error));
    const timers = containingTimers(this.setup.clock, crash);
    const mishap = receiving('any', (packet) => (packet.name === traits.mishapAt ? this.suffer(packet) : packet));
    const firmware = new Firmware({
      traits,
      parts: traits.mishapAt ? { ...parts, ...mishap(parts) } : parts,
      clock: { ...timers, after: (ms, action) => timers.after(ms, () => alive() && action()) },
      openController: async () => containing(await this.lendController(alive), crash),
      send: (frame) => alive() && this.send(frame),
      crash,
    });
    const announce = this.boots++ > 0 || traits.line !== 'already-up';
    if (traits.banner && announce) this.send(Buffer.from(traits.banner));
    sleep(this.setup.clock, traits.bootMs)
      .then(() => firmware.boot(announce))
      .then(() => (boot.firmware = firmware), crash);
  }

  /** What comes before it has booted is lost. */
  receive(octets: Buffer): void {
    this.current?.firmware?.receive(octets);
  }

  /** As pulling the plug does. */
  async stop(): Promise<void> {
    this.current = undefined;
    await this.controller?.then(
      (controller) => controller.close(),
      () => undefined,
    );
  }

  private crash(error: unknown): void {
    if (this.setup.traits.restartsAfterCrash) return this.boot();
    void this.stop();
    this.ended.emit(messageOf(error));
  }

  private suffer<P>(packet: P): P | undefined {
    const { mishap, mishapAt } = this.setup.traits;
    if (mishap === 'crash') throw new Error(`segmentation fault at ${mishapAt}`);
    if (mishap === 'hang') return (this.current = undefined);
    this.losesOctet = true;
    return packet;
  }

  private async lendController(alive: () => boolean): Promise<Transport> {
    const controller = await (this.controller ??= this.setup.openController());
    const packets = new Signal<[Buffer]>();
    const leave = controller.packets.on((packet) => (alive() ? packets.emit(packet) : leave()));
    return {
      packets,
      closed: controller.closed,
      send: (packet) => void (alive() && controller.send(packet)),
      close: () => Promise.resolve(),
    };
  }

  private send(frame: Buffer): void {
    const { clock, traits } = this.setup;
    if (traits.line === 'mute') return;
    let rest = traits.line === 'garbled' ? atWrongBaudRate(frame) : frame.subarray(Number(this.losesOctet));
    this.losesOctet = false;
    this.sending = this.sending.then(async () => {
      if (traits.frameMs) await sleep(clock, traits.frameMs);
      while (traits.pieces && rest.length > 1) {
        const size = 1 + ((this.sent++ * 7) % Math.min(traits.pieces, rest.length - 1));
        this.output.emit(rest.subarray(0, size));
        rest = rest.subarray(size);
        await sleep(clock, 0);
      }
      this.output.emit(rest);
    });
  }
}
