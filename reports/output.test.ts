import { expect, test } from 'vitest';
import { excerpt } from './output.js';

const numbered = (word: string, count: number) => Array.from({ length: count }, (_, i) => `${word} ${i + 1}`);
const shown = (...parts: (string | string[])[]) => excerpt(parts.flat().join('\n'))?.split('\n');

test('plain output is shown from its end', () => {
  expect(shown(numbered('log', 25))).toEqual(['(5 earlier lines left out)', ...numbered('log', 25).slice(5)]);
  expect(shown(' ')).toBeUndefined();
});

test("a sanitizer's report is shown from its head, with its summary", () => {
  const [head, summary] = ['==7==ERROR: AddressSanitizer: SEGV', 'SUMMARY: AddressSanitizer: SEGV att.c:9'];
  expect(shown(numbered('log', 3), head, numbered('frame', 30), summary, numbered('shadow', 30))).toEqual([
    '(3 earlier lines left out)',
    head,
    ...numbered('frame', 19),
    '(41 more lines left out)',
    summary,
  ]);
});

test('a report that the program outlived does not hide its last words', () => {
  const report = ['a.c:1:1: runtime error: shift', 'SUMMARY: UndefinedBehaviorSanitizer: undefined-behavior a.c:1:1'];
  expect(shown(report, numbered('log', 40), 'assertion failed')?.at(-1)).toBe('assertion failed');
});
