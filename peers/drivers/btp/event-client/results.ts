// The results that service 6 packs into plain octets.
import { Reader, WireError } from '../../../../bluetooth/wire/fields.js';
import { CallError } from '../../protocol.js';
import { data } from '../wire/fields.js';

function unpack<T>(bytes: Buffer, what: string, next: (reader: Reader) => T): T[] {
  const reader = new Reader(bytes);
  const items: T[] = [];
  try {
    while (reader.left > 0) items.push(next(reader));
  } catch (error) {
    if (!(error instanceof WireError)) throw error;
    throw new CallError('unsupported', `the BTP tester's list of ${what} is malformed, since ${error.message}`);
  }
  return items;
}

/** Each handle has its high octet first, unlike any other number in BTP. */
export function entriesOf(result: {
  total: number;
  valueLength: number;
  entries: Buffer;
}): { handle: number; value: Buffer }[] {
  const { total, valueLength, entries } = result;
  if (entries.length < total)
    throw new CallError('unsupported', `the BTP tester passes on only ${entries.length} of ${total} octets`);
  return unpack(entries, 'entries', (reader) => ({
    handle: reader.take(2).readUInt16BE(),
    value: reader.take(valueLength),
  }));
}

export function valuesOf(bytes: Buffer): Buffer[] {
  return unpack(bytes, 'values', (reader) => data.read(reader));
}
