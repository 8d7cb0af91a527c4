import { ERRORS } from '../../bluetooth/wire/att-errors.js';
import { MAX_VALUE_LENGTH } from '../../bluetooth/wire/att.js';
import { le16, PROPERTY } from '../../bluetooth/wire/gatt.js';
import { EMPTY } from '../../bluetooth/wire/hex.js';
import { sameUuid, type Uuid, UUIDS } from '../../bluetooth/wire/uuid.js';
import type { Property } from '../drivers/protocol.js';
import type { Attribute, Database } from '../server/database.js';
import { LayoutError } from '../server/layout.js';
import type { CharacteristicSpec, ServiceSpec, ValueSpec } from '../server/profile.js';
import { AddedValues, WATCHED_CCCDS } from './added-values.js';
import type { Device } from './device.js';
import { command, type Commands, data, fail, type Octets, put, range, u16, u8, uuid } from './fields.js';
import { PERMISSION, permissionsOf, servingCommands } from './serving.js';

/** Where a tester lists it in place of authorization. */
const PREPARED_WRITES_CHECKED = 0x40;
const SPARE: ServiceSpec = { id: 'spare', uuid: 'fff1' };

function accessOf(bits: number): Pick<ValueSpec, 'permissions' | 'protection'> {
  const levels = ['authorization', 'authentication', 'encryption'] as const;
  const [read, write] = [bits, bits >> 1].map((own) => levels.find((level) => own & PERMISSION[level]));
  const permissions = (['read', 'write'] as const).filter((_, i) => (bits >> i) & 0x55);
  return { permissions, protection: { read, write } };
}

const stored = (type: Uuid): number => (type.length === 4 ? 4 : 20);

/** Service 2 with a database that commands build. An attribute's id inside the stack is its position, from 1. */
export class BuiltDatabase {
  private live: ServiceSpec[] = [];
  /** It goes live with the next service, or with Start. */
  private open: ServiceSpec | undefined;
  /** By position; the declarations of characteristics and includes have nothing to set. */
  private added: (ServiceSpec | ValueSpec | undefined)[] = [];
  private usedOctets = 0;
  private readonly values: AddedValues;

  constructor(private readonly device: Device) {
    this.values = new AddedValues(device);
    device.reset.on(() => this.clear());
  }

  commands(): Commands {
    const { device } = this;
    const later: Commands = {
      0x08: command([], () => this.clear()),
      0x22: command([uuid], (type) => put.u16(this.handleOf(this.added.find((one) => one?.uuid === type) ?? fail()))),
      0x23: command([u16], (handle) => this.remove(device.server.database.at(handle)?.id)),
    };
    return {
      ...(device.traits.laterCommands && later),
      ...servingCommands(device, {
        permissions: (attribute) => this.listedPermissions(attribute),
        denial: ({ protection }) =>
          protection?.read === 'authorization' ? ERRORS['insufficient-authorization'] : undefined,
      }),
      0x02: command([u8, uuid], (kind, type) => (kind > 1 ? fail() : this.addService(kind === 1, type))),
      0x03: command([u16, u8, u8, uuid], (...fields) => this.addCharacteristic(...fields)),
      0x04: command([u16, u8, uuid], (...fields) => this.addDescriptor(...fields)),
      0x05: command([u16], (id) => this.addInclude(id)),
      0x06: command([u16, data], (id, value) => this.setValue(id, value)),
      0x07: command([], () => (this.goLive(), [0, 0, 0])),
      0x09: command([u16, u8], (id, size) => this.setKeySize(id, size)),
      0x1e: command([range, u8], ({ start, end }, what) => (start || end || what > 2 ? fail() : this.toggle(what))),
    };
  }

  private listedPermissions(attribute: Attribute): number {
    const bits = permissionsOf(attribute);
    const isValue = attribute.id !== undefined && attribute.end === undefined && attribute.type !== UUIDS.cccd;
    return this.device.traits.idsOfZero && isValue ? (bits & 0x3f) | PREPARED_WRITES_CHECKED : bits;
  }

  private layOut(services: ServiceSpec[]): Database {
    try {
      return this.device.parts.layOut({ services, hash: true });
    } catch (error) {
      throw error instanceof LayoutError ? fail() : error;
    }
  }

  private publish(services: ServiceSpec[]): void {
    this.device.server.change(this.layOut(services));
    this.live = services;
  }

  private goLive(): void {
    if (this.open) this.publish([...this.live, this.open]);
    this.open = undefined;
  }

  private clear(): void {
    [this.open, this.added, this.usedOctets] = [undefined, [], 0];
    this.publish([]);
  }

  private remove(id: string | undefined): void {
    const others = this.live.filter((service) => service.id !== id);
    if (others.length === this.live.length) fail();
    this.publish(others.map((service) => ({ ...service, handle: this.handleOf(service) })));
  }

  private toggle(what: number): void {
    const present = this.live.some(({ id }) => id === SPARE.id);
    if (what === Number(present)) fail();
    if (present) this.remove(SPARE.id);
    else this.publish([...this.live, SPARE]);
  }

  /** As it will be once all is live. */
  private planned(): Database {
    return this.layOut(this.open ? [...this.live, this.open] : this.live);
  }

  private handleOf({ id }: { id?: string }): number {
    return this.planned().attributes.find((attribute) => attribute.id === id)?.handle ?? fail();
  }

  private idOf(spec: { id?: string }): number {
    // A characteristic goes by its declaration.
    return this.device.traits.idsOfZero ? 0 : this.handleOf(spec) - Number('properties' in spec);
  }

