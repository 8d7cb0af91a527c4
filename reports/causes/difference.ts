// How what was received differs from what was expected, in words.
import type { Finding } from '../result.js';
import { byFields, type Departure, departure } from './compare.js';
import { isPdu, titled } from './names.js';
import { isFields, readAlternatives, readShown, type Shown, type Term, termText } from './notation.js';

export type Packets = Pick<Finding, 'sent' | 'expected' | 'received'>;

export interface Difference {
  kind: 'refused' | 'not-refused' | 'wrong-error' | 'field' | 'other' | 'unwanted' | 'absent';
  /** With `kind`, the same for differences of one sort, whatever their handles and values. */
  detail: string;
  /** What the target did: to follow the name of the request or call, or a clause of its own if `standsAlone`. */
  general: string;
  /** Likewise, with the handles and values. */
  exact: string;
  standsAlone?: boolean;
  /** For a wrong field, such as "the value is 1 octet too long". */
  where?: string;
  /** Where the first wrong octet is, and in which entry of a list, from 0. */
  octet?: number;
  entry?: number;
}

const REFUSALS = ['error-response', 'pairing-failed', 'failed'];
const FAILURE_FIELDS = ['failed', 'error', 'pairing-failed', 'ended-by'];
const NOTHING = ['silence', 'no-reply', 'disconnection', 'pending'];
const CODES: Record<string, string> = {
  security: 'a security error',
  application: "an application's error",
  transient: 'a passing error',
  ...{ any: 'an error', att: 'an ATT error', other: 'an error of its own', pairing: 'a pairing error' },
  ...{ timeout: 'a timeout', disconnected: 'a disconnection', cancelled: 'a cancellation' },
};
const MOST_CODES = 2;

const isResult = ({ name }: Shown): boolean => name === '' || name === 'ok' || name === 'failed';
const isRefusal = ({ name, fields }: Shown): boolean =>
  REFUSALS.includes(name) || (name === '' && FAILURE_FIELDS.some((key) => key in fields));
const codeOf = ({ fields }: Shown): Term =>
  fields.error ?? fields.reason ?? fields['pairing-failed'] ?? fields.failed ?? 'any';

function codeText(...codes: Term[]): string {
  const text = (code: Term): string => {
    if (isFields(code)) return code.not ? `any error but ${codeText(code.not)}` : 'an error';
    return Object.hasOwn(CODES, termText(code)) ? CODES[termText(code)]! : titled(termText(code));
  };
  const all = [...new Set(codes.flat().map(text))];
  return all.length > MOST_CODES ? `${all[0]} or the like` : all.join(' or ');
}

function nameOf(shown: Shown): string {
  const { name, fields } = shown;
  if (name === 'raw') return 'a malformed or unknown PDU';
  if (name === 'error-response' && typeof fields.error === 'string')
    return `an Error Response (${codeText(fields.error)})`;
  return isPdu(name) ? titled(name) : isResult(shown) ? 'a result' : `the event "${name}"`;
}

function plain(kind: Difference['kind'], detail: string, text: string, standsAlone?: boolean): Difference {
  return { kind, detail, general: text, exact: text, standsAlone };
}

function wrongThing({ field, how }: Pick<Departure, 'field' | 'how'>): string {
  if (how === 'many' || how === 'few') return `too ${how} entries`;
  const noun = { values: 'value', mtu: 'MTU', end: 'end group handle', request: 'request opcode' }[field] ?? field;
  return how === 'wrong' ? `a wrong ${noun.replaceAll('-', ' ')}` : `a ${noun} that is too ${how}`;
}

/** Compares a PDU, a result or an event with what one expectation allows. */
class Comparison {
  /** The finding names a request or a call that this answers. */
  private readonly answers: boolean;

  constructor(
    private readonly got: Shown,
    sent: string | undefined,
  ) {
    this.answers = sent !== undefined;
  }

  unwanted(): Difference {
    const { got } = this;
    const text = isPdu(got.name) || got.name === 'raw' ? 'the target sends' : 'the application gets';
    return plain('unwanted', got.name, `${text} ${nameOf(got)}, which it must not`, true);
  }

  with(wanted: Shown[]): Difference {
    const { got } = this;
    const refusals = wanted.filter(isRefusal);
    const successes = wanted.filter((one) => !isRefusal(one) && !NOTHING.includes(one.name));
    if (isRefusal(got)) return refusals.length > 0 ? this.withRefusals(refusals, successes) : this.refused();
    if (successes.length === 0)
      return refusals.length > 0 ? this.notRefused(refusals) : plain('other', 'early', 'ends too soon');
    const [found] = successes.flatMap((one) => (one.name === got.name && byFields(one.fields, got.fields)) || []);
    if (found) return this.inField(found);
    if (successes.some(({ name }) => name === got.name))
      return this.came('field', 'fields wrong', `${nameOf(got)} with wrong fields`);
    return this.came(
      'other',
      got.name,
      `${nameOf(got)} instead of ${[...new Set(successes.map(nameOf))].join(' or ')}`,
    );
  }

