import { expect, test } from 'vitest';
import type { Values } from '../../peers/client/values.js';
import { type Change, partsWith } from '../../peers/deviation.js';
import { loadSuites, shipped } from '../suite/load.js';
import { run } from './run.js';

type Entry = Awaited<ReturnType<Values['readByUuid']>>[number];

const suites = loadSuites([shipped('client')]);

/** The verdicts of a client whose Read By UUID gives its application what `report` makes of the entries. */
async function verdictsWith(report: (entries: Entry[]) => Partial<Entry>[]): Promise<string[]> {
  const change: Change = (parts) => ({
    Values: class extends parts.Values {
      override async readByUuid(...args: Parameters<Values['readByUuid']>): Promise<Entry[]> {
        return report(await super.readByUuid(...args)) as Entry[];
      }
    },
  });
  const { cases } = await run(suites, {
    driver: 'reference',
    parts: partsWith(change),
    cases: ['client/reads/by-uuid-instances', 'client/mtu/by-uuid-limit'],
  });
  return cases.map(({ id, verdict }) => `${verdict} ${id}`);
}

const valuesOf = (entries: Entry[]): Partial<Entry>[] => entries.map(({ value }) => ({ value }));

test('a Read By UUID that hides its handles passes on the right values', async () => {
  expect(new Set(await verdictsWith(valuesOf))).toEqual(
    new Set(['pass client/reads/by-uuid-instances', 'pass client/mtu/by-uuid-limit']),
  );
});

test.each<[string, (entries: Entry[]) => Partial<Entry>[]]>([
  ['a wrong value and no handles', (entries) => entries.map(({ value }) => ({ value: value.subarray(1) }))],
  ['an entry missing and no handles', (entries) => valuesOf(entries).slice(1)],
  ['the wrong order and no handles', (entries) => valuesOf(entries).reverse()],
  ['a wrong handle', (entries) => entries.map(({ handle, value }) => ({ handle: handle + 1, value }))],
])('a Read By UUID with %s fails', async (_, report) => {
  expect(await verdictsWith(report)).toContain('fail client/reads/by-uuid-instances');
});
