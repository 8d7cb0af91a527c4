// What a reply must look like, whatever the database holds.
import { ERROR_GROUPS, ERRORS } from '../../bluetooth/wire/att-errors.js';
import { type Att, att, type AttPacket, type AttPdu, handlesOf, opcodeOf } from '../../bluetooth/wire/att.js';
import { hexNumber } from '../../bluetooth/wire/hex.js';

export interface Violation {
  rule: string;
  message: string;
}

/** Errors about the request as a whole, which may name handle 0. */
const ABOUT_NO_HANDLE: number[] = [
  ERRORS['invalid-pdu'],
  ERRORS['request-not-supported'],
  ERRORS['database-out-of-sync'],
  ...ERROR_GROUPS.transient,
];

const LIST_RULES: Partial<Record<AttPdu['name'], string>> = {
  'find-information-response': 'info.list',
  'find-by-type-value-response': 'find.list',
  'read-by-type-response': 'type.list',
  'read-by-group-type-response': 'group.list',
};

export function nameOfOpcode(opcode: number): string {
  return att.typeOf(opcode)?.name ?? `opcode ${hexNumber(opcode, 1)}`;
}

function errorProblem(request: AttPacket, reply: Att<'error-response'>): string | undefined {
  const opcode = opcodeOf(request) ?? 0;
  if (reply.request !== opcode) return `the error names ${nameOfOpcode(reply.request)}, not ${nameOfOpcode(opcode)}`;
  if (reply.error === 0) return 'error code 0x00 is reserved';
  // The handle of a request that cannot be parsed, and of a queued write, cannot be told from the request.
  if (request.name === 'raw' || request.name === 'execute-write-request') return undefined;
  if (reply.handle === 0 && ABOUT_NO_HANDLE.includes(reply.error)) return undefined;
  const handles = handlesOf(request);
  if (handles.includes(reply.handle) || (handles.length === 0 && reply.handle === 0)) return undefined;
  const aboutTheRange = reply.error === ERRORS['attribute-not-found'] || reply.error === ERRORS['invalid-handle'];
  if ('start' in request && !aboutTheRange && reply.handle >= request.start && reply.handle <= request.end)
    return undefined;
  const wanted = (handles.length > 0 ? handles : [0]).slice(0, 4).map((handle) => hexNumber(handle, 2));
  const which = 'start' in request ? `the start handle, ${wanted[0]}` : wanted.join(' or ');
  return `the error names handle ${hexNumber(reply.handle, 2)} instead of ${which}`;
}

function listProblem(
  { start, end }: { start: number; end: number },
  entries: { handle: number; end?: number }[],
): string | undefined {
  let next = Math.max(start, 1);
  for (const entry of entries) {
    const handle = hexNumber(entry.handle, 2);
    if (entry.handle < Math.max(start, 1) || entry.handle > end)
      return `handle ${handle} is outside the requested range`;
    if (entry.handle < next) return `handle ${handle} is out of order`;
    if ((entry.end ?? entry.handle) < entry.handle) return `the group at ${handle} ends before it starts`;
    next = entry.handle + 1;
  }
  return undefined;
}

/** Judges a well-formed response against the request that is open. */
export function judgeReply(request: AttPacket, reply: AttPdu): Violation | undefined {
  const violation = (rule: string, message?: string): Violation | undefined =>
    message ? { rule, message } : undefined;
  if (reply.name === 'error-response') return violation('err.fields', errorProblem(request, reply));
  const opcode = opcodeOf(request) ?? 0;
  if (opcodeOf(reply) !== opcode + 1)
    return violation('txn.reply', `${reply.name} does not answer ${nameOfOpcode(opcode)}`);
  const listRule = LIST_RULES[reply.name];
  if (listRule && 'start' in request && 'entries' in reply)
    return violation(listRule, listProblem(request, reply.entries as { handle: number }[]));
  if (reply.name === 'prepare-write-response' && request.name === 'prepare-write-request') {
    const echoed =
      reply.handle === request.handle && reply.offset === request.offset && reply.value.equals(request.value);
    return echoed ? undefined : violation('prep.echo', 'the response does not repeat the handle, offset and part');
  }
  return undefined;
}
