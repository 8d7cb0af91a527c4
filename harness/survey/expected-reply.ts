// `expect: from-database`: what the surveyed database says that a finding or reading request must get.
import { ERROR_GROUPS, ERRORS } from '../../bluetooth/wire/att-errors.js';
import { type Att, att, type AttPacket, type AttPdu, errorResponse } from '../../bluetooth/wire/att.js';
import { isServiceType } from '../../bluetooth/wire/gatt.js';
import { hexNumber } from '../../bluetooth/wire/hex.js';
import { formatBytes } from '../../bluetooth/wire/notation.js';
import { sameUuid, shortUuid, UUIDS } from '../../bluetooth/wire/uuid.js';
import { ValueError } from '../suite/value.js';
import type { KnownAttribute, KnownDatabase } from './attributes.js';

export interface Discrepancy {
  rule: string;
  expected: string;
}
type Discrepancies = Generator<Discrepancy, void, void>;

/** Widely used stacks depart from these, so each is judged only in a case that cites it, and fails no other. */
export const JUDGED_WHEN_CITED = ['type.denied', 'list.fill', 'db.end', 'multi.length'];

const DENIALS = [ERRORS['read-not-permitted'], ...ERROR_GROUPS.security, ...ERROR_GROUPS.application];
const at = (handle: number): string => hexNumber(handle, 2);

type RangeRequest = Extract<AttPdu, { start: number }>;

class ReplyChecker {
  constructor(
    private readonly database: KnownDatabase,
    private readonly mtu: number,
    private readonly request: AttPacket,
    private readonly reply: AttPacket,
  ) {}

  *discrepancies(): Discrepancies {
    const { request } = this;
    if ('start' in request && (request.start === 0 || request.start > request.end)) {
      const alsoWrong = request.name === 'read-by-group-type-request' && !isServiceType(shortUuid(request.type));
      if (alsoWrong && this.isError(request.start, ERRORS['unsupported-group-type'])) return;
      return yield* this.mustBeError('range.bad', request.start, ERRORS['invalid-handle']);
    }
    switch (request.name) {
      case 'find-information-request':
        return yield* this.findInformation(request);
      case 'find-by-type-value-request':
        return yield* this.findByTypeValue(request);
      case 'read-by-type-request':
      case 'read-by-group-type-request':
        return yield* this.readByType(request);
      case 'read-request':
        return yield* this.read('read.value', request.handle, 0);
      case 'read-blob-request':
        return yield* this.read('blob.offset', request.handle, request.offset);
      case 'read-multiple-request':
      case 'read-multiple-variable-request':
        return yield* this.readMultiple(request);
      default:
        throw new ValueError(`the database does not say what ${request.name} gets`);
    }
  }

  private isError(handle: number, ...codes: number[]): boolean {
    return this.reply.name === 'error-response' && this.reply.handle === handle && codes.includes(this.reply.error);
  }

  private *mustBeError(rule: string, handle: number, error: number): Discrepancies {
    if (!this.isError(handle, error)) yield { rule, expected: att.format(errorResponse(this.request, handle, error)) };
  }

  /** Whether the reply refuses to read this attribute, and may. */
  private isFairDenial(attribute: KnownAttribute): boolean {
    this.database.consult(attribute);
    const { readError = 0 } = attribute.facts;
    const persistent = ERROR_GROUPS.transient.includes(readError) ? [readError] : [];
    return attribute.readable !== true && this.isError(attribute.handle, ...DENIALS, ...persistent);
  }

  private denial(rule: string, { handle }: KnownAttribute): Discrepancy {
    return {
      rule,
      expected: `error-response { handle: ${at(handle)}, error: [read-not-permitted, security, application] }`,
    };
  }

  private *findInformation({ start, end }: RangeRequest): Discrepancies {
    const attributes = this.database.all.between(start, end);
    let next = attributes.next().value;
    if (!next) return yield* this.mustBeError('range.bad', start, ERRORS['attribute-not-found']);
    const discrepancy = (index: number): Discrepancy => ({
      rule: 'info.list',
      expected: next
        ? `entry ${index + 1} to be { handle: ${at(next.handle)}, type: ${next.type} }`
        : `only ${index} entries`,
    });
    if (this.reply.name !== 'find-information-response') return yield discrepancy(0);
    for (const [index, { handle, type }] of this.reply.entries.entries()) {
      if (next?.handle !== handle || !sameUuid(next.type, type)) return yield discrepancy(index);
      next = attributes.next().value;
    }
  }

