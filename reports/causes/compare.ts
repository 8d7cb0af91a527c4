// The first place where a value departs from the pattern that was expected, both as a finding shows them.
import { ERROR_GROUPS, ERRORS } from '../../bluetooth/wire/att-errors.js';
import { plural } from '../text.js';
import { type Fields, isFields, octetsOf, type Term, termText } from './notation.js';

export interface Departure {
  /** The innermost field. */
  field: string;
  /** Such as "the value of entry 2". */
  place: string;
  how: 'long' | 'short' | 'wrong' | 'many' | 'few';
  /** Such as "is 1 octet too long". */
  what: string;
  /** The offset of the first octet that differs. */
  octet?: number;
  /** The index of the entry that differs. */
  entry?: number;
}

const OCTETS = ['value', 'values', 'bytes', 'signature', 'key', 'random', 'confirm'];
const OPERATORS = ['not', 'length', 'at-least', 'at-most', 'starts-with'];
const SHOWN_OCTETS = 8;

type Place = Pick<Departure, 'field' | 'place'>;

function inGroup(group: string, error: string): boolean {
  const code = Object.hasOwn(ERRORS, error) ? ERRORS[error as keyof typeof ERRORS] : Number(error);
  return Object.hasOwn(ERROR_GROUPS, group) && ERROR_GROUPS[group as keyof typeof ERROR_GROUPS].includes(code);
}

export function firstDifference(a: Buffer, b: Buffer): number {
  const index = a.findIndex((octet, i) => octet !== b[i]);
  return index < 0 ? a.length : index;
}

function byLength(at: Place, wanted: number, actual: number): Departure {
  const how = actual > wanted ? 'long' : 'short';
  const what = `is ${actual === 0 ? 'empty' : `${plural(Math.abs(actual - wanted), 'octet')} too ${how}`}`;
  return { ...at, how, what: `${what} (${actual} instead of ${wanted})`, octet: Math.min(actual, wanted) };
}

function byOctets(at: Place, wanted: Buffer, actual: Buffer): Departure {
  const octet = firstDifference(wanted, actual);
  if (octet === Math.min(wanted.length, actual.length)) return byLength(at, wanted.length, actual.length);
  const from = (octets: Buffer): string =>
    `${octets.toString('hex', octet, octet + SHOWN_OCTETS)}${octets.length > octet + SHOWN_OCTETS ? '…' : ''}`;
  const sizes = wanted.length === actual.length ? '' : `, and has ${actual.length} octets instead of ${wanted.length}`;
  return {
    ...at,
    how: 'wrong',
    what: `differs from octet ${octet} (${from(actual)} instead of ${from(wanted)})${sizes}`,
    octet,
  };
}

function byCount(at: Place, wanted: number, actual: number): Departure {
  const what = `has ${plural(actual, 'entry', 'entries')} instead of ${wanted}`;
  return { field: at.field, place: `the list of ${at.field}`, how: actual > wanted ? 'many' : 'few', what };
}

function byOperators(at: Place, pattern: Fields, actual: string | Term[]): Departure | undefined {
  const wrong = (what: string): Departure => ({ ...at, how: 'wrong', what });
  const [octets, prefix] = [octetsOf(actual), octetsOf(pattern['starts-with'])];
  const length = Array.isArray(actual) ? actual.length : (octets?.length ?? 0);
  if (pattern.not !== undefined && pattern.not !== 'any' && !departure(pattern.not, actual, at))
    return wrong(`is ${octets && length > SHOWN_OCTETS ? 'the one' : termText(actual)}, which it must not be`);
  if (prefix && octets && !prefix.equals(octets.subarray(0, prefix.length)))
    return byOctets(at, prefix, octets.subarray(0, prefix.length));
  if (Number(actual) < Number(pattern['at-least']))
    return wrong(`is ${termText(actual)} instead of at least ${termText(pattern['at-least'])}`);
  if (Number(actual) > Number(pattern['at-most']))
    return wrong(`is ${termText(actual)} instead of at most ${termText(pattern['at-most'])}`);
  if (pattern.length === undefined) return undefined;
  const size = departure(pattern.length, String(length), { field: 'length', place: `the length of ${at.place}` });
  const wanted = Number(pattern.length);
  if (!size || Number.isNaN(wanted)) return size;
  return Array.isArray(actual) ? byCount(at, wanted, length) : byLength(at, wanted, length);
}

function byItems(at: Place, wanted: Term[], actual: Term[]): Departure | undefined {
  if (wanted.length !== actual.length) {
    const entry = actual.findIndex((item, i) => wanted[i] === undefined || departure(wanted[i], item, at));
    return { ...byCount(at, wanted.length, actual.length), entry: entry < 0 ? actual.length : entry };
  }
  for (const [index, item] of actual.entries()) {
    const found = departure(wanted[index]!, item, { field: at.field, place: `entry ${index + 1}` });
    if (found) return { ...found, entry: index };
  }
  return undefined;
}

/** A field that was not reported cannot disagree. */
export function byFields(pattern: Fields, actual: Fields, within?: string): Departure | undefined {
  for (const [field, wanted] of Object.entries(pattern)) {
    const at = {
      field,
      place: `the ${field.replace('mtu', 'MTU').replaceAll('-', ' ')}${within ? ` of ${within}` : ''}`,
    };
    const found = wanted !== undefined && actual[field] !== undefined && departure(wanted, actual[field], at);
    if (found) return found;
  }
  return undefined;
}

export function departure(pattern: Term, actual: Term, at: Place): Departure | undefined {
  if (pattern === 'any' || pattern === actual) return undefined;
  if (isFields(pattern) && isFields(actual)) return byFields(pattern, actual, at.place);
  if (isFields(actual)) return undefined;
  if (isFields(pattern)) return OPERATORS.some((one) => one in pattern) ? byOperators(at, pattern, actual) : undefined;
  if (Array.isArray(pattern) && Array.isArray(actual)) return byItems(at, pattern, actual);
  const choices = [pattern].flat();
  if (Array.isArray(pattern) && choices.some((one) => !departure(one, actual, at))) return undefined;
  if (at.field === 'error' && inGroup(termText(pattern), termText(actual))) return undefined;
  const [wanted, octets] = [octetsOf(choices[0]), octetsOf(actual)];
  if (OCTETS.includes(at.field) && wanted && octets) return byOctets(at, wanted, octets);
  return { ...at, how: 'wrong', what: `is ${termText(actual)} instead of ${choices.map(termText).join(' or ')}` };
}
