// For tests of the emulator's timing.
import { sleep, VirtualClock } from '../clock.js';
import { PacketType } from '../wire/h4.js';
import { encodeAcl } from '../wire/hci.js';
import { Commands } from '../wire/hci-commands.js';
import { decodeEvent, type HciEvent } from '../wire/hci-events.js';
import { Link, type LinkOptions } from './link.js';
import { RawHost } from './raw-host.js';

export const handle = 0x40;
/** 30 to 50 ms, and a supervision timeout of 2 s. */
export const TIMING = { intervalMin: 24, intervalMax: 40, latency: 0, timeout: 200, minCeLength: 0, maxCeLength: 0 };
const TO_FIRST = { addressType: 0, address: 'C0:00:00:00:00:01', ownAddressType: 0, filterPolicy: 0 };
export const ADVERTISING = { ...TO_FIRST, intervalMin: 32, intervalMax: 32, type: 0, channelMap: 7 };
export const INITIATION = { ...TO_FIRST, scanInterval: 16, scanWindow: 16, ...TIMING };

export const EVERY_LE_EVENT = 0xf_ffffn;
const ENHANCED_CONNECTION_COMPLETE = 1n << 9n;

export const acl = (size: number, fill = 0): Buffer => encodeAcl(handle, 0, Buffer.alloc(size, fill));

/** Hears every event, and notes when each packet came. */
export class TimedHost extends RawHost {
  private readonly times = new Map<Buffer, number>();

  constructor(
    private readonly world: World,
    options: LinkOptions,
  ) {
    super(world.link.attach(options), world.clock);
    this.transport.packets.on((packet) => this.times.set(packet, world.clock.now()));
  }

  /** When each such event, or each ACL packet, came since the world's `mark`. */
  timesOf(kind: HciEvent | 'data'): number[] {
    return [...this.times]
      .filter(([packet]) => (kind === 'data' ? packet[0] === PacketType.acl : decodeEvent(kind, packet)))
      .map(([, time]) => time - this.world.since);
  }

  forget(): void {
    this.times.clear();
    this.received = [];
  }
}

export class World {
  readonly clock = new VirtualClock();
  readonly link: Link;
  readonly peripheral: TimedHost;
  readonly central: TimedHost;
  since = 0;

  private constructor(options: LinkOptions, ofCentral: LinkOptions) {
    this.link = new Link(this.clock, options);
    this.peripheral = new TimedHost(this, {});
    this.central = new TimedHost(this, ofCentral);
  }

  /** Its hosts have yet to choose between the legacy and the extended commands. */
  static async fresh(options: LinkOptions, ofCentral: LinkOptions = {}): Promise<World> {
    const world = new World(options, ofCentral);
    for (const host of [world.peripheral, world.central]) {
      await host.command(Commands.setEventMask, { mask: 2n ** 62n - 1n });
      await host.command(Commands.leSetEventMask, { mask: EVERY_LE_EVENT & ~ENHANCED_CONNECTION_COMPLETE });
    }
    return world;
  }

  static async open(options: LinkOptions, ofCentral: LinkOptions = {}): Promise<World> {
    const world = await World.fresh(options, ofCentral);
    await world.peripheral.command(Commands.leSetAdvertisingParameters, ADVERTISING);
    return world;
  }

  /** On a paced link, the mark is then at the first connection event. */
  static async connected(options: LinkOptions, timing: Partial<typeof TIMING> = {}): Promise<World> {
    const world = await World.open(options);
    await world.initiate(timing);
    await world.wait(20 + 1.25 + 1.25 * (timing.intervalMin ?? TIMING.intervalMin));
    world.mark();
    return world;
  }

  async initiate(changes: Partial<typeof INITIATION> = {}): Promise<void> {
    await this.peripheral.command(Commands.leSetAdvertisingEnable, { enable: 1 });
    await this.central.command(Commands.leCreateConnection, { ...INITIATION, ...changes });
  }

  /** Times count from now, and what came before is forgotten. */
  mark(): void {
    this.since = this.clock.now();
    for (const host of [this.peripheral, this.central]) host.forget();
  }

  wait(ms: number): Promise<void> {
    return sleep(this.clock, ms);
  }
}
