// Cuts a finding's long values and lists down to the part that differs.
import { plural } from '../text.js';
import { differenceOf, type Packets } from './difference.js';

const OCTETS = { whole: 20, before: 4, after: 8 };
const ITEMS = { whole: 6, around: 1, fromStart: 4 };
const LONG_HEX = new RegExp(`\\b(?:[0-9a-f]{2}){${OCTETS.whole + 1},}\\b`, 'g');
const INNERMOST_LIST = /\[([^[\]]*)\]/g;
const ITEM = /\{[^{}]*\}|[^\s,{}][^,{}]*/g;

function cutOctets(hex: string, octet: number | undefined): string {
  const length = hex.length / 2;
  const at = Math.min(octet ?? 0, length);
  const [start, end] = [Math.max(0, at - OCTETS.before), Math.min(length, at + OCTETS.after)];
  const mark = octet === undefined ? '' : '‸';
  const part = `${hex.slice(2 * start, 2 * at)}${mark}${hex.slice(2 * at, 2 * end)}`;
  return `${start > 0 ? '…' : ''}${part}${end < length ? '…' : ''} (${plural(length, 'octet')})`;
}

function cutList(list: string, inside: string, entry: number | undefined): string {
  const items = inside.match(ITEM) ?? [];
  if (items.length <= ITEMS.whole) return list;
  const at = Math.min(entry ?? 0, items.length - 1);
  const [start, end] = entry ? [at - ITEMS.around, at + ITEMS.around + 1] : [0, ITEMS.fromStart];
  const gap = (count: number): string[] => (count > 0 ? [`… ${count} more`] : []);
  return `[${[...gap(start), ...items.slice(start, end), ...gap(items.length - end)].join(', ')}]`;
}

/** `‸` stands before the first octet that differs. */
export function abridged(packets: Packets): Packets {
  const { octet, entry } = differenceOf(packets) ?? {};
  const cut = (text: string | undefined, at?: number, item?: number): string | undefined =>
    text
      ?.replace(INNERMOST_LIST, (list, inside: string) => cutList(list, inside, item))
      .replace(LONG_HEX, (hex) => cutOctets(hex, at));
  return {
    sent: cut(packets.sent),
    expected: cut(packets.expected, octet, entry),
    received: cut(packets.received, octet, entry),
  };
}
