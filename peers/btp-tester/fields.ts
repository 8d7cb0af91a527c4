// BTP's fields. They share nothing with the driver's declarations, so that a mistake in those cannot cancel out.
import { decodeAddress, type DeviceAddress, encodeAddress } from '../../bluetooth/wire/address.js';
import { type Uuid, uuidFromBytes, uuidToBytes } from '../../bluetooth/wire/uuid.js';

export const SERVICE = { core: 0, gap: 1, gatt: 2, gattClient: 6 } as const;
export const STATUS = { failed: 1, unknownCommand: 2 } as const;

/** Thrown to answer the command in hand with a failure. */
export class Failure extends Error {
  constructor(readonly status: number = STATUS.failed) {
    super(`status ${status}`);
  }
}

export function fail(): never {
  throw new Failure();
}

type Take = (octets: number) => Buffer;
export type Field<T> = (take: Take) => T;

export const u8: Field<number> = (take) => take(1).readUInt8();
export const u16: Field<number> = (take) => take(2).readUInt16LE();
export const u32: Field<number> = (take) => take(4).readUInt32LE();
export const key: Field<Buffer> = (take) => take(16);
export const data: Field<Buffer> = (take) => take(u16(take));
export const uuid: Field<Uuid> = (take) => uuidFromBytes(take(u8(take))) ?? fail();
export const range: Field<{ start: number; end: number }> = (take) => ({ start: u16(take), end: u16(take) });
export const address: Field<DeviceAddress> = (take) => ({
  type: (['public', 'random'] as const)[u8(take)] ?? fail(),
  address: decodeAddress(take(6)),
});

export function handles(count: Field<number>): Field<number[]> {
  return (take) => Array.from({ length: count(take) }, () => u16(take));
}

/** A number is one octet. */
export type Octets = number | Buffer | Octets[];

export function join(octets: Octets): Buffer {
  if (typeof octets === 'number') return Buffer.of(octets);
  return Array.isArray(octets) ? Buffer.concat(octets.map(join)) : octets;
}

export const put = {
  u16: (value: number): Octets => [value & 0xff, (value >> 8) & 0xff],
  u32: (value: number): Octets => [put.u16(value), put.u16(value >>> 16)],
  data: (value: Octets): Octets => [put.u16(join(value).length), value],
  uuid: (value: Uuid): Octets => [uuidToBytes(value).length, uuidToBytes(value)],
  address: (peer: DeviceAddress): Octets => [peer.type === 'random' ? 1 : 0, encodeAddress(peer.address)],
  list: (records: Octets[]): Octets => [records.length, records],
};

export type Response = Octets | void;
export type Command = (payload: Buffer) => Response | Promise<Response>;
/** By opcode. */
export type Commands = Partial<Record<number, Command>>;

/** Fails unless the payload is exactly these fields. */
export function command<T extends unknown[]>(
  fields: { [K in keyof T]: Field<T[K]> },
  run: (...values: NoInfer<T>) => Response | Promise<Response>,
): Command {
  return (payload) => {
    let at = 0;
    const take: Take = (octets) => (at + octets > payload.length ? fail() : payload.subarray(at, (at += octets)));
    const values = fields.map((field) => field(take)) as T;
    return at === payload.length ? run(...values) : fail();
  };
}

export function bitmap(bits: number[]): Buffer {
  const octets = Buffer.alloc((Math.max(...bits) >> 3) + 1);
  for (const bit of bits) octets.writeUInt8(octets.readUInt8(bit >> 3) | (1 << (bit & 7)), bit >> 3);
  return octets;
}
