// The attributes that a tester is told to add for some services, in order, and the room that they take.
import { PROPERTY } from '../../../../bluetooth/wire/gatt.js';
import { shortUuid, type Uuid, UUIDS } from '../../../../bluetooth/wire/uuid.js';
import type { Safeguard, ServedCharacteristic, ServedService, ServedValue } from '../../protocol.js';
import { PERMISSION } from '../wire/gatt.js';
import { updates } from './servable.js';

/** One command. A characteristic is two attributes, of which `type` is the second's. */
export type Addition = { type: Uuid; spare?: boolean } & (
  | { add: 'service'; service: ServedService }
  | { add: 'include'; id: string }
  | { add: 'characteristic'; properties: number; permissions: number; served: ServedValue }
  | { add: 'descriptor'; permissions: number; served?: ServedValue; value?: Buffer }
);

export interface Room {
  services: number;
  attributes: number;
  octets: number;
}

/** That of the smallest known tester. Too many octets crash it, so more cannot be found by trial. */
export const LEAST_ROOM: Room = { services: 9, attributes: 49, octets: 1950 };
/** What it keeps beside each UUID and value, on a 64-bit host. */
const BOOKKEEPING = { service: 20, include: 0, characteristic: 44, descriptor: 24 };

/** A tester can crash on Set Value until it has this many CCCDs. */
export const CCCDS_FIRST = 2;
const RELIABLE_WRITE = Buffer.from([1, 0]);

const spare = (number: number): ServedCharacteristic => ({
  id: `#spare.${number}`,
  uuid: `a9f${number}`,
  properties: ['read', 'notify'],
  value: '00',
  maxLength: 1,
  descriptors: [],
});
const SPARES = [spare(1), spare(2)];

function permissionsOf(readable: boolean, writable: boolean, { protection }: ServedValue): number {
  const bits = (access: 'read' | 'write', need: Safeguard | undefined): number =>
    PERMISSION[access].plain | (need && need !== 'secure-connections' ? PERMISSION[access][need] : 0);
  return (readable ? bits('read', protection?.read) : 0) | (writable ? bits('write', protection?.write) : 0);
}

function additionsOf(one: ServedCharacteristic): Addition[] {
  const extended = one.reliableWrite === true || one.properties.includes('extended-properties');
  const properties = one.properties.reduce((bits, name) => bits | PROPERTY[name], 0);
  const writable = one.properties.some((name) => name.includes('write'));
  const { plain: read } = PERMISSION.read;
  const additions: (Addition | false)[] = [
    {
      add: 'characteristic',
      type: one.uuid,
      properties: properties | (extended ? PROPERTY['extended-properties'] : 0),
      permissions: permissionsOf(one.properties.includes('read'), writable, one),
      served: one,
    },
    extended && {
      add: 'descriptor',
      type: UUIDS['extended-properties'],
      permissions: read,
      value: one.reliableWrite ? RELIABLE_WRITE : Buffer.alloc(2),
    },
    updates(one) && { add: 'descriptor', type: UUIDS.cccd, permissions: read | PERMISSION.write.plain },
    ...one.descriptors.map((served): Addition => {
      const permissions = permissionsOf(served.readable, served.writable, served);
      return { add: 'descriptor', type: served.uuid, permissions, served };
    }),
  ];
  return additions.flatMap((addition) => (addition ? { ...addition, spare: SPARES.includes(one) } : []));
}

/** The CCCDs come first, made up to their number with spares. A service comes after those that it includes. */
function ordered(services: ServedService[]): ServedService[] {
  const host = services.find(({ characteristics }) => characteristics.some(updates));
  const first = host ?? { id: '#spares', uuid: 'a9f0', includes: [], characteristics: [] };
  const updating = first.characteristics.filter(updates);
  const characteristics = [
    ...updating,
    ...SPARES.slice(0, Math.max(0, CCCDS_FIRST - updating.length)),
    ...first.characteristics.filter((one) => !updates(one)),
  ];
  const order = [{ ...first, characteristics }];
  const seen = new Set([first.id]);
  const place = (service: ServedService): void => {
    if (seen.has(service.id)) return;
    seen.add(service.id);
    services.filter(({ id }) => service.includes.includes(id)).forEach(place);
    order.push(service);
  };
  services.forEach(place);
  return order;
}

export function layOut(services: ServedService[]): Addition[] {
  return ordered(services).flatMap((service, at, all): Addition[] => [
    { add: 'service', type: UUIDS[service.secondary ? 'secondary-service' : 'primary-service'], service },
    ...service.includes
      .filter((id) => all.slice(0, at).some((earlier) => earlier.id === id))
      .map((id): Addition => ({ add: 'include', type: UUIDS.include, id })),
    ...service.characteristics.flatMap(additionsOf),
  ]);
}

/** As a tester lists them. */
export function typesOf({ add, type }: Addition): Uuid[] {
  return [...(add === 'characteristic' ? [UUIDS.characteristic] : []), shortUuid(type)];
}

export function valueOf(addition: Addition): Buffer | undefined {
  if ('served' in addition && addition.served) return Buffer.from(addition.served.value, 'hex');
  return 'value' in addition ? addition.value : undefined;
}

export function roomFor(additions: Addition[]): Room {
  const octets = (one: Addition): number =>
    BOOKKEEPING[one.add] + (one.type.length > 4 ? 20 : 4) + 4 * Math.ceil((valueOf(one)?.length ?? 0) / 4);
  return {
    services: additions.filter(({ add }) => add === 'service').length,
    attributes: additions.flatMap(typesOf).length,
    octets: additions.reduce((sum, one) => sum + octets(one), 0),
  };
}
