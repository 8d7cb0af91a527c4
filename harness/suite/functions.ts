import { aesCmac } from '../../bluetooth/security/toolbox.js';
import { encodeField, uint } from '../../bluetooth/wire/fields.js';
import { littleEndian, pattern } from '../../bluetooth/wire/hex.js';
import { longUuid, uuidFromBytes, uuidToBytes } from '../../bluetooth/wire/uuid.js';
import { LIMITS } from './limits.js';
import {
  asBytes,
  asHex,
  asList,
  asNumber,
  asText,
  asUuid,
  convert,
  equal,
  memberOf,
  OutOfRange,
  show,
  UNKNOWN,
  ValueError,
} from './value.js';

export interface Builtin {
  arity: [least: number, most: number];
  /** Never sees the unknown as an argument: that makes the result unknown. */
  run(...args: unknown[]): unknown;
}

const LONGEST = 0x10000;

function takes(least: number, most: number, run: Builtin['run']): Builtin {
  return { arity: [least, most], run };
}

function count(value: unknown): number {
  const number = asNumber(value);
  if (number < 0 || number > LONGEST) throw new OutOfRange(`${number} is out of range: 0 to ${LONGEST}`);
  return number;
}

function arithmetic(run: (a: number, b: number) => number | boolean): Builtin {
  return takes(2, 2, (a, b) => {
    const result = run(asNumber(a), asNumber(b));
    if (typeof result === 'number' && !Number.isFinite(result)) throw new OutOfRange('division by zero');
    return result;
  });
}

function overList(run: (list: unknown[], each: (item: unknown) => unknown) => unknown): Builtin {
  return takes(2, 2, (list, each) => {
    if (typeof each !== 'function')
      throw new ValueError(`a function such as x => x.handle is needed, not ${show(each)}`);
    return run(asList(list), (item) => (each as (item: unknown) => unknown)(item));
  });
}

/** Cut, or filled up with zeros, if there is a length. */
function fit(length: unknown, bytes: Buffer): Buffer {
  return typeof length === 'number' ? Buffer.concat([bytes], count(length)) : bytes;
}

function encoder(octets: number): Builtin {
  const field = uint(octets);
  return takes(1, 1, (value) => encodeField(field, convert(field.kind, value) as number));
}

function concat(parts: unknown[]): unknown {
  if (parts.includes(UNKNOWN)) return UNKNOWN;
  const length = parts.reduce((sum: number, part) => sum + (Array.isArray(part) ? part : asBytes(part)).length, 0);
  if (length > LIMITS.valueLength) throw new ValueError(`a value has at most ${LIMITS.valueLength} items or octets`);
  return Array.isArray(parts[0]) ? parts.flatMap(asList) : Buffer.concat(parts.map(asBytes));
}

function range(first: number, last: number, step: number): number[] {
  if (step < 1) throw new OutOfRange('a range needs a step of 1 or more');
  return Array.from({ length: count(Math.max(0, Math.floor((last - first) / step) + 1)) }, (_, i) => first + i * step);
}

export function isTrue(value: unknown): boolean {
  return value !== UNKNOWN && Boolean(value);
}

function extreme(pick: (...numbers: number[]) => number): Builtin {
  return takes(1, 8, (...args) => {
    const numbers = args.flat();
    return numbers.length === 0 || numbers.includes(UNKNOWN)
      ? UNKNOWN
      : numbers.map(asNumber).reduce((a, b) => pick(a, b));
  });
}

export const FUNCTIONS = new Map<string, Builtin>(
  Object.entries({
    min: extreme(Math.min),
    max: extreme(Math.max),
    hex: takes(1, 1, asHex),
    text: takes(1, 1, (value) => Buffer.from(asText(value))),
    pattern: takes(1, 2, (length, seed = 0) => pattern(count(length), asNumber(seed))),
    fill: takes(2, 2, (length, octet) => Buffer.alloc(count(length), asNumber(octet))),
    fit: takes(2, 2, (attribute, bytes) => fit(memberOf(attribute, 'fixed-length'), asBytes(bytes))),
    invert: takes(1, 1, (bytes) => Buffer.from(asBytes(bytes).map((octet) => ~octet))),
    cmac: takes(2, 2, (key, message) =>
      aesCmac(convert({ type: 'bytes', length: 16 }, key) as Buffer, asBytes(message)),
    ),
    u8: encoder(1),
    u16: encoder(2),
    u32: encoder(4),
    number: takes(1, 1, (bytes) => littleEndian(asBytes(bytes))),
    uuid: takes(1, 1, (value) => (Buffer.isBuffer(value) ? (uuidFromBytes(value) ?? null) : asUuid(value))),
    wide: takes(1, 1, (uuid) => longUuid(asUuid(uuid))),
    octets: takes(1, 1, (uuid) => uuidToBytes(asUuid(uuid))),
    concat: takes(1, 32, (...parts) => concat(parts)),
    join: takes(1, 1, (parts) => concat(asList(parts))),
    slice: takes(2, 3, (whole, from, to = LONGEST) =>
      Array.isArray(whole) ? whole.slice(count(from), count(to)) : asBytes(whole).subarray(count(from), count(to)),
    ),
    reverse: takes(1, 1, (whole) =>
      Array.isArray(whole) ? whole.toReversed() : Buffer.from(asBytes(whole)).reverse(),
    ),
    range: takes(2, 3, (first, last, step = 1) => range(asNumber(first), asNumber(last), asNumber(step))),
    last: takes(1, 1, (list) => asList(list).at(-1) ?? null),
    unique: takes(1, 1, (list) => [...new Map(asList(list).map((item) => [show(item), item])).values()]),
    contains: takes(2, 2, (list, wanted) => asList(list).some((item) => equal(item, wanted))),
    filter: overList((list, each) => list.filter((item) => isTrue(each(item)))),
    find: overList((list, each) => list.find((item) => isTrue(each(item))) ?? null),
    some: overList((list, each) => list.some((item) => isTrue(each(item)))),
    every: overList((list, each) => list.every((item) => Boolean(each(item)))),
    map: overList((list, each) => list.map(each)),
  }),
);

export const OPERATORS = new Map<string, Builtin>(
  Object.entries({
    '+': arithmetic((a, b) => a + b),
    '-': arithmetic((a, b) => a - b),
    '*': arithmetic((a, b) => a * b),
    '/': arithmetic((a, b) => Math.floor(a / b)),
    '%': arithmetic((a, b) => a % b),
    '&': arithmetic((a, b) => a & b),
    '|': arithmetic((a, b) => a | b),
    '^': arithmetic((a, b) => a ^ b),
    '<<': arithmetic((a, b) => a << b),
    '>>': arithmetic((a, b) => a >> b),
    '<': arithmetic((a, b) => a < b),
    '<=': arithmetic((a, b) => a <= b),
    '>': arithmetic((a, b) => a > b),
    '>=': arithmetic((a, b) => a >= b),
    '==': takes(2, 2, equal),
    '!=': takes(2, 2, (a, b) => !equal(a, b)),
    '!': takes(1, 1, (value) => !value),
    negate: takes(1, 1, (value) => -asNumber(value)),
    '[]': takes(2, 2, (whole, index) => (Buffer.isBuffer(whole) ? whole : asList(whole))[asNumber(index)] ?? null),
  }),
);
