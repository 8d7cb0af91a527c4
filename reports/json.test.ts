import { expect, test } from 'vitest';
import { HOSTILE, hostileCase, sampleRun } from './fixtures.js';
import { resultsJson } from './json.js';
import { reachOf } from './next-steps.js';
import { safeText } from './text.js';

test('the JSON is safe to print and loses nothing', () => {
  const run = sampleRun([...HOSTILE, '\u{1ffff}'].map((text) => hostileCase('fail', text)));
  const json = resultsJson(run);
  expect(safeText(json)).toBe(json);
  expect(JSON.parse(Buffer.from(json).toString())).toEqual({
    ...run,
    reach: reachOf(run),
    causes: expect.any(Array) as unknown,
  });
});
