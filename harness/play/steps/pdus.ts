// Between what a suite writes and the PDUs of any protocol.
import type { Kind } from '../../../bluetooth/wire/fields.js';
import { pduType } from '../../../bluetooth/wire/protocols.js';
import type { Codec } from '../../connection/channel.js';
import type { Packet } from '../../connection/inbox.js';
import { skip } from '../../runtime/stop.js';
import { UNKNOWN_VALUE } from '../../verdict/skips.js';
import { evaluateAs, type Scope } from '../../suite/evaluate.js';
import type { Expression, Named, PduTemplate } from '../../suite/model.js';
import { describe, matches } from '../../suite/pattern.js';
import { isKnown } from '../../suite/value.js';

function kindOfPdu(name: string): Kind {
  return pduType(name)?.body.kind ?? { type: 'bytes' };
}

export function isPdu(name: string): boolean {
  return name === 'raw' || pduType(name) !== undefined;
}

/** Works out something to send, in which nothing can be left open. */
export function definite(kind: Kind, expression: Expression, scope: Scope): unknown {
  const value = evaluateAs(kind, expression, scope);
  if (!isKnown(value)) throw skip(UNKNOWN_VALUE, true);
  return value;
}

export function build({ name, body }: PduTemplate, scope: Scope): Packet {
  const value = definite(kindOfPdu(name), body, scope);
  return { ...(name === 'raw' ? { bytes: value } : (value as object)), name };
}

export function matchesPdu<P extends Packet>({ name, body }: Named, packet: P, codec: Codec<P>, scope: Scope): boolean {
  if (name === 'raw') return matches(body, kindOfPdu(name), codec.encode(packet), scope);
  return packet.name === name && matches(body, kindOfPdu(name), packet, scope);
}

export function describePdu({ name, body }: Named, scope: Scope): string {
  return isPdu(name) ? `${name} ${describe(body, kindOfPdu(name), scope)}` : name;
}
