import { expect, test } from 'vitest';
import { partsWith } from '../../peers/deviation.js';
import { FAULTS } from '../../peers/faults/all.js';
import { explain } from '../../reports/causes/causes.js';
import { run } from '../run/run.js';
import { loadSuites } from '../suite/load.js';

const library = loadSuites([]);
/** `THOROUGH=1` takes them all. */
const EVERY = process.env.THOROUGH ? 1 : 17;

test('nine in ten single faults give at most two causes', { timeout: 3_600_000 }, async () => {
  const sample = FAULTS.filter((_, index) => index % EVERY === 0);
  const counts = new Map<string, number>();
  for (const { name, role, change } of sample)
    counts.set(name, explain(await run(library, { role, parts: partsWith(change) })).length);
  const scattered = [...counts].filter(([, causes]) => causes > 2);
  expect([...counts.values()].filter(Boolean).length).toBeGreaterThan(0.8 * sample.length);
  expect(scattered.length, scattered.join('\n')).toBeLessThanOrEqual(sample.length / 10);
});
