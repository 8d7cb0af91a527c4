import { plural } from './text.js';

const SHOWN_LINES = 20;
/** How a sanitizer of GCC or Clang begins a long report, and sums it up. Those of undefined behaviour are short. */
const REPORT = /ERROR: \w+Sanitizer/;
const SUMMARY = /^SUMMARY: \w+Sanitizer/;

/**
 * The part of a target's last output that is worth a screen: the end, or the head of a sanitizer's report, which itself
 * ends in pages of shadow memory. `whole` says where the rest can be read.
 */
export function excerpt(output: string | undefined, whole = 'left out'): string | undefined {
  if (!output?.trim()) return undefined;
  const lines = output.trimEnd().split(/\r?\n/);
  const tail = Math.max(0, lines.length - SHOWN_LINES);
  const report = lines.findLastIndex((line) => REPORT.test(line));
  const summary = lines.findLastIndex((line) => SUMMARY.test(line));
  const start = report >= 0 ? Math.min(report, tail) : tail;
  const end = Math.min(lines.length, start + SHOWN_LINES);
  const gap = (count: number, which: string): string[] =>
    count > 0 ? [`(${plural(count, `${which} line`)} ${whole})`] : [];
  const summed = lines.slice(end).filter((_, index) => end + index === summary);
  return [
    ...gap(start, 'earlier'),
    ...lines.slice(start, end),
    ...gap(lines.length - end - summed.length, 'more'),
    ...summed,
  ].join('\n');
}
