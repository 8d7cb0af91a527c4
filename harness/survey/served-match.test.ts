import { describe, expect, it } from 'vitest';
import { encodeCharacteristic, PROPERTY } from '../../bluetooth/wire/gatt.js';
import { UUIDS } from '../../bluetooth/wire/uuid.js';
import type { OwnValue } from '../../peers/drivers/protocol.js';
import { FUNCTIONS } from '../suite/functions.js';
import { UNKNOWN } from '../suite/value.js';
import { readServeAnswer } from '../target/driven.js';
import { type KnownAttribute, KnownDatabase } from './attributes.js';
import { matchOwn } from './served-match.js';

const HANDLES = [3, 5, 7];
const properties = PROPERTY.read | PROPERTY.notify | PROPERTY.indicate;

function matched(...changes: Partial<OwnValue>[]) {
  const database = new KnownDatabase([
    { handle: 1, type: UUIDS['primary-service'], value: Buffer.from('00a1', 'hex') },
    ...HANDLES.flatMap((handle) => [
      {
        handle: handle - 1,
        type: UUIDS.characteristic,
        value: encodeCharacteristic({ properties, handle, uuid: 'a101' }),
      },
      { handle, type: 'a101', value: Buffer.of(handle) },
    ]),
  ]);
  const own = HANDLES.map((handle, i) => ({
    id: `#${i}`,
    uuid: 'a101',
    handle,
    value: '00',
    maxLength: 1,
    ...changes[i],
  }));
  matchOwn(own, database);
  return { database, at: (handle: number) => database.all.at(handle) as KnownAttribute };
}

describe("a stack's own database", () => {
  it('is matched by handle, and not where the type differs', () => {
    const { at } = matched({}, { uuid: 'a102' });
    expect(HANDLES.map((handle) => at(handle).served?.id)).toEqual(['#0', undefined, '#2']);
    expect(HANDLES.map((handle) => at(handle).member('indicates'))).toEqual([true, false, true]);
  });

  it('makes a value unknown while another in its store is written', () => {
    const { database, at } = matched({ store: 'one' }, { store: 'one' });
    database.written = new Set([at(3)]);
    expect(HANDLES.map((handle) => at(handle).member('value'))).toEqual([Buffer.of(3), UNKNOWN, Buffer.of(7)]);
  });

  it('does not guess the key size of a protected value', () => {
    const { at } = matched({ protection: { read: 'encryption' } }, { protection: { read: 'encryption', keySize: 16 } });
    expect(HANDLES.map((handle) => at(handle).member('key-size'))).toEqual([UNKNOWN, 16, 7]);
  });

  it('has test data fitted only to a fixed length', () => {
    const { at } = matched({ fixedLength: true }, { fixedLength: true, maxLength: 3 });
    const fitted = HANDLES.map((handle) => FUNCTIONS.get('fit')?.run(at(handle), Buffer.of(1, 2)));
    expect(fitted).toEqual([Buffer.of(1), Buffer.of(1, 2, 0), Buffer.of(1, 2)]);
  });

  it.each([{ own: {} }, { own: [null] }, { own: [{ id: 'a', uuid: 'a101', value: '' }] }])(
    'is refused as %j',
    (served) => {
      expect(() => readServeAnswer(served)).toThrow('"own" that is not a list of');
    },
  );
});
