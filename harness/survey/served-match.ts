import { sameUuid } from '../../bluetooth/wire/uuid.js';
import type { OwnValue } from '../../peers/drivers/protocol.js';
import type { Profile } from '../../peers/server/profile.js';
import { toServed } from '../../peers/server/served.js';
import type { KnownAttribute, KnownDatabase } from './attributes.js';

/** Pairs by UUID, and in order where a UUID repeats. */
function pair<S extends { uuid: string }>(wanted: S[], found: readonly KnownAttribute[]): [S, KnownAttribute][] {
  const left = [...found];
  return wanted.flatMap((spec): [S, KnownAttribute][] => {
    const index = left.findIndex(({ uuid }) => sameUuid(uuid, spec.uuid));
    return index < 0 ? [] : [[spec, left.splice(index, 1)[0] as KnownAttribute]];
  });
}

/** Finds what a driven stack was told to serve among the handles that it chose. */
export function matchServed(profile: Profile, database: KnownDatabase): void {
  const services = toServed(profile);
  // What sends updates by itself cannot be held to what a step tells it.
  const restless = profile.services
    .flatMap((service) => service.characteristics ?? [])
    .flatMap(({ id, notifyEvery }) => (notifyEvery ? id : []));
  const declarations = database.all.attributes.filter(({ kind }) => kind === 'service');
  for (const [service, declaration] of pair(services, declarations))
    for (const [characteristic, value] of pair(service.characteristics, declaration.characteristics)) {
      if (!restless.includes(characteristic.id)) value.served = characteristic;
      for (const [descriptor, attribute] of pair(characteristic.descriptors, value.descriptors))
        attribute.served = descriptor;
    }
}

/** Finds the values that a driven stack has of its own, by their handles. */
export function matchOwn(own: OwnValue[], database: KnownDatabase): void {
  const found = own.flatMap((value) => {
    const attribute = database.all.at(value.handle);
    return attribute && sameUuid(attribute.type, value.uuid) ? { value, attribute } : [];
  });
  for (const { value, attribute } of found) {
    const together = found.filter((other) => value.store && other.value.store === value.store && other.value !== value);
    const shares = together.map((other) => other.attribute);
    if (value.spare) attribute.spare = attribute.facts.unstable = true;
    else Object.assign(attribute, { served: value, own: true, shares, shrinks: value.shrinks === true });
  }
}
