// The wording of skips. A reason in one of these forms also says what would lift it, whether it is the runner's, a
// suite's or a driver's.
import type { Need } from '../../reports/result.js';

export const NEEDS_DRIVER = 'it needs a driver, to reach the application';
export const NEEDS_WRITES = 'it writes to the target, which needs --allow-writes';
export const UNKNOWN_VALUE = 'it needs a value that is absent, unreadable or changing';

const HAS_NO = 'the device has no ';
const UNLESS_PAIRED = ', unless pairing shows one';

/** `what` has no article. */
export function hasNo(what: string, pairingMayShowOne = false): string {
  return `${HAS_NO}${what}${pairingMayShowOne ? UNLESS_PAIRED : ''}`;
}

export function needIn(reason: string): Need {
  if (reason === NEEDS_DRIVER) return { kind: 'driver', what: 'a driver' };
  const flag = /\bneeds (--(?:allow-writes|pair|slow|reset-target))(?![\w-])/.exec(reason)?.[1];
  if (flag) return { kind: 'flag', what: flag };
  if (!reason.startsWith(HAS_NO)) return { kind: 'other', what: reason };
  const hidden = reason.endsWith(UNLESS_PAIRED);
  const what = reason.slice(HAS_NO.length, hidden ? -UNLESS_PAIRED.length : undefined);
  return { kind: 'attribute', what: `${/^[aeiou]/i.test(what) ? 'an' : 'a'} ${what}`, ...(hidden && { or: '--pair' }) };
}

const MOST_REASONS = 4;

/** One reason for rounds or attempts that have each skipped for their own. */
export function reasonForAll(reasons: string[]): string {
  if (reasons.length < 2) return reasons.join();
  const more = reasons.length > MOST_REASONS ? ['there is another reason'] : [];
  return `nothing that it tried will do: ${[...reasons.slice(0, MOST_REASONS), ...more].join('; or ')}`;
}
