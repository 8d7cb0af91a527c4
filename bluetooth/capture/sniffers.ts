// The headers that radio sniffers put before a link-layer packet.
import type { Content } from './content.js';

const Rf = { decrypted: 0x8, crcChecked: 0x400, crcValid: 0x800, micChecked: 0x1000, micValid: 0x2000 };
const RfPdu = { fromCentral: 2, fromPeripheral: 3 };
const Nordic = { crcValid: 1, fromCentral: 2, encrypted: 4, micValid: 8 };
const NordicId = { advertising: 2, data: 6 };
const NORDIC_LEGACY_MARKER = 0xbeef;
const CODED_PHY = 2;
/** Ubertooth uses the first of the private link types. */
const PPI_LINK_TYPES = [147, 251];

export const fromAir = (data: Buffer): Content => ({ kind: 'air', data });

/** Link type 256. */
export function fromRfHeader(data: Buffer): Content {
  if (data.length < 10) return { kind: 'other', data };
  const flags = data.readUInt16LE(8);
  const type = (flags >> 7) & 7;
  if (type > RfPdu.fromPeripheral) return { kind: 'other', data };
  const micFailed = flags & Rf.micChecked && !(flags & Rf.micValid);
  const reception = {
    fromCentral: type < RfPdu.fromCentral ? undefined : type === RfPdu.fromCentral,
    crcValid: flags & Rf.crcChecked ? (flags & Rf.crcValid) !== 0 : undefined,
    decrypted: micFailed ? false : flags & Rf.decrypted ? true : undefined,
    coded: flags >> 14 === CODED_PHY,
  };
  return { kind: 'air', data: data.subarray(10), reception };
}

/** The nRF Sniffer's header, in versions 0 to 3. */
export function fromNordic(data: Buffer): Content {
  if (data.length < 17) return { kind: 'other', data };
  const legacy = data.readUInt16BE(0) === NORDIC_LEGACY_MARKER;
  const id = data[legacy ? 2 : 6];
  if (id !== NordicId.data && id !== NordicId.advertising) return { kind: 'other', data };
  const flags = data.readUInt8(8);
  const reception = {
    fromCentral: (flags & Nordic.fromCentral) !== 0,
    crcValid: (flags & Nordic.crcValid) !== 0,
    decrypted: flags & Nordic.encrypted ? (flags & Nordic.micValid) !== 0 : undefined,
    event: data.readUInt16LE(11),
    serial: data.readUInt16LE(legacy ? 3 : 4),
    coded: ((flags >> 4) & 7) === CODED_PHY,
  };
  return { kind: 'air', data: data.subarray(17), reception };
}

/** Per-Packet Information, which may also wrap other radios' packets. */
export function fromPpi(data: Buffer): Content {
  if (data.length < 8 || !PPI_LINK_TYPES.includes(data.readUInt32LE(4))) return { kind: 'other', data };
  return fromAir(data.subarray(data.readUInt16LE(2)));
}
