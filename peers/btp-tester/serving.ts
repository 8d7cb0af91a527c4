// Service 2: what the two kinds of database have in common.
import { BearerEnded } from '../../bluetooth/host/bearer.js';
import { ERRORS } from '../../bluetooth/wire/att-errors.js';
import { CCCD } from '../../bluetooth/wire/gatt.js';
import { EMPTY } from '../../bluetooth/wire/hex.js';
import { sameUuid, type Uuid, uuidFromBytes } from '../../bluetooth/wire/uuid.js';
import type { Attribute } from '../server/database.js';
import type { ServerSession } from '../server/session.js';
import type { Device } from './device.js';
import { address, command, type Commands, fail, type Field, handles, put, range, SERVICE, u16, u8 } from './fields.js';

/** The bit for reading. That for writing is the next one up. */
export const PERMISSION = { plain: 0x01, encryption: 0x04, authentication: 0x10, authorization: 0x40 } as const;
const MOST_NOTIFIED = 8;

const anyUuid: Field<Uuid | undefined> = (take) => {
  const octets = take(u8(take));
  return octets.length === 0 ? undefined : (uuidFromBytes(octets) ?? fail());
};

export function permissionsOf({ readable, writable, protection }: Attribute): number {
  const bits = (allowed: boolean, needed: string | undefined): number =>
    allowed ? PERMISSION.plain | (Object.entries(PERMISSION).find(([name]) => name === needed)?.[1] ?? 0) : 0;
  return bits(readable, protection?.read) | (bits(writable, protection?.write) << 1);
}

export function reportWrite(device: Device, handle: number, value: Buffer): void {
  device.event(SERVICE.gatt, 0x81, put.u16(handle), put.data(value));
}

/** What Set Value sends: an indication if the client allows one, or else a notification. */
export function sendUpdate(device: Device, session: ServerSession, attribute: Attribute): void {
  const update = { attribute, value: attribute.value };
  const send = async (): Promise<void> => {
    if (session.access.subscribed(attribute, CCCD.indicate)) await session.indicate(update);
    else if (session.access.subscribed(attribute, CCCD.notify)) session.notify(update);
  };
  device.background(send().catch((error: Error) => error instanceof BearerEnded || Promise.reject(error)));
}

export interface Inspection {
  permissions(attribute: Attribute): number;
  /** The error that Get Value reports, if any. */
  denial(attribute: Attribute, session: ServerSession | undefined): number | undefined;
}

export function servingCommands(device: Device, inspection: Inspection): Commands {
  const { server, traits } = device;
  return {
    0x1c: command([range, anyUuid], ({ start, end }, wanted) =>
      put.list(
        [...server.database.between(start, end)]
          .filter(({ type }) => wanted === undefined || sameUuid(type, wanted))
          .map((attribute) => [put.u16(attribute.handle), inspection.permissions(attribute), put.uuid(attribute.type)]),
      ),
    ),
    0x1d: command([address, u16], (peer, handle) => {
      const session = device.find(peer)?.session;
      const attribute = server.database.at(handle);
      if (!attribute) return [ERRORS['invalid-handle'], put.data(EMPTY)];
      const denial = inspection.denial(attribute, session);
      return [denial ?? 0, put.data(denial ? EMPTY : (session?.access.valueOf(attribute) ?? attribute.value))];
    }),
    0x21: command([address, handles(u16)], (peer, wanted) => {
      const { session, bearer } = device.endpoint(peer);
      if (wanted.length > MOST_NOTIFIED || bearer.ended) fail();
      const attributes = wanted.map((handle) => server.database.at(handle) ?? fail());
      session.notifyMultiple(
        attributes.map((attribute) => ({
          attribute,
          value: traits.notifiesSeveralWithoutValues ? EMPTY : attribute.value,
        })),
      );
      return traits.laterCommands ? 0 : [];
    }),
  };
}
