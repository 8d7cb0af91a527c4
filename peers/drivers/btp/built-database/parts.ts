// Divides services that are too much for a tester into parts that it can hold, the most varied first.
import { DEFAULT_MTU } from '../../../../bluetooth/wire/att.js';
import type { ServedCharacteristic, ServedService } from '../../protocol.js';
import { layOut, type Room, roomFor } from './layout.js';
import { nameOf, updates } from './servable.js';

/** What is served together or not at all: the characteristics of a service with one UUID, or an empty service. */
interface Unit {
  service: ServedService;
  characteristics: ServedCharacteristic[];
  /** What a case might want it for. */
  traits: string[];
}

/** Against one for each trait that the part lacks. */
const UNSERVED_WORTH = 2;

function traitsOf(service: ServedService, characteristics: ServedCharacteristic[]): string[] {
  const own = characteristics.flatMap(({ properties, protection, value, uuid, reliableWrite, descriptors }) => {
    const access = JSON.stringify(protection) ?? 'open';
    const short = value.length / 2 < DEFAULT_MTU - 3;
    const size = Math.ceil(Math.log2(1 + value.length / 2) / 2);
    return [
      `${access} ${properties.join()}`,
      ...(protection
        ? []
        : [
            `size ${size} ${properties.includes('write')}`,
            `uuid ${uuid.length}`,
            ...properties.map((one) => `${one} ${short}`),
          ]),
      ...(reliableWrite ? [`reliable ${uuid}`] : []),
      ...descriptors.map((one) => `descriptor ${one.readable} ${one.writable} ${JSON.stringify(one.protection)}`),
    ];
  });
  const shared = [
    `${characteristics.length} of a type`,
    // The cases that walk a whole database run only on the first part, so its structure counts for more.
    ...(service.secondary ? ['secondary', 'included', `included ${service.uuid.length}`] : []),
    `service ${service.uuid.length} ${service.secondary === true} ${service.includes.length > 0}`,
  ];
  return [...new Set([...own, ...shared])];
}

function unitsOf(service: ServedService): Unit[] {
  const groups = new Map<string, ServedCharacteristic[]>();
  for (const one of service.characteristics) {
    const key = updates(one) ? one.id : one.uuid;
    groups.set(key, [...(groups.get(key) ?? []), one]);
  }
  return (groups.size > 0 ? [...groups.values()] : [[]]).map((characteristics) => ({
    service,
    characteristics,
    traits: traitsOf(service, characteristics),
  }));
}

function servicesOf(all: ServedService[], units: Unit[]): ServedService[] {
  const chosen = new Set(units.flatMap(({ characteristics }) => characteristics));
  return all
    .filter((service) => units.some((unit) => unit.service === service))
    .map((service) => ({ ...service, characteristics: service.characteristics.filter((one) => chosen.has(one)) }));
}

/** Testers keep one value for all the CCCDs that they are given, so a part has one that cases may use. */
function fits(services: ServedService[], room: Room): boolean {
  const needed = roomFor(layOut(services));
  return (
    services.flatMap(({ characteristics }) => characteristics).filter(updates).length <= 1 &&
    (Object.keys(room) as (keyof Room)[]).every((key) => needed[key] <= room[key])
  );
}

/** There is at least one part. `tooLarge` names what fits none. */
export function divide(services: ServedService[], room: Room): { parts: ServedService[][]; tooLarge: string[] } {
  const canHold = (units: Unit[]): boolean => fits(servicesOf(services, units), room);
  const all = services.flatMap(unitsOf);
  const units = all.filter((unit) => canHold([unit]));
  const unserved = new Set(units);
  const parts: ServedService[][] = [];
  do {
    const part: Unit[] = [];
    const held = new Set<string>();
    const worth = (unit: Unit): number =>
      unit.traits.filter((trait) => !held.has(trait)).length + (unserved.has(unit) ? UNSERVED_WORTH : 0);
    // Each part begins with something new, so that there is an end.
    for (let candidates = [...unserved]; ; candidates = units.filter((unit) => !part.includes(unit))) {
      const best = candidates.sort((a, b) => worth(b) - worth(a)).find((unit) => canHold([...part, unit]));
      if (!best) break;
      part.push(best);
      unserved.delete(best);
      for (const trait of best.traits) held.add(trait);
    }
    parts.push(servicesOf(services, part));
  } while (unserved.size > 0);
  const tooLarge = all
    .filter((unit) => !units.includes(unit))
    .map((unit) => nameOf(unit.characteristics[0] ?? unit.service));
  return { parts, tooLarge };
}
