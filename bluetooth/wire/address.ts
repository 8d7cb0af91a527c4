import { octetAt } from './hex.js';

export interface DeviceAddress {
  /** Upper case, most significant octet first: `C0:00:00:00:00:01`. */
  address: string;
  type: 'public' | 'random';
}

export const NO_ADDRESS = '00:00:00:00:00:00';

const SPELLINGS = [
  /^[0-9a-f]{2}([:\-_ ])(?:[0-9a-f]{2}\1){4}[0-9a-f]{2}$/i,
  /^[0-9a-f]{4}\.[0-9a-f]{4}\.[0-9a-f]{4}$/i,
  /^[0-9a-f]{12}$/i,
];

/** The canonical form of an address written with colons, dashes, underscores, spaces, dots or nothing between octets. */
export function parseAddress(text: string): string | undefined {
  const trimmed = text.trim().replace(/^0x/i, '');
  // Some tools leave out an octet's leading zero.
  const bare = trimmed.includes(':') ? trimmed.replace(/\b[0-9a-f]\b/gi, '0$&') : trimmed;
  if (!SPELLINGS.some((spelling) => spelling.test(bare))) return undefined;
  return withColons(bare.replace(/[^0-9a-f]/gi, ''));
}

function withColons(digits: string): string {
  return digits.toUpperCase().replace(/..(?!$)/g, '$&:');
}

const OCTETS = Array.from({ length: 256 }, (_, octet) => octet.toString(16).toUpperCase().padStart(2, '0'));

export function decodeAddress(octets: Buffer, offset = 0): string {
  return [5, 4, 3, 2, 1, 0].map((index) => OCTETS[octets[offset + index] ?? 0]).join(':');
}

export function writeAddress(address: string, octets: Buffer, offset: number): void {
  const stride = address.includes(':') ? 3 : 2;
  for (let index = 0; index < 6; index++) octets[offset + 5 - index] = octetAt(address, stride * index);
}

export function encodeAddress(address: string): Buffer {
  const octets = Buffer.allocUnsafe(6);
  writeAddress(address, octets, 0);
  return octets;
}

/** HCI's types 2 and 3 are the resolved forms of 0 and 1. */
export function deviceAddress(addressType: number, address: string): DeviceAddress {
  return { address, type: addressType & 1 ? 'random' : 'public' };
}

/** `resolved` is for an identity that a controller found behind a private address. */
export function addressTypeOf({ type }: DeviceAddress, resolved = false): number {
  return (type === 'random' ? 1 : 0) | (resolved ? 2 : 0);
}

/** Resolvable or not: a random address that is not static (Core Vol 6 Part B 1.3.2). */
export function isPrivate({ address, type }: DeviceAddress): boolean {
  return type === 'random' && !/^[C-F]/.test(address);
}

export function isResolvable({ address, type }: DeviceAddress): boolean {
  return type === 'random' && /^[4-7]/.test(address);
}

export function addressKey({ address, type }: DeviceAddress): string {
  return `${address}/${type}`;
}
