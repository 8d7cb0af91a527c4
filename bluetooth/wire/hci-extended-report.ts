// LE Extended Advertising Report (Core Vol 4 Part E 7.7.65.13).
import { addressTypeOf, deviceAddress, type DeviceAddress, NO_ADDRESS } from './address.js';
import { decodeEvent, encodeEvent, Events } from './hci-events.js';
import { bdAddr, i8, Layout, u16, u8 } from './hci-layout.js';

/** Bits of a report's Event_Type. */
export const EventType = {
  connectable: 0x01,
  scannable: 0x02,
  directed: 0x04,
  scanResponse: 0x08,
  legacy: 0x10,
  moreToCome: 0x20,
} as const;

/** The Event_Type of each legacy PDU, by its type in an LE Advertising Report. */
export const LEGACY_EVENT_TYPES = [0x13, 0x15, 0x12, 0x10, 0x1b];

export const LE_1M = 1;
/** The address type of an advertisement that has no address. */
export const ANONYMOUS = 0xff;
const UNKNOWN_POWER = 0x7f;
const MOST_DATA = 229;

export interface ExtendedReport {
  eventType: number;
  address: DeviceAddress;
  /** The advertising set; 0xff for legacy PDUs. */
  sid: number;
  rssi: number;
  data: Buffer;
}

/** What only a controller needs to say in a report. */
export interface ReportDetails {
  /** `address` is an identity that the controller found behind a private address. */
  resolved?: boolean;
  anonymous?: boolean;
  primaryPhy?: number;
  secondaryPhy?: number;
  txPower?: number;
  directAddressType?: number;
  directAddress?: string;
}

// prettier-ignore
const header = new Layout({
  eventType: u16, addressType: u8, address: bdAddr, primaryPhy: u8, secondaryPhy: u8, sid: u8, txPower: i8, rssi: i8,
  periodicInterval: u16, directAddressType: u8, directAddress: bdAddr, length: u8,
});

/** As many events as the data needs. */
export function encodeExtendedReport(report: ExtendedReport, details: ReportDetails = {}): Buffer[] {
  const { eventType, address, sid, rssi, data } = report;
  const { primaryPhy = LE_1M, secondaryPhy = LE_1M, txPower = UNKNOWN_POWER } = details;
  const { resolved, anonymous, directAddressType = 0, directAddress = NO_ADDRESS } = details;
  const [part, rest] = [data.subarray(0, MOST_DATA), data.subarray(MOST_DATA)];
  const fields = header.encode({
    eventType: eventType | (rest.length > 0 ? EventType.moreToCome : 0),
    addressType: anonymous ? ANONYMOUS : addressTypeOf(address, resolved),
    ...{ address: anonymous ? NO_ADDRESS : address.address, sid, rssi, length: part.length },
    ...{ primaryPhy, secondaryPhy: eventType & EventType.legacy ? 0 : secondaryPhy, txPower },
    ...{ periodicInterval: 0, directAddressType, directAddress },
  });
  const event = encodeEvent(Events.leExtendedAdvertisingReport, { reports: 1 }, Buffer.concat([fields, part]));
  return [event, ...(rest.length > 0 ? encodeExtendedReport({ ...report, data: rest }, details) : [])];
}

/** The whole reports in an event, less the anonymous ones; none when it is another event. */
export function decodeExtendedReports(packet: Buffer): ExtendedReport[] {
  const event = decodeEvent(Events.leExtendedAdvertisingReport, packet);
  const reports: ExtendedReport[] = [];
  for (let left = event?.reports ?? 0, rest = event?.tail; rest && left > 0; left--) {
    const fields = header.decode(rest);
    const end = header.size + (fields?.length ?? 0);
    if (!fields || end > rest.length) break;
    const { eventType, addressType, address, sid, rssi } = fields;
    const data = rest.subarray(header.size, end);
    if (addressType !== ANONYMOUS)
      reports.push({ eventType, address: deviceAddress(addressType, address), sid, rssi, data });
    rest = rest.subarray(end);
  }
  return reports;
}
