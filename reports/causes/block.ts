import { failureLines, field } from '../failure.js';
import { caseLabel } from '../summary.js';
import { plural, safeLine } from '../text.js';
import type { Explained } from './causes.js';

const MOST_NAMED = 4;

export function causeHeading({ known, verdict, summary, results }: Explained): string {
  return `${known ? 'KNOWN ' : ''}${verdict.toUpperCase()} ${safeLine(summary)} (${plural(results.length, 'case')})`;
}

function some(lines: string[], all: boolean, separator: string): string | undefined {
  const left = lines.length - MOST_NAMED;
  const shown = all || left < 2 ? lines : [...lines.slice(0, MOST_NAMED), `and ${left} more`];
  return shown.map(safeLine).join(separator) || undefined;
}

/** A cause with its smallest example, laid out like a compiler's message. Safe to print; no final line break. */
export function causeBlock(cause: Explained, allCases = false): string {
  const [example, ...others] = cause.results;
  return [
    causeHeading(cause),
    ...field('example', safeLine(`${caseLabel(example)}${example.title && `: ${example.title}`}`)),
    ...failureLines(example),
    ...field('also as', some(cause.also, allCases, '\n')),
    ...field('also in', some(others.map(caseLabel), allCases, '\n')),
  ].join('\n');
}
