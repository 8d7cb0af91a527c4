// The parameter types that BTP's services share.
import {
  addressTypeOf,
  decodeAddress,
  deviceAddress,
  type DeviceAddress,
  encodeAddress,
} from '../../../../bluetooth/wire/address.js';
import {
  encodeField,
  type Field,
  handle,
  Reader,
  readWhole,
  record,
  rest,
  u16,
  u8,
  uint,
  uuid,
} from '../../../../bluetooth/wire/fields.js';
import type { Uuid } from '../../../../bluetooth/wire/uuid.js';

export const u32 = uint(4);

export const flag: Field<boolean> = {
  kind: { type: 'boolean' },
  read: (reader) => reader.uint(1) !== 0,
  write: (value, out) => void out.push(value ? 1 : 0),
};

export const bdAddr: Field<string> = {
  kind: { type: 'bytes', length: 6 },
  read: (reader) => decodeAddress(reader.take(6)),
  write: (value, out) => void out.push(encodeAddress(value)),
};

/** BTP has no connection handles: an address names the connection. */
export const peer: Field<DeviceAddress> = {
  kind: { type: 'bytes', length: 7 },
  read: (reader) => deviceAddress(reader.uint(1), bdAddr.read(reader)),
  write: (value, out) => void out.push(addressTypeOf(value), encodeAddress(value.address)),
};

/** After its length in octets. */
export function sized<T>(length: Field<number>, field: Field<T>): Field<T> {
  return {
    kind: field.kind,
    read: (reader) => readWhole(field, new Reader(reader.take(length.read(reader)))),
    write(value, out) {
      const bytes = encodeField(field, value);
      length.write(bytes.length, out);
      out.push(bytes);
    },
  };
}

/** After an octet that counts them. */
export function counted<T>(item: Field<T>): Field<T[]> {
  return {
    kind: { type: 'list', of: item.kind },
    read: (reader) => Array.from({ length: reader.uint(1) }, () => item.read(reader)),
    write(items, out) {
      u8.write(items.length, out);
      for (const value of items) item.write(value, out);
    },
  };
}

export const data = sized(u16, rest());
export const sizedUuid = sized(u8, uuid);

export const uuidOrAny = sized<Uuid | undefined>(u8, {
  kind: uuid.kind,
  read: (reader) => (reader.left > 0 ? uuid.read(reader) : undefined),
  write: (value, out) => void (value && uuid.write(value, out)),
});

/** The numbers of the bits that are set. */
export const bitmap: Field<number[]> = {
  kind: { type: 'list', of: u8.kind },
  read(reader) {
    const octets = reader.take(reader.left);
    const bits = Array.from({ length: 8 * octets.length }, (_, bit) => bit);
    return bits.filter((bit) => octets.readUInt8(bit >> 3) & (1 << (bit & 7)));
  },
  write(bits, out) {
    const octets = Buffer.alloc((Math.max(0, ...bits) >> 3) + 1);
    for (const bit of bits) octets[bit >> 3] = octets.readUInt8(bit >> 3) | (1 << (bit & 7));
    out.push(octets);
  },
};

export const range = { start: handle, end: handle };

export const services = counted(record({ ...range, uuid: sizedUuid }));
export const includes = counted(record({ declaration: handle, ...range, uuid: sizedUuid }));
export const characteristics = counted(record({ declaration: handle, handle, properties: u8, uuid: sizedUuid }));
export const descriptors = counted(record({ handle, uuid: sizedUuid }));
