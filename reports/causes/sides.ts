// The two sides of a suite's own comparison, which a finding gives as `{ value: HEX }` or `{ entries: [...] }`.
import { differenceOf, type Packets } from './difference.js';

const SIDE = /^\{ (value|entries): /;

/** Such as "the value differs from octet 3 (04 instead of 03)". A call's result looks alike, but has `sent`. */
function sidesDiffer(packets: Packets): string | undefined {
  if (!comparesSides(packets)) return undefined;
  return differenceOf(packets)?.where?.replace('the list of entries', 'the list');
}

export const comparesSides = ({ sent, received = '' }: Packets): boolean => sent === undefined && SIDE.test(received);

/** The suite's reason, then where the sides differ. */
export function withDifference(reason: string, packets: Packets): string {
  const where = sidesDiffer(packets);
  return where ? `${reason}: ${where}` : reason;
}

/** The suite's reason alone, which is the same whatever the values. */
export function withoutDifference(message: string, packets: Packets): string {
  const added = withDifference('', packets);
  return message.endsWith(added) ? message.slice(0, message.length - added.length) : message;
}
