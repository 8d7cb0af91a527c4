import { createHash } from 'node:crypto';
import type { Clock, Timer } from '../clock.js';
import { decodeAddress, type DeviceAddress } from '../wire/address.js';
import { AdType, ReportType } from '../wire/advertising.js';
import type { Radio } from './radio.js';
import type { Advertisement, Scanner } from './scanner.js';

const TICK_MS = 100;
const SLOWEST_TICKS = 10;
const MANUFACTURER_DATA = 0xff;
const SERVICES_16 = 0x03;
const NAMES = ['Lamp', 'Watch', 'Earbuds', 'Tag', 'Scale', 'Küche 温度'];
const TYPES = [ReportType.advInd, ReportType.advNonconnInd, ReportType.advInd, ReportType.advScanInd];
/** The top two bits of a resolvable, a static and a non-resolvable address (Core Vol 6 Part B 1.3.2). */
const RANDOM_KINDS = [0x40, 0x40, 0xc0, 0x00];

const structure = (type: number, data: Buffer): Buffer => Buffer.concat([Buffer.of(data.length + 1, type), data]);
const FLAGS = structure(AdType.flags, Buffer.of(0x06));

/** Advertising data and a scan response. The last five are malformed. */
const CONTENTS: ((name: Buffer, noise: Buffer) => [Buffer[], Buffer[]])[] = [
  (name) => [[FLAGS, structure(AdType.completeLocalName, name)], []],
  (_, noise) => [[FLAGS, structure(MANUFACTURER_DATA, Buffer.concat([Buffer.of(0xff, 0xff), noise]))], []],
  (name) => [[FLAGS, structure(SERVICES_16, Buffer.of(0x0f, 0x18))], [structure(AdType.completeLocalName, name)]],
  (name) => [[structure(AdType.shortenedLocalName, name.subarray(0, 3)), Buffer.alloc(26)], []],
  () => [[FLAGS], []],
  () => [[], []],
  (name) => [[FLAGS, Buffer.of(40, AdType.completeLocalName), name], []],
  () => [[FLAGS, structure(AdType.completeLocalName, Buffer.from('\xff\x1b[2J\0\n\xc3', 'latin1'))], []],
  () => [[FLAGS, structure(SERVICES_16, Buffer.of(0x0f, 0x18, 0x0a))], [Buffer.of(1)]],
  () => [[structure(AdType.flags, Buffer.of()), Buffer.of(5)], []],
  (_, noise) => [[noise], [noise]],
];

interface Stranger extends Advertisement {
  /** It advertises at every tick that leaves `phase` when divided by `period`. */
  period: number;
  phase: number;
}

/** The same on every run. The tables' lengths have no common factor, so their entries meet in every combination. */
function stranger(index: number): Stranger {
  const noise = createHash('sha256').update(`stranger ${index}`).digest();
  const kind = RANDOM_KINDS[index % (RANDOM_KINDS.length + 1)];
  const octets = Buffer.from(noise.subarray(0, 6));
  octets.writeUInt8((noise.readUInt8(5) & 0x3c) | (kind ?? 0), 5);
  const address: DeviceAddress = { address: decodeAddress(octets), type: kind === undefined ? 'public' : 'random' };
  const name = Buffer.from(`${NAMES[noise.readUInt8(6) % NAMES.length]} ${index + 1}`);
  const [data = [], scanResponse = []] = CONTENTS[index % CONTENTS.length]?.(name, noise.subarray(12)) ?? [];
  const period = 1 + (noise.readUInt8(7) % SLOWEST_TICKS);
  return {
    ...{ address, type: TYPES[index % TYPES.length] ?? ReportType.advInd, rssi: -45 - (noise.readUInt8(8) % 55) },
    ...{ data: Buffer.concat(data), scanResponse: Buffer.concat(scanResponse) },
    ...{ period, phase: noise.readUInt8(9) % period },
  };
}

/** Other people's devices. They advertise and answer scans, and never hear an initiator. */
export class Crowd {
  private readonly strangers: Stranger[] = [];
  private scanners: Scanner[] = [];
  private tick = 0;
  private timer: Timer | undefined;

  constructor(private readonly clock: Clock) {}

  growTo(size: number): void {
    while (this.strangers.length < size) this.strangers.push(stranger(this.strangers.length));
  }

  /** A new scanner hears some of them at once. There is a timer only while someone scans. */
  follow(radios: Iterable<Radio>): void {
    if (this.strangers.length === 0) return;
    const before = this.scanners;
    this.scanners = [...radios].map(({ scanner }) => scanner).filter(({ enabled }) => enabled);
    this.advertise(this.scanners.filter((scanner) => !before.includes(scanner)));
  }

  private advertise(scanners: Scanner[]): void {
    for (const scanner of scanners)
      for (const one of this.strangers) if (this.tick % one.period === one.phase) scanner.overhear(one);
    if (this.scanners.length === 0) {
      this.timer?.cancel();
      this.timer = undefined;
      return;
    }
    this.timer ??= this.clock.after(TICK_MS, () => {
      this.timer = undefined;
      this.tick++;
      this.advertise(this.scanners);
    });
  }
}
