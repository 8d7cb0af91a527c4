import { UsageError } from '../../bluetooth/errors.js';
import { att, type AttPacket, OPCODES } from '../../bluetooth/wire/att.js';
import { PROPERTY } from '../../bluetooth/wire/gatt.js';
import { parseUuid, sameUuid, UUIDS } from '../../bluetooth/wire/uuid.js';
import { parseInteger } from '../suite/shape.js';
import type { KnownAttribute, KnownDatabase } from './attributes.js';
import { skip } from '../runtime/stop.js';
import { NEEDS_WRITES } from '../verdict/skips.js';

const WRITES = [
  OPCODES['write-request'],
  OPCODES['write-command'],
  OPCODES['signed-write-command'],
  OPCODES['prepare-write-request'],
];

/** A UUID, or `handle:N`. */
export function parseWritable(text: string): string | number {
  const found = text.startsWith('handle:') ? parseInteger(text.slice('handle:'.length)) : parseUuid(text);
  if (found === undefined) throw new UsageError(`"${text}" is neither a UUID nor a handle such as handle:0x0012`);
  return found;
}

/** A read-only value that is sent its own octets has nothing to put back. If it differs later, the device has changed it. */
function changesNothing(packet: AttPacket, { kind, facts, served, properties = 0 }: KnownAttribute): boolean {
  const takesWrites = properties & (PROPERTY.write | PROPERTY['write-without-response'] | PROPERTY['signed-write']);
  if (kind !== 'value' || takesWrites || served || !('value' in packet)) return false;
  return !('offset' in packet && packet.offset > 0) && facts.value?.equals(packet.value) === true;
}

/** What the user lets us write, and what has been written since it was last put back. */
export class Consent {
  readonly written = new Set<KnownAttribute>();

  constructor(
    private readonly everything: boolean,
    private allowed: (string | number)[] = [],
  ) {}

  mayWrite({ handle, type }: KnownAttribute): boolean {
    return (
      this.everything || this.allowed.some((one) => (typeof one === 'number' ? one === handle : sameUuid(one, type)))
    );
  }

  /** Drops what was allowed or noted by a handle that is no longer that attribute's. Gives what had been written there. */
  withdraw(before: KnownDatabase, now: KnownDatabase): KnownAttribute[] {
    const stays = (handle: number): boolean => before.all.at(handle)?.type === now.all.at(handle)?.type;
    this.allowed = this.allowed.filter((one) => typeof one !== 'number' || stays(one));
    const lost = [...this.written].filter(({ handle }) => !stays(handle));
    for (const attribute of lost) this.written.delete(attribute);
    return lost;
  }

  /** Throws a `Skip` for any write that is not allowed, even one that should be refused. Raw octets count too. */
  guard(packet: AttPacket, database: KnownDatabase | undefined, prepared: boolean): void {
    const bytes = packet.name === 'raw' || packet.name.includes('write') ? att.encode(packet) : undefined;
    const opcode = bytes?.[0] ?? 0;
    let allowed = this.everything;
    if (opcode === OPCODES['execute-write-request']) allowed ||= prepared;
    else if (bytes && WRITES.includes(opcode)) {
      const attribute = bytes.length >= 3 ? database?.all.at(bytes.readUInt16LE(1)) : undefined;
      const subscribing = attribute?.type === UUIDS.cccd && opcode === OPCODES['write-request'];
      allowed ||= attribute !== undefined && (subscribing || this.mayWrite(attribute));
      if (allowed && attribute && !changesNothing(packet, attribute)) this.written.add(attribute);
    } else return;
    if (!allowed) throw skip(NEEDS_WRITES);
  }
}
