// Tells words that anyone can read from the notation of the suites.
import { ERRORS } from '../../bluetooth/wire/att-errors.js';
import { REASONS } from '../../bluetooth/wire/smp.js';
import type { Finding } from '../../reports/result.js';

const OPERATOR = /[=!<>]=|=>|&&|\|\|/;
/** A call, an index or a member, as in `slice(`, `names[` and `link.encrypted`; and a profile's id, such as `#0.7`. */
const NAME = /[a-z][([]|\b[a-z][\w-]+\.[a-z]{2}|#\d/;
const STOCK = / does not hold$|still holds after|not the expected one|, with [\w-]+ = /;
const CODE = new RegExp(
  `\\b(${Object.keys({ ...ERRORS, ...REASONS })
    .filter((name) => name.includes('-'))
    .join('|')})\\b`,
);

export const isPlain = (reason: string): boolean => ![OPERATOR, NAME, STOCK, CODE].some((form) => form.test(reason));

/** A skip shows no packet, so it has no use for braces either. */
export const isPlainSkip = (reason: string): boolean =>
  isPlain(reason) && !/[{}<>]|\b(mtu|db|null|undefined)\b/.test(reason);

/** A crash is told in the target's own words. */
export function notPlainIn({ message, expected = '', received = '' }: Finding): string[] {
  return [
    ...(isPlain(message) || message.startsWith('the target crashed') ? [] : [message]),
    ...[expected, received].filter((text) => OPERATOR.test(text) || /#\d/.test(text)),
  ];
}
