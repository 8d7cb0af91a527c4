import { addressTypeOf, deviceAddress, type DeviceAddress } from './address.js';
import { decodeEvent, encodeEvent, Events } from './hci-events.js';
import { bdAddr, Layout, u8 } from './hci-layout.js';
import { parseUuid, sameUuid, type Uuid, uuidFromBytes, uuidToBytes } from './uuid.js';

export const MAX_ADVERTISING_DATA = 31;

/** The Event_Type of a report. The first four are also values of Advertising_Type. */
export const ReportType = { advInd: 0, advDirectInd: 1, advScanInd: 2, advNonconnInd: 3, scanRsp: 4 } as const;

export const AdType = { flags: 0x01, shortenedLocalName: 0x08, completeLocalName: 0x09, txPower: 0x0a } as const;

const APPEARANCE = 0x19;

export interface AdvertisingReport {
  type: number;
  address: DeviceAddress;
  data: Buffer;
  rssi: number;
}

export function isConnectable(type: number): boolean {
  return type === ReportType.advInd || type === ReportType.advDirectInd;
}

export function isScannable(type: number): boolean {
  return type === ReportType.advInd || type === ReportType.advScanInd;
}

const reportHeader = new Layout({ type: u8, addressType: u8, address: bdAddr, length: u8 });

export function encodeAdvertisingReport({ type, address, data, rssi }: AdvertisingReport, resolved = false): Buffer {
  const addressType = addressTypeOf(address, resolved);
  const header = reportHeader.encode({ type, addressType, address: address.address, length: data.length });
  return encodeEvent(Events.leAdvertisingReport, { reports: 1 }, Buffer.concat([header, data, Buffer.of(rssi & 0xff)]));
}

/** The whole reports in an event; none when it is not an LE Advertising Report. */
export function decodeAdvertisingReports(packet: Buffer): AdvertisingReport[] {
  const event = decodeEvent(Events.leAdvertisingReport, packet);
  if (!event) return [];
  const reports: AdvertisingReport[] = [];
  let rest = event.tail;
  while (reports.length < event.reports) {
    const header = reportHeader.decode(rest);
    const end = reportHeader.size + (header?.length ?? 0);
    if (!header || end >= rest.length) break;
    const address = deviceAddress(header.addressType, header.address);
    reports.push({ type: header.type, address, data: rest.subarray(reportHeader.size, end), rssi: rest.readInt8(end) });
    rest = rest.subarray(end + 1);
  }
  return reports;
}

/** AD structures by type, up to the padding or the first one that is cut short. */
export function decodeAdStructures(data: Buffer): Map<number, Buffer> {
  const structures = new Map<number, Buffer>();
  for (let at = 0; at < data.length;) {
    const end = at + 1 + data.readUInt8(at);
    if (end === at + 1 || end > data.length) break;
    structures.set(data.readUInt8(at + 1), data.subarray(at + 2, end));
    at = end;
  }
  return structures;
}

export function localName(structures: Map<number, Buffer>): string | undefined {
  const name = structures.get(AdType.completeLocalName) ?? structures.get(AdType.shortenedLocalName);
  // Firmware often sends the terminator of a C string too.
  return name?.toString('utf8').replace(/\0+$/, '');
}

/** The size of a UUID in each AD type that lists services. */
const SERVICE_LISTS = new Map([2, 2, 4, 4, 16, 16].map((size, i) => [0x02 + i, size]));

export function serviceUuids(structures: Map<number, Buffer>): Uuid[] {
  const uuids = [...SERVICE_LISTS].flatMap(([type, size]) => {
    const list = structures.get(type) ?? Buffer.of();
    return Array.from({ length: Math.floor(list.length / size) }, (_, i) => list.subarray(i * size, (i + 1) * size));
  });
  const read = (bytes: Buffer) => uuidFromBytes(bytes) ?? parseUuid(Buffer.from(bytes).reverse().toString('hex'));
  return [...new Set(uuids.flatMap((bytes) => read(bytes) ?? []))];
}

/** All that a device advertises, as a key; undefined if it is no more than what unrelated devices have in common. */
export function identityOf(structures: Map<number, Buffer>): string | undefined {
  const common = [AdType.flags, AdType.txPower, 0x02, 0x03, APPEARANCE];
  if ([...structures].every(([type, data]) => common.includes(type) || data.length === 0)) return undefined;
  return [...structures]
    .map(([type, data]) => `${type}:${data.toString('hex')}`)
    .sort()
    .join();
}

function nameStructure(name: string, room: number): Buffer {
  const structure = Buffer.allocUnsafe(room);
  // `write` never splits a character.
  const length = structure.write(name, 2);
  structure[0] = length + 1;
  structure[1] = length < Buffer.byteLength(name) ? AdType.shortenedLocalName : AdType.completeLocalName;
  return structure.subarray(0, 2 + length);
}

/** The first of these services that fit, in lists that are marked as incomplete. */
function serviceStructures(services: Uuid[], room: number): Buffer {
  const lists = new Map<number, Buffer[]>();
  for (const uuid of [...new Set(services)].map(uuidToBytes)) {
    const list = lists.get(uuid.length) ?? [];
    const size = uuid.length + (list.length === 0 ? 2 : 0);
    if (size > room) continue;
    room -= size;
    lists.set(uuid.length, [...list, uuid]);
  }
  return Buffer.concat(
    [...lists].flatMap(([size, list]) => [Buffer.of(1 + size * list.length, size === 2 ? 0x02 : 0x06), ...list]),
  );
}

/**
 * A discoverable LE-only device. A passive scanner sees only the data, where the name comes before the services. Some
 * scanners report a device only once it has answered, so the response has the name too, unless services need its room.
 */
export function discoverableAs(name: string, services: Uuid[] = []): { data: Buffer; scanResponse: Buffer } {
  const flags = Buffer.of(2, AdType.flags, 0x06);
  const named = Buffer.concat([flags, nameStructure(name, MAX_ADVERTISING_DATA - flags.length)]);
  const data = Buffer.concat([named, serviceStructures(services, MAX_ADVERTISING_DATA - named.length)]);
  const structures = decodeAdStructures(data);
  const others = services.filter((uuid) => !serviceUuids(structures).some((one) => sameUuid(one, uuid)));
  const again = nameStructure(name, MAX_ADVERTISING_DATA);
  const beside = serviceStructures(others, MAX_ADVERTISING_DATA - again.length);
  const nameGivesWay = beside.length === 0 && others.length > 0 && structures.has(AdType.completeLocalName);
  return {
    data,
    scanResponse: nameGivesWay ? serviceStructures(others, MAX_ADVERTISING_DATA) : Buffer.concat([again, beside]),
  };
}
