// The reference client as an application that runs by itself, in every way that is permitted.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { VirtualClock } from '../../bluetooth/clock.js';
import { Link } from '../../bluetooth/emulator/link.js';
import type { Quirks } from '../../bluetooth/emulator/quirks.js';
import type { CentralStyle } from '../../peers/client/central.js';
import { partsWith } from '../../peers/deviation.js';
import { VARIATIONS } from '../../peers/variations/all.js';
import type { RunResult } from '../../reports/result.js';
import { exitCode } from '../../reports/summary.js';
import { run } from '../run/run.js';
import { loadProfile, shipped } from '../suite/load.js';
import type { ScriptedProfile } from '../suite/model.js';
import { selfRunningClient, withVerdict } from '../testing.js';
import { launchedClient, standardProfile } from './black-box.js';
import { enoughPasses, suitesUnderTest, thorough } from './chosen.js';
import { Dice } from './dice.js';
import { randomProfile } from './random-profile.js';

const library = suitesUnderTest();
const SENSOR = loadProfile(join(import.meta.dirname, '../stacks/fixtures/sensor.yaml'));
const SCRIPTED = loadProfile(join(import.meta.dirname, 'scripted-profile.yaml'));
const FRIDGE = loadProfile(shipped('examples', 'fridge', 'profile.yaml'));

/** CI takes them in turn. */
function profilesFor(index: number): ScriptedProfile[] {
  const all = [SENSOR, SCRIPTED, randomProfile(index), FRIDGE];
  return thorough ? [...all, standardProfile()] : all.slice(index % all.length).slice(0, 1);
}

function expectNoAlarm(result: RunResult, passes = enoughPasses): void {
  expect(result.aborted).toBeUndefined();
  expect(withVerdict(result, 'fail', 'error')).toEqual([]);
  expect([exitCode(result), result.incomplete]).toEqual([0, undefined]);
  expect(withVerdict(result, 'pass').length).toBeGreaterThanOrEqual(Math.min(passes, enoughPasses));
}

function now(seed: number, oneIn: number): () => boolean {
  const dice = new Dice(seed);
  return () => dice.chance(1 / oneIn);
}

/** Each with the fewest cases that must still pass. */
const STYLES: [string, () => CentralStyle, number?][] = [
  ['hangs up when it is done', () => ({ hangsUp: ['when-done'] })],
  ['hangs up after an error', () => ({ hangsUp: ['on-error'] })],
  ['hangs up at any time, now and then', () => ({ givesUp: now(1, 40) })],
  ['hangs up at any time, mostly', () => ({ givesUp: now(2, 5), hangsUp: ['when-done'] }), 15],
  ['caches', () => ({ caches: true })],
  ['pairs', () => ({ pairs: true })],
  ['pauses before each procedure', () => ({ pauseMs: 1500 })],
  ['polls', () => ({ pollMs: 100 })],
  ['reconnects slowly', () => ({ reconnectMs: 40_000, hangsUp: ['when-done'] })],
  ['does not exchange the MTU', () => ({ chores: ['discover', 'subscribe', 'read', 'write'] })],
  ['only discovers', () => ({ chores: ['discover'] }), 20],
  ['only subscribes', () => ({ chores: ['discover', 'subscribe'], rxMtu: 23 }), 20],
  ['does nothing', () => ({ chores: [] }), 10],
];

test('the ordinary application is judged by every case, with no warning', async () => {
  const result = await run(library, launchedClient());
  expect(withVerdict(result, 'fail', 'error', 'warn', 'skip')).toEqual([]);
  expect(new Set(result.cases.map(({ id }) => id)).size).toBeGreaterThanOrEqual(enoughPasses && 90);
});

test.for(Object.entries(VARIATIONS.client).map(([name, { change }], index) => ({ name, change, index })))(
  'a black-box client with $name raises no alarm',
  async ({ change, index }) => {
    for (const profile of profilesFor(index))
      expectNoAlarm(await run(library, selfRunningClient({ profile, parts: partsWith(change) })));
  },
);

test.for(STYLES.map(([name, style, passes], index) => ({ name, style, passes, index })))(
  'an application that $name raises no alarm',
  async ({ style, passes, index }) => {
    for (const profile of profilesFor(index))
      expectNoAlarm(await run(library, selfRunningClient({ profile, style: style() })), passes);
  },
);

test.for<[string, CentralStyle]>([
  ['connects once', { connections: 1 }],
  ['exits when it is done', { connections: 1, exits: true, hangsUp: ['when-done', 'on-error'] }],
])('a launched program that %s raises no alarm', async ([, style]) => {
  expectNoAlarm(await run(library, { ...launchedClient(undefined, style), profile: SENSOR }));
});

test.for<[string, Quirks]>([
  ['paced', { paced: true, leastInterval: 30, eventDelay: 4 }],
  ['lossy', { paced: true, loseLink: 700, failAttempts: 7 }],
])('a %s link raises no alarm', async ([, quirks]) => {
  const clock = new VirtualClock();
  const world = { clock, link: new Link(clock, quirks) };
  expectNoAlarm(await run(library, selfRunningClient({ profile: SENSOR, world, style: { hangsUp: ['when-done'] } })));
});
