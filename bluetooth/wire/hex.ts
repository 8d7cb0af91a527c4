export const EMPTY: Buffer = Buffer.alloc(0);

/**
 * Octets in wire order, as `0100`, `01 00`, `01:00`, `01-00`, `0x0100`, `0x01, 0x00`, `{ 0x1, 0x0 }`, `\x01\x00` or
 * `(0x) 01-00`; otherwise undefined.
 */
export function parseHex(spelt: string): Buffer | undefined {
  const text = spelt
    .trim()
    .replace(/^\{([^]+)\}$|^\(0x\)/, '$1')
    .replace(/\\x(?=[0-9a-f]{2})/gi, ' ');
  // A dash between spaces is a subtraction, not a separator.
  if (/\s-|-\s/.test(text)) return undefined;
  const groups = text.split(/[\s:,-]+/).filter((group) => group !== '');
  if (groups.length === 0) return text.trim() === '' ? EMPTY : undefined;
  // Only in an array of octets is it plain which zero was left out.
  const isArray = groups.length > 1 && groups.every((group) => /^0x..?$/i.test(group)) && !text.includes('-');
  const digits = groups.map((group) => group.replace(/^0x(?=.)/i, '').padStart(isArray ? 2 : 0, '0'));
  return digits.every((group) => group.length % 2 === 0 && /^[0-9a-f]+$/i.test(group))
    ? Buffer.from(digits.join(''), 'hex')
    : undefined;
}

export function hexNumber(value: number, octets: number): string {
  const digits = value.toString(16).toUpperCase();
  return `0x${digits.padStart(octets * 2, '0')}`;
}

/** Test data with no period under 64 KiB, so that a part from a wrong offset never looks right. */
export function pattern(length: number, seed = 0): Buffer {
  const bytes = Buffer.allocUnsafe(length);
  for (let i = 0; i < length; i++) bytes[i] = i + 1 + (i >> 8) * 37 + seed * 83;
  return bytes;
}

/** Little-endian, without the checks of `readUIntLE`, for a caller that knows the octets to be there. */
export function uintAt(bytes: Buffer, offset: number, size: number): number {
  let value = 0;
  for (let at = offset + size - 1; at >= offset; at--) value = value * 256 + (bytes[at] ?? 0);
  return value;
}

/** The digits at `index` and after it, in either case. */
export function octetAt(hex: string, index: number): number {
  const high = hex.charCodeAt(index);
  const low = hex.charCodeAt(index + 1);
  return 16 * ((high & 15) + 9 * (high >> 6)) + (low & 15) + 9 * (low >> 6);
}

export function littleEndian(bytes: Buffer): number {
  return bytes.reduceRight((sum, octet) => sum * 256 + octet, 0);
}
