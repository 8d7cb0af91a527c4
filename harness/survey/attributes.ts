// The database that a case's expressions see: the target's as it was surveyed, or the peer server's.
import { LAST_HANDLE } from '../../bluetooth/wire/att.js';
import { decodeCharacteristic, decodeInclude, isServiceType, PROPERTY } from '../../bluetooth/wire/gatt.js';
import { EMPTY, hexNumber } from '../../bluetooth/wire/hex.js';
import { shortUuid, type Uuid, uuidFromBytes, UUIDS } from '../../bluetooth/wire/uuid.js';
import type { ServedValue } from '../../peers/drivers/protocol.js';
import { Database } from '../../peers/server/database.js';
import type { AttributeKind } from '../suite/model.js';
import type { ATTRIBUTE_MEMBERS, DATABASE_MEMBERS } from '../suite/names.js';
import { Described, UNKNOWN } from '../suite/value.js';
import { attributeName } from './describe.js';

/** Writing to these changes how the server behaves, so they are written only by a case that names them. */
export const SETTINGS: string[] = [UUIDS.cccd, UUIDS.sccd, UUIDS['client-supported-features']];

/** What is known of one attribute. */
export interface Facts {
  handle: number;
  /** In its short form. */
  type: Uuid;
  /** As last read; absent if it could not be. */
  value?: Buffer;
  readError?: number;
  /** It has been seen to change by itself, or its end could not be found. */
  unstable?: boolean;
  /** Whether a Write Request was taken, where one was tried. */
  writable?: boolean;
  /** It reads back whatever is written. */
  storage?: boolean;
  /** It reads back test data, but perhaps for the first or last octet. */
  follows?: boolean;
  resizable?: boolean;
  /** The longest write that it kept. */
  capacity?: number;
  /** A service's end group handle, where we chose it. */
  end?: number;
  id?: string;
}

export class KnownAttribute extends Described {
  readonly handle: number;
  readonly type: Uuid;
  kind: AttributeKind = 'descriptor';
  /** A service's or characteristic's own UUID; otherwise the type. */
  uuid: Uuid;
  /** The last attribute of a service or characteristic. */
  end: number;
  /** For a service: the handle just before the next one. */
  limit = LAST_HANDLE;
  properties: number | undefined;
  nextOfType: KnownAttribute | undefined;
  service: KnownAttribute | undefined;
  /** The characteristic's declaration and value, from any of its attributes. */
  declaration: KnownAttribute | undefined;
  characteristic: KnownAttribute | undefined;
  readonly includes: KnownAttribute[] = [];
  readonly characteristics: KnownAttribute[] = [];
  readonly descriptors: KnownAttribute[] = [];
  /** What a driven target was told to serve here. */
  served: ServedValue | undefined;
  /** The target was not told: `served` is what its driver says of it. */
  own = false;
  /** The others that its application keeps in the same place. */
  shares: KnownAttribute[] = [];
  /** As its driver says: see `OwnValue`. */
  shrinks = false;
  spare = false;

  constructor(
    readonly facts: Facts,
    readonly database: KnownDatabase,
  ) {
    super();
    this.handle = this.end = facts.handle;
    this.type = this.uuid = facts.type;
  }

  /** Undefined where it cannot be relied on. Asking puts the attribute under suspicion if the case then fails. */
  get value(): Buffer | undefined {
    this.database.consult(this);
    const overwritten = this.shares.some((other) => this.database.written.has(other));
    return this.facts.unstable || overwritten ? undefined : this.facts.value;
  }

  /** Undefined where the target never answered, or does now one thing and now the other. */
  get readable(): boolean | undefined {
    const { value, readError } = this.facts;
    return (value === undefined) === (readError === undefined) ? undefined : value !== undefined;
  }

  /** Whether a Write Request is taken; undefined for a descriptor that was not tried. */
  get writable(): boolean | undefined {
    if (this.kind === 'value') return this.facts.writable ?? this.has(PROPERTY.write);
    return this.kind === 'descriptor' ? (this.facts.writable ?? (this.type === UUIDS.cccd || undefined)) : false;
  }

  get cccd(): KnownAttribute | undefined {
    return this.descriptor(UUIDS.cccd);
  }

  get reliableWrite(): boolean {
    return ((this.descriptor(UUIDS['extended-properties'])?.facts.value?.[0] ?? 0) & 1) === 1;
  }

  has(property: number): boolean {
    return ((this.properties ?? 0) & property) !== 0;
  }

  member(key: string): unknown {
    return MEMBERS[key as keyof typeof MEMBERS]?.(this);
  }

  toString(): string {
    return `${hexNumber(this.handle, 2)} (${attributeName(this)})`;
  }

  private descriptor(type: Uuid): KnownAttribute | undefined {
    return this.descriptors.find((descriptor) => descriptor.type === type);
  }
}

