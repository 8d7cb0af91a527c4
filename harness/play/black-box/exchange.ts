import { att, type AttPacket, handlesOf, opcodeOf } from '../../../bluetooth/wire/att.js';
import { hexNumber } from '../../../bluetooth/wire/hex.js';
import { shortUuid } from '../../../bluetooth/wire/uuid.js';
import type { EXCHANGE_MEMBERS } from '../../suite/names.js';
import { Described, memberOf } from '../../suite/value.js';
import type { KnownDatabase } from '../../survey/attributes.js';

/** The handles that a PDU reads or writes. */
export function accessedBy(packet: AttPacket): number[] {
  return 'start' in packet ? [] : handlesOf(packet);
}

/** What a PDU is for, in words that do not depend on how the server lays out its lists or what is written. */
function workOf(packet: AttPacket): string {
  if ('type' in packet) return `${packet.name} for ${shortUuid(packet.type)}`;
  const handles = accessedBy(packet).map((handle) => hexNumber(handle, 2));
  return handles.length > 0 ? `${packet.name} for ${handles.join(', ')}` : packet.name;
}

/** A request or command of a black-box client's, with our reply. Expressions see its fields. */
export class Exchange extends Described {
  readonly work: string;
  /** The same for two PDUs of which the second gets the client no further. */
  readonly step: string;
  /** Its place on the connection, from 1. */
  number = 0;
  reply: AttPacket | undefined;
  /** The request before it on this connection. */
  previous: Exchange | undefined;
  /** How often in a row it has been refused, and sent again at once. */
  retries = 0;

  constructor(
    readonly packet: AttPacket,
    readonly size: number,
    readonly mtu: number,
    readonly database: KnownDatabase,
  ) {
    super();
    this.work = workOf(packet);
    const place = 'start' in packet ? `${packet.start} ${packet.end}` : 'offset' in packet ? packet.offset : '';
    const sought = packet.name === 'find-by-type-value-request' ? packet.value.toString('hex') : '';
    this.step = `${this.work} ${place} ${sought}`;
  }

  member(key: string): unknown {
    const own = Object.hasOwn(MEMBERS, key) ? MEMBERS[key as keyof typeof MEMBERS] : undefined;
    return own ? own(this) : memberOf(this.packet, key);
  }

  toString(): string {
    return att.format(this.packet);
  }
}

const MEMBERS: Record<(typeof EXCHANGE_MEMBERS)[number] | 'size', (exchange: Exchange) => unknown> = {
  size: (e) => e.size,
  number: (e) => e.number,
  opcode: (e) => opcodeOf(e.packet),
  reply: (e) => e.reply,
  previous: (e) => e.previous,
  retries: (e) => e.retries,
  'att-mtu': (e) => e.mtu,
  attribute: ({ packet, database }) => ('handle' in packet ? database.all.at(packet.handle) : undefined),
};
