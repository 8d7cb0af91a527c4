// How a run treats a client that connects by itself. harness/proof shows that its cases judge rightly.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Adapter } from '../../bluetooth/host/adapter.js';
import { serviceUuids } from '../../bluetooth/wire/advertising.js';
import { Central } from '../../peers/client/central.js';
import { partsWith } from '../../peers/deviation.js';
import { FAULTS } from '../../peers/faults/all.js';
import { never } from '../../peers/faults/client/changes.js';
import type { RunResult } from '../../reports/result.js';
import { exitCode } from '../../reports/summary.js';
import { perfectWorld } from '../proof/black-box.js';
import { loadProfile, loadSuites } from '../suite/load.js';
import { caseOf, launchedClient, scratchFolder, selfRunningClient, withVerdict } from '../testing.js';
import type { RunOptions } from './options.js';
import { run } from './run.js';

const library = loadSuites([]);
const profile = loadProfile(join(import.meta.dirname, '../stacks/fixtures/sensor.yaml'));
const SOME = ['black-box/errors/read', 'black-box/hang-ups/during-read'];

const faulty = (name: string) =>
  partsWith(...FAULTS.flatMap((one) => (one.name === `client/${name}` ? one.change : [])));
const judge = (options: RunOptions, cases = SOME): Promise<RunResult> => run(library, { profile, ...options, cases });
const verdicts = ({ cases }: RunResult): string[] => [...new Set(cases.map(({ verdict }) => verdict))];

test('each kind of run has only the cases that are for it', async () => {
  const ids = async (options: RunOptions): Promise<string[]> =>
    (await run(library, { ...options, cases: ['lists/full', 'client/mtu/refused', 'client/mtu/once'] })).cases.map(
      ({ id }) => id,
    );
  expect(await ids({})).toEqual(['client/mtu/refused', 'client/mtu/once']);
  expect(await ids(launchedClient())).toEqual(['client/black-box/lists/full', 'client/mtu/refused']);
});

test('a case that the client would not provoke says so, and costs no connection', async () => {
  const options = () => selfRunningClient({ profile, style: { chores: ['discover'] } });
  const result = await judge(options(), ['black-box/errors/read-midway', 'black-box/delays/mtu', 'mtu/update-limit']);
  expect([...new Set(result.cases.map(({ reason }) => reason))]).toEqual([
    'the client sends no Exchange MTU Request',
    'the client sends no Read Blob Request with the offset that the case waits for',
    expect.stringMatching(/^the client does not subscribe to notifications of 0x/),
  ]);
  expect(result.link?.connections).toBe(3);
  expect(exitCode(result)).toBe(3);
});

test("the profile's name and services are advertised, and a run that nobody joins says what to check", async () => {
  const world = perfectWorld();
  const scanner = await Adapter.open(world.link.attach(), world.clock);
  const [result, found] = await Promise.all([judge({ world, target: 'any' }), scanner.listen(1000)]);
  expect(found.map(({ name, structures }) => [name, serviceUuids(structures)])).toEqual([
    ['Sensor', ['fff0', '6a7e0900-7c1d-4b5e-9f3a-2d8c41b07e55']],
  ]);
  expect(result.aborted).toMatch(/^no client connected in 60 s: check that it looks for "Sensor"/);
  expect(exitCode(result)).toBe(3);
});

test('a device that is not the target is turned away, and not judged', async () => {
  const world = perfectWorld();
  const [stranger, target] = [world.link.attach(), world.link.attach()];
  const centrals = [
    new Central(stranger, world.clock, 'Sensor', { reconnectMs: 300 }, faulty('busy-read-retried')),
    new Central(target, world.clock, 'Sensor', { reconnectMs: 500 }),
  ];
  onTestFinished(() => centrals.forEach((central) => void central.stop()));
  const result = await judge({ world, role: 'client', target: target.address });
  expect(verdicts(result)).toEqual(['pass']);
  expect(result.targets).toMatchObject([{ role: 'client', address: target.address }]);
  expect(result.notes).toEqual([`Other devices connected, and were turned away: ${stranger.address}.`]);
  expect(result.cases[0]?.again.slice(0, 3)).toEqual(['run', '--role', 'client']);
});

test('a client that stops coming back is not failed, and the run is not green', async () => {
  const result = await judge(selfRunningClient({ profile, style: { connections: 5 } }));
  expect(verdicts(result)).toEqual(['pass', 'error']);
  expect(result.aborted).toMatch(/^the client did not connect again in 60 s.*--reset-target/);
  expect(exitCode(result)).toBe(3);
});

test('a client that a case leaves stuck fails it if it can be restarted, and otherwise the run is not green', async () => {
  const cases = ['black-box/hang-ups'];
  const parts = faulty('busy-flag-outlives-link');
  const stuck = await judge(selfRunningClient({ profile, parts }), cases);
  expect([exitCode(stuck), stuck.incomplete]).toEqual([3, [expect.stringMatching(/had stopped doing its usual work/)]]);
  const restarted = await judge(launchedClient(parts), cases);
  expect(withVerdict(restarted, 'fail')[0]).toMatch(/during-mtu-exchange: the client gets no further in 5/);
  expect(restarted.incomplete).toBeUndefined();
});

