import { sameUuid, type Uuid, UUIDS } from '../../bluetooth/wire/uuid.js';
import type { Property, ServedValue } from '../drivers/protocol.js';

/** A database as its author describes it. Handles that are left out follow on from the one before. */
export interface Profile<Value = Buffer> {
  name?: string;
  /** The server's Rx MTU. */
  mtu?: number;
  services: ServiceSpec<Value>[];
  /** The GATT service that is added has a Database Hash. */
  hash?: boolean;
  /** Leaves out the GAP and GATT services, which are otherwise added where `services` lacks them. */
  bare?: boolean;
}

export interface ServiceSpec<Value = Buffer> {
  id?: string;
  uuid: Uuid;
  handle?: number;
  /** The end group handle, where it lies beyond the last attribute. */
  end?: number;
  secondary?: boolean;
  includes?: string[];
  /** The handles of the include declarations, in the same order. */
  includeHandles?: number[];
  characteristics?: CharacteristicSpec<Value>[];
}

export interface ValueSpec<Value = Buffer> {
  id?: string;
  uuid: Uuid;
  handle?: number;
  value?: Value;
  /** By default what the properties promise, and `read` for a descriptor. */
  permissions?: ('read' | 'write')[];
  maxLength?: number;
  fixedLength?: boolean;
  readError?: number;
  writeError?: number;
  protection?: ServedValue['protection'];
  accepts?: ServedValue['accepts'];
}

export interface CharacteristicSpec<Value = Buffer> extends ValueSpec<Value> {
  /** The declaration's handle; `handle` is the value's. */
  declaration?: number;
  properties: Property[];
  reliableWrite?: boolean;
  /** Its application notifies `value` at this interval, in milliseconds. */
  notifyEvery?: number;
  bare?: boolean;
  /** Those that the properties require are added where they are missing, unless `bare`. */
  descriptors?: ValueSpec<Value>[];
}

/** The same profile with every value changed. */
export function mapValues<A, B>(profile: Profile<A>, change: (value: A) => B): Profile<B> {
  const changed = <S extends ValueSpec<A>>(spec: S): Omit<S, 'value'> & { value?: B } => ({
    ...spec,
    value: spec.value === undefined ? undefined : change(spec.value),
  });
  return {
    ...profile,
    services: profile.services.map((service) => ({
      ...service,
      characteristics: service.characteristics?.map((spec) => ({
        ...changed(spec),
        descriptors: spec.descriptors?.map(changed),
      })),
    })),
  };
}

/** What a central can find the profile by. Every device has the GAP and GATT services, so they say nothing. */
export function advertisementOf({ name = 'gattspec', services }: Profile): { name: string; services: Uuid[] } {
  const isCommon = (uuid: Uuid): boolean =>
    sameUuid(uuid, UUIDS['gap-service']) || sameUuid(uuid, UUIDS['gatt-service']);
  return { name, services: services.flatMap(({ uuid, secondary }) => (secondary || isCommon(uuid) ? [] : uuid)) };
}
