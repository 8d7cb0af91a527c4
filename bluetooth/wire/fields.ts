import { ExpectedError } from '../errors.js';
import { uintAt } from './hex.js';
import { type Uuid, uuidFromBytes, uuidToBytes } from './uuid.js';

/** What a value is, for printing it and for reading it from a suite. */
export type Kind =
  | NumberKind
  | { type: 'bytes'; length?: number }
  | { type: 'uuid'; only16?: boolean }
  | { type: 'boolean' }
  | { type: 'word'; words: readonly string[] }
  | { type: 'list'; of: Kind }
  | { type: 'record'; fields: Record<string, Kind>; optional?: readonly string[] };

export interface NumberKind {
  type: 'number';
  octets: number;
  hex?: boolean;
  /** A handle may be given as the attribute that has it. */
  handle?: boolean;
  /** Six decimal digits, of which the first may be zeros. */
  passkey?: boolean;
  names?: Readonly<Record<string, number>>;
  /** Names for sets of values, for expectations. */
  groups?: Readonly<Record<string, readonly number[]>>;
}

/** The octets do not have the form that the declaration gives them. */
export class WireError extends ExpectedError {
  override readonly name = 'WireError';
}

export class Reader {
  constructor(
    private readonly bytes: Buffer,
    private at = 0,
  ) {}

  get left(): number {
    return this.bytes.length - this.at;
  }

  take(length: number): Buffer {
    const start = this.advance(length);
    return this.bytes.subarray(start, start + length);
  }

  uint(octets: number): number {
    return uintAt(this.bytes, this.advance(octets), octets);
  }

  private advance(length: number): number {
    if (length > this.left) throw new WireError(`it ends ${length - this.left} octet(s) early`);
    this.at += length;
    return this.at - length;
  }
}

/** Single octets and runs of them, in order. */
export type Parts = (number | Buffer)[];

export interface Field<T> {
  kind: Kind;
  read(reader: Reader): T;
  write(value: T, out: Parts): void;
}
export type Fields = Record<string, Field<unknown>>;
export type Values<F extends Fields> = { [K in keyof F]: F[K] extends Field<infer T> ? T : never };

export function join(parts: Parts): Buffer {
  let length = 0;
  for (const part of parts) length += typeof part === 'number' ? 1 : part.length;
  const bytes = Buffer.allocUnsafe(length);
  let at = 0;
  for (const part of parts) {
    if (typeof part === 'number') bytes[at++] = part;
    else {
      bytes.set(part, at);
      at += part.length;
    }
  }
  return bytes;
}

export function encodeField<T>(field: Field<T>, value: T): Buffer {
  const out: Parts = [];
  field.write(value, out);
  return join(out);
}

/** Reads a field that must use up all that is left. */
export function readWhole<T>(field: Field<T>, reader: Reader): T {
  const value = field.read(reader);
  if (reader.left > 0) throw new WireError(`it has ${reader.left} octet(s) too many`);
  return value;
}

export function uint(octets: number, options: Omit<NumberKind, 'type' | 'octets'> = {}): Field<number> {
  const limit = 256 ** octets;
  return {
    kind: { type: 'number', octets, ...options },
    read: (reader) => reader.uint(octets),
    write(value, out) {
      if (!Number.isInteger(value) || value < 0 || value >= limit)
        throw new WireError(`${value} does not fit in ${octets} octet(s)`);
      for (let i = 0; i < octets; i++) out.push((value >>> (8 * i)) & 0xff);
    },
  };
}

export const u8 = uint(1);
export const u16 = uint(2);
export const handle = uint(2, { hex: true, handle: true });

/** All remaining octets but the last `keep`. */
export function rest(keep = 0): Field<Buffer> {
  return {
    kind: { type: 'bytes' },
    read: (reader) => reader.take(Math.max(0, reader.left - keep)),
    write: (value, out) => void out.push(value),
  };
}

export function octets(length: number): Field<Buffer> {
  return {
    kind: { type: 'bytes', length },
    read: (reader) => reader.take(length),
    write(value, out) {
      if (value.length !== length) throw new WireError(`${length} octets are needed, not ${value.length}`);
      out.push(value);
    },
  };
}

function readUuid(bytes: Buffer): Uuid {
  const value = uuidFromBytes(bytes);
  if (!value) throw new WireError(`a UUID has 2 or 16 octets, not ${bytes.length}`);
  return value;
}

/** Takes all remaining octets. */
export const uuid: Field<Uuid> = {
  kind: { type: 'uuid' },
  read: (reader) => readUuid(reader.take(reader.left)),
  write: (value, out) => void out.push(uuidToBytes(value)),
};

export const uuid16: Field<Uuid> = {
  kind: { type: 'uuid', only16: true },
  read: (reader) => readUuid(reader.take(2)),
  write(value, out) {
    if (value.length !== 4) throw new WireError(`${value} is not a 16-bit UUID`);
    out.push(uuidToBytes(value));
  },
};

export function record<F extends Fields>(fields: F): Field<Values<F>> {
  // Not pairs, which take an iterator each to pull apart.
  const entries = Object.entries(fields).map(([name, field]) => ({ name, field }));
  return {
    kind: { type: 'record', fields: Object.fromEntries(entries.map(({ name, field }) => [name, field.kind])) },
    read(reader) {
      const values: Record<string, unknown> = {};
      for (const { name, field } of entries) values[name] = field.read(reader);
      return values as Values<F>;
    },
    write(values, out) {
      for (const { name, field } of entries) field.write(values[name], out);
    },
  };
}

/** Items up to the end of the PDU, at least `min` of them. */
export function list<T>(item: Field<T>, min: number): Field<T[]> {
  return {
    kind: { type: 'list', of: item.kind },
    read(reader) {
      const items: T[] = [];
      while (reader.left > 0) items.push(item.read(reader));
      if (items.length < min) throw new WireError(`its list has ${items.length} item(s), and needs ${min} or more`);
      return items;
    },
    write(items, out) {
      for (const value of items) item.write(value, out);
    },
  };
}

/** One or more items of one size, after an octet that gives the size: directly, or as a key of `formats`. */
export function sizedList<T>(item: Field<T>, formats?: Map<number, number>): Field<T[]> {
  return {
    kind: { type: 'list', of: item.kind },
    read(reader) {
      const head = reader.uint(1);
      const size = formats ? formats.get(head) : head;
      if (!size) throw new WireError(`${head} is not a valid ${formats ? 'format' : 'length'}`);
      if (reader.left === 0) throw new WireError('its list is empty');
      if (reader.left % size !== 0) throw new WireError(`${reader.left} octets are not whole entries of ${size}`);
      return Array.from({ length: reader.left / size }, () => readWhole(item, new Reader(reader.take(size))));
    },
    write(items, out) {
      const encoded = items.map((value) => encodeField(item, value));
      const size = encoded[0]?.length;
      if (size === undefined || encoded.some((bytes) => bytes.length !== size))
        throw new WireError('the list needs one or more entries, all of one size');
      u8.write([...(formats ?? [])].find(([, length]) => length === size)?.[0] ?? size, out);
      out.push(...encoded);
    },
  };
}