test('a rule that is broken on every connection is one finding, and is told even if no case is about it', async () => {
  const options = () => selfRunningClient({ profile, parts: faulty('mtu-asked-after-discovery') });
  const without = await judge(options());
  expect([verdicts(without), exitCode(without)]).toEqual([['pass'], 3]);
  expect(without.incomplete).toEqual([expect.stringMatching(/breaks mtu.once/)]);
  const result = await judge(options(), [...SOME, 'connection/plain']);
  expect([withVerdict(result, 'fail').length, result.incomplete]).toEqual([2, undefined]);
});

test('a client that hangs up when its work is done still has to confirm', async () => {
  const style = { hangsUp: ['when-done' as const] };
  const parts = faulty('confirms-only-subscribed');
  const result = await judge(selfRunningClient({ profile, parts, style }), ['unasked-service-changed']);
  expect(withVerdict(result, 'fail')).toEqual([expect.stringMatching(/no reply came in 2/)]);
});

test("a crash fails its case with the program's output, and the next case has a new start", async () => {
  const result = await judge(launchedClient(faulty('empty-frame-overread')), [
    'client/bad-pdus/empty-pdu',
    'fragments/inside-header',
  ]);
  expect(result.cases.map(({ verdict }) => verdict)).toEqual(['fail', 'pass', 'pass']);
  expect(result.cases[0]?.output).toContain('memory access out of bounds');
});

test('a stack that hangs fails the case that hung it', async () => {
  const parts = partsWith(({ AttBearer, GattClient }) => ({
    AttBearer: class extends AttBearer {
      hung = false;
      override receive(bytes: Buffer): void {
        if (!(this.hung ||= bytes.equals(Buffer.of(0x01)))) super.receive(bytes);
      }
    },
    GattClient: class extends GattClient {
      override run<T>(...args: Parameters<InstanceType<typeof GattClient>['run']>): Promise<T> {
        const work = super.run(...args) as Promise<T>;
        return work.catch((error: Error) =>
          'hung' in this.bearer && this.bearer.hung ? never() : Promise.reject(error),
        );
      }
    },
  }));
  const result = await judge(launchedClient(parts), ['truncated-error', 'truncated-mtu-response']);
  expect(result.cases.map(({ reason }) => reason)).toEqual([expect.stringMatching(/had stopped answering/), undefined]);
});

test('a person is told when to connect, and is waited for', async () => {
  const told: string[] = [];
  const terminal = { tell: (text: string) => void told.push(text), ask: () => Promise.resolve('') };
  const style = { reconnectMs: 120_000, pauseMs: 9000 };
  const result = await judge({ ...selfRunningClient({ profile, style }), terminal });
  expect(verdicts(result)).toEqual(['pass']);
  const reconnections = (result.link?.connections ?? 0) - 1;
  expect(told.splice(0)).toEqual(Array(reconnections).fill('Reconnect the client, and do the same as before.'));
  const nobody = await judge({ world: perfectWorld(), target: 'any', terminal });
  expect(told).toEqual([expect.stringMatching(/^Connect the client to "Sensor" at /)]);
  expect(nobody.aborted).toMatch(/^no client connected in 600 s/);
});

test("a suite of the user's own names the profile's attributes, whose scripts stay at work", async () => {
  const file = join(scratchFolder(), 'profile.yaml');
  const level = "{ id: level, uuid: fff1, properties: [read], value: '01' }";
  writeFileSync(
    file,
    `services: [{ uuid: fff0, characteristics: [${level}] }]\nscripts: [{ on: { read: level }, reply: { value: '02' } }]`,
  );
  const own = caseOf(
    'client',
    `
black-box: only
peer: { level: { properties: [read] } }
steps:
  - script: { on: { read: level }, delay: 1s }
  - { expect: { read-request: { handle: level } }, as: read }
  - watch: usual-work
  - assert: read.reply.value == hex('02')`,
  );
  expect(verdicts(await run(own, selfRunningClient({ profile: loadProfile(file) })))).toEqual(['pass']);
});

test.for([
  [{ role: 'client', target: 'name:Phone' }, /a client tells no name/],
  [{ role: 'server', target: 'any' }, /is for a client with no driver/],
  [{ driver: 'noble', target: 'any' }, /is for a client with no driver/],
] as const)('%o is refused', async ([options, message]) => {
  await expect(judge({ ...options, world: perfectWorld() })).rejects.toThrow(message);
});

test.for([
  ['server', 'black-box: only\nsteps: [disconnect]', /no place in a server case/],
  ['client', 'steps: [{ watch: to-end }]', /"watch" is for a client case with "black-box"/],
  ['client', 'black-box: also\nsteps: [{ agent: { io: display-only } }]', /pairs as it likes/],
] as const)('a %s case with %j is refused', ([role, keys, message]) => {
  expect(() => caseOf(role, keys)).toThrow(message);
});
