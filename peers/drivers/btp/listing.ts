// What a tester says of its database.
import type { DeviceAddress } from '../../../bluetooth/wire/address.js';
import { LAST_HANDLE } from '../../../bluetooth/wire/att.js';
import { isDeclarationType, isServiceType } from '../../../bluetooth/wire/gatt.js';
import { shortUuid, uuidFromBytes, UUIDS } from '../../../bluetooth/wire/uuid.js';
import type { Protection, Safeguard } from '../protocol.js';
import type { Iut } from './iut.js';
import { unlessRefused } from './session.js';
import { Gatt, PERMISSION } from './wire/gatt.js';
import type { ResponseOf } from './wire/message.js';

export type Listed = ResponseOf<typeof Gatt.attributes>['attributes'][number];

/** With no connection, a tester reads as the application does, whatever protects the value. */
export const NOBODY: DeviceAddress = { address: '00:00:00:00:00:00', type: 'public' };

const STACKS_SERVICES: string[] = [UUIDS['gap-service'], UUIDS['gatt-service']];
const STACKS_DESCRIPTORS: string[] = [UUIDS.cccd, UUIDS.sccd, UUIDS['extended-properties']];
const STRONGEST_FIRST = ['authorization', 'authentication', 'encryption'] as const satisfies Safeguard[];
/** A range that is no wider fits any tester's frame. */
const NARROW = 16;

/** A list has to fit a frame, so a range that is refused is halved. */
export async function listAttributes(iut: Iut, start = 1, end = LAST_HANDLE): Promise<Listed[]> {
  const asked = iut.session.send(Gatt.attributes, { start, end, type: undefined });
  const listed = await (end - start < NARROW ? asked : asked.catch(unlessRefused));
  if (listed) return listed.attributes.map((one) => ({ ...one, type: shortUuid(one.type) }));
  const middle = (start + end) >> 1;
  return [...(await listAttributes(iut, start, middle)), ...(await listAttributes(iut, middle + 1, end))];
}

/** Undefined if the tester does not give it. Ask only for what may be read: a tester can crash on the rest. */
export async function storedValue(iut: Iut, handle: number, peer = NOBODY): Promise<Buffer | undefined> {
  const stored = await iut.session.send(Gatt.getValue, { peer, handle }).catch(unlessRefused);
  return stored?.error === 0 ? stored.value : undefined;
}

export function allows({ permissions }: Listed, access: 'read' | 'write'): boolean {
  return Object.values(PERMISSION[access]).some((bit) => permissions & bit);
}

export function protectionOf({ permissions }: Listed): Protection | undefined {
  const needed = (access: 'read' | 'write') => STRONGEST_FIRST.find((one) => permissions & PERMISSION[access][one]);
  const [read, write] = [needed('read'), needed('write')];
  return (read ?? write) ? { read, write } : undefined;
}

/** The values and descriptors that are the application's, and not the stack's. */
export async function applicationsAttributes(iut: Iut, all: Listed[]): Promise<Listed[]> {
  const found: Listed[] = [];
  let inStacksService = true;
  for (const attribute of all) {
    const { handle, type } = attribute;
    if (isServiceType(type)) {
      const declared = await storedValue(iut, handle);
      const uuid = declared && uuidFromBytes(declared);
      inStacksService = !uuid || STACKS_SERVICES.includes(shortUuid(uuid));
    } else if (!inStacksService && !isDeclarationType(type) && !STACKS_DESCRIPTORS.includes(type))
      found.push(attribute);
  }
  return found;
}

/** The handle of the CCCD of the characteristic with this value. */
export function cccdOf(all: Listed[], value: number): number | undefined {
  const next = all.find(({ handle, type }) => handle > value && (type === UUIDS.cccd || isDeclarationType(type)));
  return next?.type === UUIDS.cccd ? next.handle : undefined;
}
