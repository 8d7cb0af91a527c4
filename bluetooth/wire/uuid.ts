import { octetAt } from './hex.js';

/** Lower case, and as wide as it is on the wire: 4 hex digits, or the 36-character form. */
export type Uuid = string;

const BASE = '-0000-1000-8000-00805f9b34fb';

/** The attribute types that GAP and GATT define. */
export const UUIDS = {
  'gap-service': '1800',
  'gatt-service': '1801',
  'primary-service': '2800',
  'secondary-service': '2801',
  include: '2802',
  characteristic: '2803',
  'extended-properties': '2900',
  'user-description': '2901',
  cccd: '2902',
  sccd: '2903',
  'presentation-format': '2904',
  'aggregate-format': '2905',
  'device-name': '2a00',
  appearance: '2a01',
  'service-changed': '2a05',
  'client-supported-features': '2b29',
  'database-hash': '2b2a',
  'server-supported-features': '2b3a',
} as const;

function dashed(digits: string): Uuid {
  return digits.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

/** Takes either case, `0x`, braces, `urn:uuid:` and missing dashes. A 32-bit UUID is widened, as ATT requires. */
export function parseUuid(text: string): Uuid | undefined {
  const bare = text
    .trim()
    .toLowerCase()
    .replace(/^(0x|urn:uuid:)|^\{(.*)\}$/, '$2');
  if (/^[0-9a-f]{4}$/.test(bare)) return bare;
  if (/^[0-9a-f]{8}$/.test(bare)) return bare + BASE;
  return /^[0-9a-f]{8}(-?[0-9a-f]{4}){3}-?[0-9a-f]{12}$/.test(bare) ? dashed(bare.replaceAll('-', '')) : undefined;
}

/** The 16-bit form where there is one. Two UUIDs are equal when their short forms are. */
export function shortUuid(uuid: Uuid): Uuid {
  return uuid.length > 4 && uuid.startsWith('0000') && uuid.endsWith(BASE) ? uuid.slice(4, 8) : uuid;
}

export function longUuid(uuid: Uuid): Uuid {
  return uuid.length === 4 ? `0000${uuid}${BASE}` : uuid;
}

export function sameUuid(a: Uuid, b: Uuid): boolean {
  return a === b || shortUuid(a) === shortUuid(b);
}

export function uuidToBytes(uuid: Uuid): Buffer {
  if (uuid.length === 4) return Buffer.from([octetAt(uuid, 2), octetAt(uuid, 0)]);
  return Buffer.from(uuid.replaceAll('-', ''), 'hex').reverse();
}

/** Undefined unless there are 2 or 16 octets. */
export function uuidFromBytes(bytes: Buffer): Uuid | undefined {
  if (bytes.length === 2) return bytes.readUInt16LE().toString(16).padStart(4, '0');
  return bytes.length === 16 ? dashed(Buffer.from(bytes).reverse().toString('hex')) : undefined;
}
