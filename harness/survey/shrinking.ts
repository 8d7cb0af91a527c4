import type { SecurityManager } from '../../bluetooth/security/manager.js';
import { att, type AttPacket } from '../../bluetooth/wire/att.js';
import { PROPERTY } from '../../bluetooth/wire/gatt.js';
import { skip } from '../runtime/stop.js';
import type { KnownAttribute, KnownDatabase } from './attributes.js';

type LinkState = SecurityManager['state'];

function takesWrites(attribute: KnownAttribute): boolean {
  return attribute.writable !== false || attribute.has(PROPERTY['write-without-response']);
}

function isRefused({ served }: KnownAttribute, link: LinkState | undefined): boolean {
  const need = served?.protection?.write;
  if (need === 'authorization') return true;
  return need !== undefined && !(need === 'encryption' ? link?.encrypted : link?.authenticated);
}

/** Keeps us from writing part of a value whose application would then hold no more than that part, for good. */
export class ShrinkGuard {
  /** What waits in the target's queue. Parts that follow on from each other reach the application as one write. */
  private queued: { handle: number; start: number; end: number }[] = [];

  /** Throws a skip. `prepared` says whether there is such a queue. */
  check(packet: AttPacket, prepared: boolean, database: KnownDatabase, link: LinkState | undefined): void {
    const pdu = packet.name === 'raw' ? att.decode(packet.bytes) : packet;
    const refuse = (handle: number, start: number, end: number): void => {
      const attribute = database.all.at(handle);
      if (!attribute?.served || !attribute.shrinks || !takesWrites(attribute)) return;
      const { maxLength } = attribute.served;
      if (end > maxLength || (start === 0 && end === maxLength) || isRefused(attribute, link)) return;
      throw skip("it writes part of a value, and the target's application would lose the rest for good", true);
    };
    if (!prepared) this.queued = [];
    if (pdu.name === 'write-request' || pdu.name === 'write-command' || pdu.name === 'signed-write-command')
      refuse(pdu.handle, 0, pdu.value.length);
    else if (pdu.name === 'prepare-write-request') {
      const { handle, offset, value } = pdu;
      const latest = this.queued.findLast((one) => one.handle === handle);
      if (latest?.end === offset) latest.end += value.length;
      else this.queued.push({ handle, start: offset, end: offset + value.length });
    } else if (pdu.name === 'execute-write-request' && pdu.flags === 1)
      for (const { handle, start, end } of this.queued) refuse(handle, start, end);
  }
}
