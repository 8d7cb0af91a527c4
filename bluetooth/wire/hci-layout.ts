import { decodeAddress, writeAddress } from './address.js';
import { uintAt } from './hex.js';

/** A fixed-size HCI parameter. */
export interface Parameter<T> {
  size: number;
  read(data: Buffer, offset: number): T;
  write(data: Buffer, offset: number, value: T): void;
}

export type Shape = Record<string, Parameter<unknown>>;
export type Values<S extends Shape> = { [Name in keyof S]: ReturnType<S[Name]['read']> };

function unsigned(size: number): Parameter<number> {
  return {
    size,
    read: (data, offset) => uintAt(data, offset, size),
    write: (data, offset, value) => data.writeUIntLE(value, offset, size),
  };
}

export const u8 = unsigned(1);
export const u16 = unsigned(2);
export const u24 = unsigned(3);

export const i8: Parameter<number> = {
  size: 1,
  read: (data, offset) => data.readInt8(offset),
  write: (data, offset, value) => data.writeInt8(value, offset),
};

export const i16: Parameter<number> = {
  size: 2,
  read: (data, offset) => data.readInt16LE(offset),
  write: (data, offset, value) => data.writeInt16LE(value, offset),
};

export const u64: Parameter<bigint> = {
  size: 8,
  read: (data, offset) => data.readBigUInt64LE(offset),
  write: (data, offset, value) => data.writeBigUInt64LE(value, offset),
};

export const bdAddr: Parameter<string> = {
  size: 6,
  read: (data, offset) => decodeAddress(data, offset),
  write: (data, offset, value) => writeAddress(value, data, offset),
};

/** A shorter value is padded with zeros. */
export function octets(size: number): Parameter<Buffer> {
  return {
    size,
    read: (data, offset) => Buffer.from(data.subarray(offset, offset + size)),
    write: (data, offset, value) => data.fill(0, offset + value.copy(data, offset, 0, size), offset + size),
  };
}

/** The parameters of a command or event, in order. */
export class Layout<S extends Shape> {
  readonly size: number;
  private readonly parameters: { name: string; parameter: Parameter<unknown> }[];

  constructor(readonly shape: S) {
    this.parameters = Object.entries(shape).map(([name, parameter]) => ({ name, parameter }));
    this.size = this.parameters.reduce((sum, { parameter }) => sum + parameter.size, 0);
  }

  /** The first `header` octets are left for the caller to fill, and `tail` follows the parameters. */
  encode(values: Values<S>, header = 0, tail?: Buffer): Buffer {
    // From the pool: a view of a small `Buffer.alloc` costs an allocation of its own.
    const data = Buffer.allocUnsafe(header + this.size + (tail?.length ?? 0));
    let offset = header;
    for (const { name, parameter } of this.parameters) {
      parameter.write(data, offset, values[name]);
      offset += parameter.size;
    }
    if (tail) data.set(tail, offset);
    return data;
  }

  /** Undefined when `data` is too short. Later versions of the specification may append parameters. */
  decode(data: Buffer, start = 0): Values<S> | undefined {
    if (data.length < start + this.size) return undefined;
    const values: Record<string, unknown> = {};
    let offset = start;
    for (const { name, parameter } of this.parameters) {
      values[name] = parameter.read(data, offset);
      offset += parameter.size;
    }
    return values as Values<S>;
  }
}