  private *findByTypeValue(request: Att<'find-by-type-value-request'>): Discrepancies {
    const { reply } = this;
    if (reply.name !== 'find-by-type-value-response' && !this.isError(request.start, ERRORS['attribute-not-found']))
      return yield { rule: 'find.list', expected: `the matches, or Attribute Not Found at ${at(request.start)}` };
    const entries = reply.name === 'find-by-type-value-response' ? [...reply.entries] : [];
    const isFull = 1 + 4 * (entries.length + 1) > this.mtu;
    for (const attribute of this.ofType(request)) {
      const matches = attribute.readable === false ? false : attribute.value?.equals(request.value);
      const entry = entries[0]?.handle === attribute.handle ? entries.shift() : undefined;
      if (entry && matches === false)
        return yield { rule: 'find.list', expected: `no entry for ${attribute.toString()}` };
      if (entry) yield* this.groupEnd('find.list', request, attribute, entry.end);
      else if (matches && !this.isSplit(request, attribute)) {
        const onlyShort = entries.length === 0 && reply.name !== 'error-response';
        if (!onlyShort || !isFull)
          yield { rule: onlyShort ? 'list.fill' : 'find.list', expected: `an entry for ${attribute.toString()}` };
        return;
      }
    }
    if (entries[0]) yield { rule: 'find.list', expected: `no entry for ${at(entries[0].handle)}` };
  }

  private *readByType(request: Att<'read-by-type-request' | 'read-by-group-type-request'>): Discrepancies {
    const { reply } = this;
    const grouped = request.name === 'read-by-group-type-request';
    const [rule, overhead] = grouped ? ['group.list', 4] : ['type.list', 2];
    const matches = this.ofType(request);
    let next = matches.next().value;
    if (grouped && !isServiceType(shortUuid(request.type))) {
      if (!next && this.isError(request.start, ERRORS['attribute-not-found'])) return;
      return yield* this.mustBeError(rule, request.start, ERRORS['unsupported-group-type']);
    }
    const mayBeLeftOut = (attribute: KnownAttribute): boolean => grouped && this.isSplit(request, attribute);
    if (!next || (mayBeLeftOut(next) && reply.name === 'error-response'))
      return yield* this.mustBeError('range.bad', request.start, ERRORS['attribute-not-found']);
    if (this.isFairDenial(next)) return;
    if (next.readable === false) return yield this.denial('type.denied', next);

    const longest = Math.min(this.mtu - 2, 255) - overhead;
    const entryFor = ({ handle, value }: KnownAttribute): string =>
      `{ handle: ${at(handle)}, value: ${value ? formatBytes(value.subarray(0, longest)) : 'any'} }`;
    const first = next;
    if (reply.name !== 'read-by-type-response' && reply.name !== 'read-by-group-type-response') {
      const later = [...matches].some(
        (one) => one.readable !== true && reply.name === 'error-response' && DENIALS.includes(reply.error),
      );
      return yield { rule: later ? 'type.denied' : rule, expected: `entry 1 to be ${entryFor(first)}` };
    }
    for (const [index, entry] of reply.entries.entries()) {
      if (!next) return yield { rule, expected: `only ${index} entries` };
      if (next.readable === false)
        return yield { rule: 'type.denied', expected: `the list to stop before ${next.toString()}` };
      if (entry.handle !== next.handle || next.value?.subarray(0, longest).equals(entry.value) === false)
        return yield { rule, expected: `entry ${index + 1} to be ${entryFor(next)}` };
      if ('end' in entry) yield* this.groupEnd(rule, request, next, entry.end as number);
      next = matches.next().value;
    }
    const size = overhead + (reply.entries[0]?.value.length ?? 0);
    const sameLength = next?.value !== undefined && next.value.length === first.value?.length;
    if (next && sameLength && !mayBeLeftOut(next) && 2 + size * (reply.entries.length + 1) <= this.mtu)
      yield { rule: 'list.fill', expected: `one more entry, ${entryFor(next)}, which fits` };
  }