const MEMBERS: Record<(typeof ATTRIBUTE_MEMBERS)[number], (attribute: KnownAttribute) => unknown> = {
  handle: (a) => a.handle,
  type: (a) => a.type,
  uuid: (a) => a.uuid,
  kind: (a) => a.kind,
  value: (a) => a.value ?? UNKNOWN,
  length: (a) => a.value?.length ?? UNKNOWN,
  stable: (a) => a.value !== undefined,
  readable: (a) => a.readable ?? UNKNOWN,
  'read-error': (a) => a.facts.readError,
  writable: (a) => a.writable ?? UNKNOWN,
  'may-write': (a) => a.database.mayWrite(a),
  storage: (a) => a.facts.storage === true && !a.facts.unstable,
  follows: (a) => a.facts.follows === true && !a.facts.unstable,
  resizable: (a) => a.facts.resizable === true,
  capacity: (a) => a.facts.capacity ?? UNKNOWN,
  properties: (a) => a.properties,
  'reliable-write': (a) => a.reliableWrite,
  end: (a) => a.facts.end ?? a.end,
  declaration: (a) => a.declaration,
  service: (a) => a.service,
  characteristic: (a) => a.characteristic,
  includes: (a) => a.includes,
  characteristics: (a) => a.characteristics,
  descriptors: (a) => a.descriptors,
  cccd: (a) => a.cccd,
  attributes: (a) => [...a.database.all.between(a.declaration?.handle ?? a.handle, a.end)],
  'next-of-type': (a) => a.nextOfType,
  driven: (a) => a.served !== undefined,
  served: (a) => a.served && Buffer.from(a.served.value, 'hex'),
  'max-length': (a) => a.served?.maxLength,
  'fixed-length': (a) => (a.served?.fixedLength ? a.served.maxLength : undefined),
  // Some stacks cannot indicate what can also notify, so that is asked only where there may be no choice.
  indicates: (a) => a.served !== undefined && a.has(PROPERTY.indicate) && (a.own || !a.has(PROPERTY.notify)),
  shares: (a) => a.shares,
  'read-needs': (a) => a.served?.protection?.read,
  'write-needs': (a) => a.served?.protection?.write,
  'key-size': (a) => a.served?.protection?.keySize ?? (a.own && a.served?.protection ? UNKNOWN : 7),
};

export class KnownDatabase extends Described {
  readonly all: Database<KnownAttribute>;
  /** The attributes whose values the case in hand has relied on, oldest first. */
  consulted: KnownAttribute[] = [];
  /** What has been written since it was last put back. */
  written: ReadonlySet<KnownAttribute> = new Set();
  /** Its application can only announce changes. */
  fixed = false;
  private readonly members: Record<Exclude<(typeof DATABASE_MEMBERS)[number], 'fixed'>, unknown>;

  constructor(
    facts: Facts[],
    readonly mayWrite: (attribute: KnownAttribute) => boolean = () => true,
  ) {
    super();
    const attributes = facts.map((one) => new KnownAttribute(one, this));
    this.all = new Database(attributes);
    this.group();
    const following = new Map<Uuid, KnownAttribute>();
    for (const attribute of attributes.toReversed()) {
      attribute.nextOfType = following.get(attribute.type);
      following.set(attribute.type, attribute);
    }
    const ofKind = (kind: AttributeKind): KnownAttribute[] => attributes.filter((attribute) => attribute.kind === kind);
    this.members = {
      attributes,
      services: ofKind('service'),
      'primary-services': attributes.filter(({ type }) => type === UUIDS['primary-service']),
      includes: ofKind('include'),
      characteristics: ofKind('value'),
      descriptors: ofKind('descriptor'),
      unused: this.unusedHandles(),
    };
  }

  consult(attribute: KnownAttribute): void {
    if (attribute.kind === 'value' || attribute.kind === 'descriptor') this.consulted.push(attribute);
  }

  member(key: string): unknown {
    return key === 'fixed' ? this.fixed : this.members[key as keyof typeof this.members];
  }

  toString(): string {
    return 'the database';
  }

  /** The first and last handle of every gap. */
  private unusedHandles(): number[] {
    const handles = [0, ...this.all.attributes.map(({ handle }) => handle), LAST_HANDLE + 1];
    return handles.flatMap((handle, i) => {
      const next = handles[i + 1] ?? 0;
      return next > handle + 1 ? [...new Set([handle + 1, next - 1])] : [];
    });
  }

  /** Takes any sequence of attributes, legal or not: the cases judge the structure. */
  private group(): void {
    let service: KnownAttribute | undefined;
    let declaration: KnownAttribute | undefined;
    for (const attribute of this.all.attributes) {
      const value = attribute.facts.value ?? EMPTY;
      if (isServiceType(attribute.type)) {
        if (service) service.limit = attribute.handle - 1;
        [service, declaration] = [attribute, undefined];
        Object.assign(attribute, { kind: 'service', uuid: uuidFromBytes(value) ?? attribute.type });
      } else if (attribute.type === UUIDS.include) {
        const included = decodeInclude(value);
        const uuid = included?.uuid ?? uuidFromBytes(this.all.at(included?.handle ?? 0)?.facts.value ?? EMPTY);
        Object.assign(attribute, { kind: 'include', uuid: uuid ?? attribute.type });
        service?.includes.push(attribute);
        declaration = undefined;
      } else if (attribute.type === UUIDS.characteristic) {
        const declared = decodeCharacteristic(value);
        declaration = attribute;
        Object.assign(attribute, {
          kind: 'declaration',
          uuid: declared?.uuid ?? attribute.type,
          properties: declared?.properties,
        });
      } else if (declaration && !declaration.characteristic) {
        const uuid = shortUuid(declaration.uuid) === attribute.type ? declaration.uuid : attribute.type;
        Object.assign(attribute, { kind: 'value', uuid, properties: declaration.properties });
        declaration.characteristic = attribute;
        service?.characteristics.push(attribute);
      } else declaration?.characteristic?.descriptors.push(attribute);
      Object.assign(attribute, { service, declaration, characteristic: declaration?.characteristic });
      for (const group of [service, declaration, declaration?.characteristic]) if (group) group.end = attribute.handle;
    }
  }
}
