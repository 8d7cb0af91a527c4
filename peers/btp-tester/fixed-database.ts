import { ERRORS } from '../../bluetooth/wire/att-errors.js';
import { LAST_HANDLE } from '../../bluetooth/wire/att.js';
import type { Property } from '../drivers/protocol.js';
import { keep, keptIn } from '../kept.js';
import type { Attribute } from '../server/database.js';
import type { CharacteristicSpec, ServiceSpec, ValueSpec } from '../server/profile.js';
import type { HandleRange } from '../server/server.js';
import type { Device } from './device.js';
import { command, type Commands, data, fail, range, u16, u8 } from './fields.js';
import { permissionsOf, reportWrite, sendUpdate, servingCommands } from './serving.js';

const SIZES = { short: 1, medium: 30, long: 300 };
type Storage = keyof typeof SIZES;

function services(): ServiceSpec[] {
  let made = 0;
  const uuid = (): string => `${(++made).toString(16).padStart(8, '0')}-6a74-4c1d-b7e5-7e57e2f1ed00`;
  const value = (storage: Storage, permissions?: ValueSpec['permissions']): ValueSpec => ({
    id: `${storage} ${made}`,
    uuid: uuid(),
    value: Buffer.alloc(SIZES[storage]),
    fixedLength: true,
    permissions,
  });
  const open = (storage: Storage, ...more: Property[]): CharacteristicSpec => ({
    ...value(storage),
    properties: ['read', 'write', ...more],
  });
  const descriptors = [value('short', ['read', 'write']), value('long', ['read', 'write']), value('long')];
  return [
    { id: 'included', uuid: 'fff0', characteristics: [open('short')] },
    {
      uuid: uuid(),
      includes: ['included'],
      characteristics: [
        { ...open('short'), descriptors },
        open('short', 'write-without-response'),
        { ...open('medium'), protection: { read: 'authentication', write: 'authentication' } },
        { ...open('medium'), protection: { read: 'authorization', write: 'authorization' } },
        { ...value('medium'), properties: ['write'], reliableWrite: true },
        { ...open('medium'), protection: { read: 'encryption', write: 'encryption', keySize: 16 } },
        open('long'),
        open('long'),
        open('short', 'notify', 'indicate'),
        open('short', 'notify', 'indicate'),
      ],
    },
    { uuid: uuid(), characteristics: [open('short')] },
  ];
}

function storageOf({ id }: Attribute): string | undefined {
  return /^(\w+) \d+$/.exec(id ?? '')?.[1];
}

/** Service 2 with a database that is compiled in. Values of one size share their storage, and keep their length. */
export function fixedDatabase(device: Device): Commands {
  const { server } = device;
  server.change(device.parts.layOut({ services: services() }));

  let buffers = device.traits.writeBuffers;

  /** The event has what was written, which may be less than the value. */
  function store(attribute: Attribute, value: Buffer, written: number): void {
    const storage = storageOf(attribute);
    if (!storage) return;
    if (buffers-- === 0) throw new Error('segmentation fault: no buffer is left');
    for (const other of server.database.attributes) if (storageOf(other) === storage) other.value = value;
    reportWrite(device, attribute.handle, value.subarray(0, written));
  }

  const reached = new Map<Attribute, number>();
  device.extend((parts) => ({
    Access: class extends parts.Access {
      override spliced(attribute: Attribute, current: Buffer, offset: number, part: Buffer): Buffer {
        reached.set(attribute, offset + part.length);
        return super.spliced(attribute, current, offset, part);
      }
    },
  }));
  server.written.on((attribute, value) => store(attribute, value, reached.get(attribute) ?? value.length));

  function signalChange(changed: HandleRange): void {
    // The stack tells a bonded client that is away by the hash that it has kept.
    const { bonds } = server.device;
    for (const bond of bonds.all()) {
      const kept = keptIn(bond).server;
      if (kept) keep(bonds, bond, { server: { ...kept, hash: '' } });
    }
    for (const { awareness } of server.sessions) awareness.changed(changed);
  }

  /** Local access passes by the permissions, and reaches a callback that did not expect it. */
  function assertExpected(attribute: Attribute, allowed: boolean): void {
    if (storageOf(attribute) && !allowed) throw new Error(`assertion failed in the callback of ${attribute.handle}`);
  }

  return {
    ...servingCommands(device, {
      permissions: permissionsOf,
      denial(attribute, session) {
        if (session) return session.access.readDenial(attribute);
        assertExpected(attribute, attribute.readable);
        return attribute.protection?.read === 'authorization' ? ERRORS['insufficient-authorization'] : undefined;
      },
    }),
    0x06: command([u16, data], (handle, value) => {
      const attribute = server.database.at(handle) ?? fail();
      assertExpected(attribute, attribute.writable);
      if (value.length <= attribute.maxLength && attribute.protection?.write !== 'authorization')
        store(attribute, Buffer.concat([value, attribute.value.subarray(value.length)]), value.length);
      // It has stored the value, and fails all the same.
      if (!attribute.cccd || server.sessions.size === 0) fail();
      for (const session of server.sessions) sendUpdate(device, session, attribute);
    }),
    0x07: command([], () => (signalChange({ start: 1, end: LAST_HANDLE }), [0, 0, 0])),
    0x1e: command([range, u8], (changed, _what) => signalChange(changed)),
  };
}