  private *read(rule: string, handle: number, offset: number): Discrepancies {
    const attribute = this.database.all.at(handle);
    if (!attribute) return yield* this.mustBeError(rule, handle, ERRORS['invalid-handle']);
    if (this.isFairDenial(attribute)) return;
    const { value } = attribute;
    const isBlob = this.request.name === 'read-blob-request';
    if (isBlob && (!value || value.length < this.mtu) && this.isError(handle, ERRORS['attribute-not-long'])) return;
    if (offset > (value?.length ?? 0) && this.isError(handle, ERRORS['invalid-offset'])) return;
    if (attribute.readable === false) return yield this.denial(rule, attribute);
    if (value && offset > value.length) return yield* this.mustBeError(rule, handle, ERRORS['invalid-offset']);
    yield* this.mustCarry(
      rule,
      isBlob ? 'read-blob-response' : 'read-response',
      value?.subarray(offset, offset + this.mtu - 1),
    );
  }

  private *readMultiple({
    name,
    handles,
  }: Att<'read-multiple-request' | 'read-multiple-variable-request'>): Discrepancies {
    const rule = name === 'read-multiple-request' ? 'multi.read' : 'multi.var';
    const values = [];
    let room = this.mtu - 1;
    for (const handle of handles) {
      const attribute = this.database.all.at(handle);
      if (attribute && this.isFairDenial(attribute)) return;
      if (!attribute && this.isError(handle, ERRORS['invalid-handle'])) return;
      if (!attribute) return yield* this.mustBeError(rule, handle, ERRORS['invalid-handle']);
      if (attribute.readable === false) return yield this.denial(rule, attribute);
      values.push(attribute.value);
    }
    if (name === 'read-multiple-request') {
      const whole = values.every((value) => value !== undefined) ? Buffer.concat(values) : undefined;
      return yield* this.mustCarry(rule, 'read-multiple-response', whole?.subarray(0, room));
    }
    if (this.reply.name !== 'read-multiple-variable-response')
      return yield { rule, expected: 'read-multiple-variable-response' };
    const entries = [...this.reply.entries];
    for (const [index, value] of values.entries()) {
      if (room < 2) break;
      const entry = entries.shift();
      const part = value?.subarray(0, room - 2);
      const expected = `entry ${index + 1} to be ${value && part ? `{ length: ${value.length}, value: ${formatBytes(part)} }` : 'there'}`;
      if (!entry || part?.equals(entry.value) === false) return yield { rule, expected };
      if (value && entry.length !== value.length)
        yield { rule: entry.length === part?.length ? 'multi.length' : rule, expected };
      room -= 2 + entry.value.length;
    }
    if (entries.length > 0) yield { rule, expected: `only ${this.reply.entries.length - entries.length} entries` };
  }

  private *mustCarry(rule: string, name: AttPdu['name'], value: Buffer | undefined): Discrepancies {
    if (this.reply.name !== name || (value && 'value' in this.reply && !value.equals(this.reply.value)))
      yield { rule, expected: `${name} { value: ${value ? formatBytes(value) : 'any'} }` };
  }

  private *ofType({ start, end, type }: RangeRequest & { type: string }): Generator<KnownAttribute, void> {
    const wanted = shortUuid(type);
    for (const attribute of this.database.all.between(start, end)) if (attribute.type === wanted) yield attribute;
  }

  /** Stacks clip or leave out a service that the range cuts through. */
  private isSplit({ end }: RangeRequest, attribute: KnownAttribute): boolean {
    return attribute.kind === 'service' && attribute.limit > end;
  }

  private *groupEnd(rule: string, request: RangeRequest, attribute: KnownAttribute, end: number): Discrepancies {
    if (attribute.kind === 'service') {
      const least = Math.min(attribute.end, request.end);
      if (end < least || end > attribute.limit)
        yield {
          rule: 'db.end',
          expected: `the group of ${attribute.toString()} to end from ${at(least)} to ${at(attribute.limit)}`,
        };
      // GATT counts a characteristic as a group too, and stacks differ on whether that applies here.
    } else if (attribute.type !== UUIDS.characteristic && end !== attribute.handle)
      yield { rule, expected: `${attribute.toString()} is no group, so its end is its own handle` };
  }
}

/** The first thing wrong with a reply, if anything is. `cited` is the rules of the case. */
export function discrepancyIn(
  database: KnownDatabase,
  mtu: number,
  request: AttPacket,
  reply: AttPacket,
  cited: string[],
): Discrepancy | undefined {
  for (const discrepancy of new ReplyChecker(database, mtu, request, reply).discrepancies())
    if (!JUDGED_WHEN_CITED.includes(discrepancy.rule) || cited.length === 0 || cited.includes(discrepancy.rule))
      return discrepancy;
  return undefined;
}
