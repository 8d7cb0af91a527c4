// The BTP driver through the command, in real time. Whole suites run on the virtual clock, in harness/proof.
import { describe, expect, test } from 'vitest';
import { NO_TERMINALS, TestRig } from '../cli/fixtures/rig.js';
import { type Started, withVerdict } from '../testing.js';
import { launching, startTester } from './fixtures/btp.js';

const SAMPLE = {
  server: ['long-reads/odd-offsets', 'writes/reaches-application', 'notifications/delivered', 'indications/delivered'],
  client: ['discovery/services', 'long-reads/whole-value', 'writes/request', 'updates/notification', 'errors/read'],
};
const PAIRING = ['pairing-methods/passkey-values', 'pairing-failures/comparison-refused', 'pairing-bonds/reconnection'];
const CASES = Object.entries(SAMPLE).flatMap(([role, ids]) => [...ids, ...PAIRING].map((id) => `${role}/${id}`));
const RUN = `run ${CASES.map((id) => `--case ${id}`).join(' ')}`;

async function expectAllPass(rig: TestRig, run: Started): Promise<void> {
  const { code, output } = await run.ended;
  const result = rig.reports();
  expect([withVerdict(result, 'fail', 'warn', 'error'), code], output).toEqual([[], 0]);
  const passed = result.cases.filter(({ verdict }) => verdict === 'pass').map(({ id }) => id);
  expect(new Set(passed)).toEqual(new Set(CASES));
}

describe.skipIf(NO_TERMINALS)('a correct stack passes in both roles, with pairing', { timeout: 120_000 }, () => {
  test.for([
    ['a pseudo-terminal that it names', '--pty --traits built'],
    ['a socket', '--connect {btp} --traits fixed,pieces=64'],
    ['a pseudo-terminal of ours', '--terminal {btp-pty} --traits documented,chatters'],
  ] as const)('launched, over %s', async ([, flags]) => {
    const rig = new TestRig();
    await expectAllPass(rig, rig.start(`${RUN} --driver btp`, ...launching(flags)));
    expect(rig.processes()).toEqual([]);
  });

  test('on a board with a reset command', async () => {
    const rig = new TestRig();
    const { reach, reset } = await startTester(rig, 'uart', 'fixed,banner=Booting');
    await expectAllPass(rig, rig.start(RUN, ...reach, ...reset));
  });

  test('on a board that is up already, and again as that run has left it', async () => {
    const rig = new TestRig();
    const { reach, own } = await startTester(rig, 'uart', 'built,line=already-up');
    await expectAllPass(rig, rig.start(RUN, ...reach));
    await expectAllPass(rig, rig.start(RUN, ...reach));
    expect(rig.processes().sort()).toEqual(own.sort());
  });

  test('in a process that connects to our socket', async () => {
    const rig = new TestRig();
    const { reach, tester } = await startTester(rig, 'unix', 'documented');
    await expectAllPass(rig, rig.start(RUN, ...reach));
    expect((await tester.ended).code).toBe(0);
  });
});

test.skipIf(NO_TERMINALS).for([
  ['server/blob-offset-rounded-to-part', 'server/long-reads/repeated-offset', '--connect {btp} --traits fixed'],
  ['client/cccd-big-endian', 'client/updates/notification', '--pty --traits built'],
] as const)('%s fails %s', async ([fault, id, flags]) => {
  const rig = new TestRig();
  const { code } = await rig.start(`run --case ${id} --driver btp`, ...launching(`${flags} --stack ${fault}`)).ended;
  expect([code, new Set(rig.reports().cases.map(({ verdict }) => verdict))]).toEqual([1, new Set(['fail'])]);
});