  private use(octets: number): void {
    this.usedOctets += Math.ceil(octets / 4) * 4;
    if (this.usedOctets > this.device.traits.storageOctets) throw new Error('assertion failed: the buffer is full');
  }

  private add<S extends ServiceSpec | ValueSpec | undefined>(spec: S, octets: number): S {
    if (this.added.length >= this.device.traits.attributes) fail();
    this.use(octets);
    const position = this.added.push(spec);
    if (spec) spec.id = String(position);
    return spec;
  }

  private blank(type: Uuid, permissions: number): ValueSpec {
    const maxLength = this.device.traits.lengthsOnlyShrink ? 0 : MAX_VALUE_LENGTH;
    return { uuid: type, value: EMPTY, maxLength, ...accessOf(permissions) };
  }

  private addService(secondary: boolean, type: Uuid): Octets {
    const { firstHandle, services } = this.device.traits;
    this.goLive();
    if (this.live.length >= services) throw new Error('segmentation fault: the table of services is full');
    const handle = this.added.length === 0 && firstHandle ? firstHandle : undefined;
    this.open = this.add({ uuid: type, secondary, handle, includes: [], characteristics: [] }, 4 + stored(type));
    return put.u16(this.idOf(this.open));
  }

  private addCharacteristic(service: number, bits: number, permissions: number, type: Uuid): Octets {
    const open = this.open ?? fail();
    if (service !== 0 && service !== this.idOf(open)) fail();
    const properties = Object.entries(PROPERTY).flatMap(([name, bit]) => (bits & bit ? (name as Property) : []));
    const spec: CharacteristicSpec = { ...this.blank(type, permissions), properties, bare: true, descriptors: [] };
    this.add(undefined, 12);
    open.characteristics?.push(this.add(spec, 12 + stored(type)));
    return put.u16(this.idOf(spec));
  }

  private addDescriptor(characteristic: number, permissions: number, type: Uuid): Octets {
    const owner = this.open?.characteristics?.at(-1) ?? fail();
    const has = (...wanted: Property[]): boolean => wanted.some((property) => owner.properties.includes(property));
    if (characteristic !== 0 && characteristic !== this.idOf(owner)) fail();
    let spec = this.blank(type, permissions);
    if (sameUuid(type, UUIDS.cccd)) {
      if (!has('notify', 'indicate') || owner.descriptors?.some((other) => sameUuid(other.uuid, type))) fail();
      if (this.device.traits.sharesCccdValue) spec.protection = {};
    } else if (sameUuid(type, UUIDS['extended-properties'])) {
      spec = has('extended-properties') ? { uuid: type, value: le16(0), maxLength: 2 } : fail();
    }
    owner.descriptors?.push(this.add(spec, (/^290[02]$/.test(type) ? 0 : 12) + stored(type)));
    return put.u16(this.idOf(spec));
  }

  private addInclude(id: number): Octets {
    const { idsOfZero } = this.device.traits;
    const open = this.open ?? fail();
    const included = this.live.find((one) => (idsOfZero ? one.id === String(id) : this.idOf(one) === id));
    if (!included?.id || open.characteristics?.length) return fail();
    this.add(undefined, 4);
    const count = open.includes?.push(included.id) ?? 0;
    return put.u16(idsOfZero ? 0 : this.idOf(open) + count);
  }

  /** The value that an id means: as it was added, and as the stack has it if it is live. */
  private find(id: number): { spec: ValueSpec; attribute: Attribute | undefined } {
    const { server, traits } = this.device;
    if (id > traits.highestSettableHandle) fail();
    const database = traits.idsOfZero ? server.database : this.planned();
    const named = !traits.idsOfZero && database.at(id)?.type === UUIDS.characteristic ? id + 1 : id;
    const spec = id === 0 ? this.added.at(-1) : this.added[Number(database.at(named)?.id) - 1];
    if (spec && 'value' in spec) return { spec, attribute: server.database.attributes.find((a) => a.id === spec.id) };
    throw traits.idsOfZero ? new Error(`segmentation fault: attribute ${id} has no value of the tester's`) : fail();
  }

  private setValue(id: number, value: Buffer): void {
    const { traits } = this.device;
    const { spec, attribute } = this.find(id);
    const holder = attribute ?? spec;
    if (sameUuid(spec.uuid, UUIDS.cccd)) return;
    if (traits.lengthsOnlyShrink) {
      if (holder.maxLength === 0) this.use((holder.maxLength = value.length));
      // It reports success all the same.
      if (holder.maxLength !== value.length) return;
    } else if (value.length > MAX_VALUE_LENGTH) fail();
    holder.value = value;
    if (sameUuid(spec.uuid, UUIDS['extended-properties'])) return;
    const cccds = this.added.filter((one) => one && sameUuid(one.uuid, UUIDS.cccd));
    if (traits.crashesOnSetValueWithoutTwoCccds && cccds.length < WATCHED_CCCDS && !attribute?.cccd)
      throw new Error('segmentation fault in Set Value');
    if (attribute) this.values.update(attribute);
  }

  private setKeySize(id: number, keySize: number): void {
    const { spec, attribute } = this.find(id);
    const { protection } = attribute ?? spec;
    const encrypted = [protection?.read, protection?.write].some((needed) => needed && needed !== 'authorization');
    if (!protection || !encrypted || keySize < 7 || keySize > (this.device.traits.laterCommands ? 16 : 15)) fail();
    protection.keySize = keySize;
  }
}
