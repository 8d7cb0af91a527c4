import { expect, test } from 'vitest';
import { Bonds } from '../../bluetooth/security/bonds.js';
import type { CaseResult } from '../../reports/result.js';
import { exitCode } from '../../reports/summary.js';
import { withFault } from '../cli/fault.js';
import { loadSuites } from '../suite/load.js';
import { verdictsOf } from './fixtures/device.js';
import { run } from './run.js';

const library = loadSuites([]);
const cases = ['long-reads', 'mtu', 'pairing-bonds', 'write-queue'];
const quiet = { start: () => undefined, caseStarted: () => undefined };

test('several jobs report the verdicts of one, in its order', async () => {
  const options = { cases, ...withFault({ fault: 'server/blob-checks-capacity' }), role: undefined };
  const told: CaseResult[] = [];
  const one = await run(library, options);
  const four = await run(library, { ...options, jobs: 4, progress: { ...quiet, caseFinished: (r) => told.push(r) } });
  expect(exitCode(one)).toBe(1);
  expect(verdictsOf(four)).toEqual(verdictsOf(one));
  expect(told).toEqual(four.cases);
  expect(four.targets).toEqual(one.targets);
  expect(four.link?.connections).toBeGreaterThan(one.link?.connections ?? Infinity);
});

test('an interrupted run keeps what each job had judged, in its place', async () => {
  const controller = new AbortController();
  let started = 0;
  const caseStarted = () => void (++started === 30 && controller.abort());
  const progress = { ...quiet, caseStarted, caseFinished: () => undefined };
  const result = await run(library, { cases, jobs: 3, signal: controller.signal, progress });
  const verdicts = result.cases.map(({ verdict }) => verdict);
  expect(result.aborted).toBe('the run was interrupted');
  expect(new Set(verdicts)).toEqual(new Set(['pass', 'error']));
  expect(verdicts.lastIndexOf('pass')).toBeGreaterThan(verdicts.indexOf('error'));
  expect(verdicts.filter((verdict) => verdict === 'pass').length).toBeGreaterThan(24);
});

test.each([
  [{ adapter: 'unix:link.sock' }, 'divide the run among rigs with --shard'],
  [{ launch: 'firmware {port}', pair: true, bonds: new Bonds() }, 'cannot share one file of --bonds'],
])('jobs cannot share %o', async (options, message) => {
  await expect(run(library, { ...options, jobs: 2 })).rejects.toThrow(message);
});