  /** What `from-database` wants of a list, which it says in words. */
  withList(expected: string): Difference {
    const { got } = this;
    if (isRefusal(got)) return this.refused();
    const [, number, pattern] = /^entry (\d+) to be (\{.*)/.exec(expected) ?? [];
    const entry = [got.fields.entries].flat()[Number(number) - 1];
    const found = pattern && isFields(entry) && byFields(readShown(pattern).fields, entry, `entry ${number}`);
    if (found) return this.inField({ ...found, entry: Number(number) - 1 });
    const sorts: [RegExp, string, string][] = [
      [/^(only \d|no entry|the list to stop)/, 'entries many', 'an entry too many'],
      [/^one more entry/, 'entries unfilled', 'fewer entries than fit'],
      [/^(an entry|entry \d)/, 'entries few', 'an entry missing'],
      [/group/, 'end wrong', 'a wrong end group handle'],
    ];
    const [, detail = 'entries wrong', words = 'wrong entries'] = sorts.find(([form]) => form.test(expected)) ?? [];
    return this.came('field', detail, `a list with ${words}`);
  }

  private came(kind: Difference['kind'], detail: string, general: string, exact = general): Difference {
    const { got, answers } = this;
    const alone = isPdu(got.name) || got.name === 'raw' ? 'the target sends' : 'the application gets';
    const verb = !answers ? alone : isResult(got) ? 'gives' : 'gets';
    return { kind, detail, general: `${verb} ${general}`, exact: `${verb} ${exact}`, standsAlone: !answers };
  }

  private inField(found: Departure): Difference {
    const { got, answers } = this;
    const { field, how, place, what, octet, entry } = found;
    const whole = got.name === 'error-response' ? 'an Error Response' : nameOf(got);
    const goesWithoutSaying = answers && got.name !== 'error-response';
    const general = goesWithoutSaying ? wrongThing(found) : `${whole} with ${wrongThing(found)}`;
    const where = `${place} ${what}`;
    return { ...this.came('field', `${field} ${how}`, general, `${whole} in which ${where}`), where, octet, entry };
  }

  private refused(): Difference {
    const { got, answers } = this;
    const code = codeOf(got);
    if (!answers) return this.came('refused', termText(code), `${titled(got.name)} with ${codeText(code)}`);
    return plain('refused', termText(code), `${isResult(got) ? 'fails' : 'is refused'} with ${codeText(code)}`);
  }

  private notRefused(refusals: Shown[]): Difference {
    const { got, answers } = this;
    const codes = codeText(...refusals.map(codeOf));
    if (isResult(got)) return plain('not-refused', '', 'succeeds, though it must fail');
    if (!answers) return this.came('not-refused', '', `${nameOf(got)} instead of refusing with ${codes}`);
    return plain(
      'not-refused',
      codeText([codeOf(refusals[0]!)].flat()[0] ?? 'any'),
      `is served instead of getting ${codes}`,
    );
  }

  private withRefusals(refusals: Shown[], successes: Shown[]): Difference {
    const { got } = this;
    const code = codeOf(got);
    const alike = refusals.find((one) => !departure(codeOf(one), code, { field: 'error', place: '' }));
    const found = alike && byFields(alike.fields, got.fields);
    if (found) return this.inField(found);
    if (successes.length > 0) return this.refused();
    const instead = `${codeText(code)} instead of ${codeText(...refusals.map(codeOf))}`;
    return isResult(got)
      ? plain('wrong-error', termText(code), `fails with ${instead}`)
      : this.came('wrong-error', termText(code), instead);
  }
}

function absent(wanted: Shown[]): Difference {
  const names = [...new Set(wanted.map(({ name }) => name))].filter((name) => !NOTHING.includes(name));
  const [first = ''] = names;
  const text = isPdu(first) ? `no ${names.map(titled).join(' or ')} comes` : `the application gets no event "${first}"`;
  return plain('absent', first, text, true);
}

/** Undefined unless the finding compares packets, results or events. */
export function differenceOf({ sent, expected, received }: Packets): Difference | undefined {
  if (expected === undefined || received === undefined) return undefined;
  const wanted = readAlternatives(expected);
  if (received === 'nothing') return wanted?.some(({ name }) => !NOTHING.includes(name)) ? absent(wanted) : undefined;
  if (!/^([a-z-]+ )?\{|^raw /.test(received)) return undefined;
  const got = readShown(received);
  const comparison = new Comparison(got, sent);
  const mustNotCome = !isResult(got) && wanted?.every(({ name }) => NOTHING.includes(name));
  if (mustNotCome || expected.startsWith(`no ${got.name} `)) return comparison.unwanted();
  return wanted ? comparison.with(wanted) : comparison.withList(expected);
}
