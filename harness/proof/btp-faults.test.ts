// A faulty stack behind a BTP tester, and a tester that goes wrong.
import { describe, expect, test } from 'vitest';
import { partsWith } from '../../peers/deviation.js';
import { FAULTS, type NamedFault } from '../../peers/faults/all.js';
import type { RunResult } from '../../reports/result.js';
import { run } from '../run/run.js';
import { loadSuites } from '../suite/load.js';
import { withVerdict } from '../testing.js';
import { btpTester, type Kind } from './btp-in-process.js';
import { only, readWitnesses } from './witnesses.js';

const library = loadSuites([]);
const witnesses = readWitnesses();

const SAMPLE = `
  server/blob-continues-last-long-read server/blob-error-names-read server/blob-offset-rounded-to-part
  server/bond-taken-for-encryption server/by-type-declarations-only server/by-value-end-is-start
  server/cccd-bits-accumulate server/cccd-missing-for-indicate server/command-lost server/comparison-ignored
  server/execute-length-unchecked server/group-one-per-response server/key-not-shortened
  server/queue-empty-is-an-error
  client/blob-offset-8-bit client/cccd-big-endian client/comparison-ignored client/empty-service-dropped
  client/empty-value-is-error client/empty-write-skipped client/gap-ends-discovery
  client/key-not-shortened client/search-finds-secondary
  client/short-first-fragment-dropped client/short-key-error-hangs client/weak-bond-suffices
`
  .trim()
  .split(/\s+/);

function faultNamed(name: string): NamedFault {
  const fault = FAULTS.find((one) => one.name === name);
  if (!fault) throw new Error(`there is no fault ${name}`);
  return fault;
}

function failures({ cases }: RunResult): string[] {
  return [...new Set(cases.filter(({ verdict }) => verdict === 'fail').map(({ id }) => id))];
}

describe.each(['built', 'fixed'])('behind a %s tester', (traits) => {
  test.for(SAMPLE)('%s is caught by a case that catches it under the reference driver', async (name) => {
    const { change, role } = faultNamed(name);
    const cases = only(library, witnesses.get(name) ?? []);
    const result = await run(cases, { ...btpTester(traits, { parts: partsWith(change) }), role });
    expect(withVerdict(result, 'error')).toEqual([]);
    expect(failures(result)).not.toEqual([]);
  });
});

describe('a stack that dies at Read Multiple', () => {
  const cases = ['server/read-multiple', 'server/reads'];
  const dying = async (traits: string, kind: Kind) =>
    run(library, { ...btpTester(`${traits},mishapAt=read-multiple-request`, { kind }), cases });

  test.for([
    ['a program that ends', 'built', 'program'],
    ['a program that hangs', 'fixed,mishap=hang', 'program'],
    ['a board that halts, with a reset command', 'built,mishap=hang', 'resettable'],
    ['a board that starts again', 'built,restartsAfterCrash', 'board'],
  ] as const)('as %s fails the cases that send it, and no other', async ([, traits, kind]) => {
    const result = await dying(traits, kind);
    expect([withVerdict(result, 'error'), result.aborted]).toEqual([[], undefined]);
    expect(failures(result)).toContain('server/read-multiple/request-order');
    expect(failures(result).filter((id) => !id.includes('read-multiple') || id.includes('variable'))).toEqual([]);
  });

  test('as a board that nothing can reset ends the run, with the remedy', async () => {
    const result = await dying('built,mishap=hang', 'board');
    expect(result.aborted).toMatch(/fallen silent.*--reset-target/);
  });
});

describe('a blocking procedure that outlasts its link', () => {
  const stuck = (kind: Kind) => {
    const parts = partsWith(faultNamed('client/disconnection-fails-nothing').change);
    return run(library, { ...btpTester('built', { kind, parts }), cases: ['client/concurrency'] });
  };

  test('fails the cases about that, if the board can be reset', async () => {
    const result = await stuck('resettable');
    expect(withVerdict(result, 'error')).toEqual([]);
    expect(failures(result)).toEqual(['read', 'write'].map((one) => `client/concurrency/disconnect-long-${one}`));
  });

  test('ends the run if it cannot', async () => {
    expect((await stuck('board')).aborted).toMatch(/has not ended a procedure/);
  });
});

test('a command that the tester drops is no failure of the stack', async () => {
  const result = await run(library, { ...btpTester('built,deafMs=50'), cases: ['server/reads'] });
  expect([failures(result), result.aborted]).toEqual([[], expect.stringMatching(/lost a command/)]);
});
