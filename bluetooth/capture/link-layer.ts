// LE link-layer packets as sniffers record them (Core Vol 6 Part B 2.1, 2.3.3.1, 2.4 and 3.1.1).
import { decodeAddress } from '../wire/address.js';

export const ADVERTISING_ADDRESS = 0x8e89bed6;
export const ADVERTISING_CRC_INIT = 0x555555;
export const Llid = { continuation: 1, start: 2, control: 3 } as const;
export const UNIT_MS = 1.25;
const CONNECT_IND = { type: 5, length: 34 };
const CTE_INFO_PRESENT = 0x20;
/** With the lowest power in the highest bit, since octets go out from their lowest. */
const POLYNOMIAL = 0xda6000;

export interface AirPacket {
  address: number;
  header: number;
  payload: Buffer;
  /** The header and the payload, which the CRC covers. */
  pdu: Buffer;
  /** Undefined where the sniffer left it out or zeroed it. */
  crc: number | undefined;
}

/** Undefined if it is shorter than its header says. */
export function decodeAir(data: Buffer, coded = false): AirPacket | undefined {
  const at = coded ? 5 : 4;
  if (data.length < at + 2) return undefined;
  const [address, header] = [data.readUInt32LE(0), data.readUInt8(at)];
  const start = at + (address !== ADVERTISING_ADDRESS && header & CTE_INFO_PRESENT ? 3 : 2);
  const end = start + data.readUInt8(at + 1);
  if (data.length < end) return undefined;
  const crc = data.length < end + 3 ? undefined : data.readUIntLE(end, 3) || undefined;
  return { address, header, payload: data.subarray(start, end), pdu: data.subarray(at, end), crc };
}

function mirrored(value: number): number {
  let result = 0;
  for (let bit = 0; bit < 24; bit++) result = (result << 1) | ((value >> bit) & 1);
  return result;
}

export function crcOf(pdu: Buffer, init: number): number {
  let state = mirrored(init);
  for (const octet of pdu) {
    state ^= octet;
    for (let bit = 0; bit < 8; bit++) state = (state >> 1) ^ (state & 1 ? POLYNOMIAL : 0);
  }
  return state;
}

/** The initial value with which `pdu` has this CRC. */
export function crcInitOf(pdu: Buffer, crc: number): number {
  let state = crc;
  for (let at = pdu.length - 1; at >= 0; at--) {
    for (let bit = 0; bit < 8; bit++) state = state & 0x800000 ? ((state ^ POLYNOMIAL) << 1) | 1 : state << 1;
    state ^= pdu.readUInt8(at);
  }
  return mirrored(state);
}

export interface ConnectInd {
  central: string;
  peripheral: string;
  address: number;
  crcInit: number;
  /** The earliest that the first packet can follow. */
  windowMs: number;
  intervalMs: number;
}

export function decodeConnectInd({ header, payload }: AirPacket): ConnectInd | undefined {
  if ((header & 0x0f) !== CONNECT_IND.type || payload.length !== CONNECT_IND.length) return undefined;
  return {
    central: decodeAddress(payload.subarray(0, 6)),
    peripheral: decodeAddress(payload.subarray(6, 12)),
    address: payload.readUInt32LE(12),
    crcInit: payload.readUIntLE(16, 3),
    windowMs: (1 + payload.readUInt16LE(20)) * UNIT_MS,
    intervalMs: payload.readUInt16LE(22) * UNIT_MS,
  };
}
