import { expect, test } from 'vitest';
import { UUIDS } from '../../../../bluetooth/wire/uuid.js';
import type { Property, ServedCharacteristic, ServedService } from '../../protocol.js';
import { layOut, LEAST_ROOM, roomFor, valueOf } from './layout.js';
import { divide } from './parts.js';

function value(uuid: string, length: number, ...properties: Property[]): ServedCharacteristic {
  return {
    id: uuid,
    uuid,
    properties: ['read', ...properties],
    value: '01'.repeat(length),
    maxLength: 512,
    descriptors: [],
  };
}

function service(uuid: string, characteristics: ServedCharacteristic[], includes: string[] = []): ServedService {
  return { id: uuid, uuid, includes, characteristics };
}

const many = Array.from({ length: 40 }, (_, i) => value(`b${String(i).padStart(3, '0')}`, 12 * i));
const SERVICES = [
  service('a000', many, ['a200']),
  service('a100', [value('a101', 2, 'notify'), value('a102', 2, 'indicate')]),
  service('a200', [value('a201', 4, 'write')]),
];
const idsIn = (services: ServedService[]) => services.flatMap((one) => one.characteristics.map(({ id }) => id));

test('every characteristic is in a part, and every part fits the tester', () => {
  const { parts, tooLarge } = divide(SERVICES, LEAST_ROOM);
  expect(new Set(parts.flatMap(idsIn))).toEqual(new Set(idsIn(SERVICES)));
  expect(tooLarge).toEqual([]);
  for (const part of parts) {
    const { attributes, octets } = roomFor(layOut(part));
    expect(attributes).toBeLessThanOrEqual(LEAST_ROOM.attributes);
    expect(octets).toBeLessThanOrEqual(LEAST_ROOM.octets);
    expect(idsIn(part).filter((id) => id.startsWith('a1'))).toHaveLength(1);
  }
});

test('the first part has each kind of characteristic, however many there are of one kind', () => {
  expect(idsIn(divide(SERVICES, LEAST_ROOM).parts[0] ?? [])).toEqual(expect.arrayContaining(['a101', 'a201']));
});

test('what fits no part is named', () => {
  const services = [service('a000', [value('a001', 512), value('a002', 1)])];
  const { parts, tooLarge } = divide(services, { ...LEAST_ROOM, octets: 400 });
  expect([parts.map(idsIn), tooLarge]).toEqual([[['a002']], ['a001']]);
});

test('two CCCDs come before all other values, and a service after those that it includes', () => {
  const additions = layOut([service('a000', [value('a001', 1)], ['a200']), service('a200', [value('a201', 1)])]);
  const first = additions.findIndex((one) => valueOf(one) && !one.spare);
  expect(additions.slice(0, first).filter(({ type }) => type === UUIDS.cccd)).toHaveLength(2);
  expect(
    additions.flatMap((one) => (one.add === 'service' ? one.service.id : one.add === 'include' ? 'include' : [])),
  ).toEqual(['#spares', 'a200', 'a000', 'include']);
});
