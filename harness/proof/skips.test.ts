// The skips of whole runs on black boxes: they are in words, and what the next steps promise is so.
import { expect, test } from 'vitest';
import type { Profile } from '../../peers/server/profile.js';
import { needsDriver, reachOf } from '../../reports/next-steps.js';
import type { RunResult } from '../../reports/result.js';
import { isJudged, keyOf } from '../../reports/summary.js';
import type { RunOptions } from '../run/options.js';
import { run } from '../run/run.js';
import { loadSuites, readProfile } from '../suite/load.js';
import { parseSource } from '../suite/source.js';
import { blackBox, pairingDevice } from '../testing.js';
import { isPlainSkip } from './plain-words.js';
import { randomProfile } from './random-profile.js';

const library = loadSuites([]);
const LEVEL = '{ uuid: fff1, properties: [read, notify], value: 0102 }';
const SETTING = '{ uuid: fff2, properties: [read, write], value: { pattern: 8 }, max-length: 18 }';
const SECRET = '{ uuid: fff4, properties: [read], value: 0304, protection: { read: authentication } }';
const LONG = '{ uuid: fff3, properties: [read], value: { pattern: 23 } }';

function device(...characteristics: string[]): Profile {
  const text = `{ name: sensor, mtu: 23, services: [{ uuid: fff0, characteristics: [${characteristics.join()}] }] }`;
  return readProfile(parseSource(text, 'sensor.yaml'));
}

async function runOn(profile: Profile, flags: RunOptions = {}): Promise<RunResult> {
  const { options } = await blackBox(profile, {}, pairingDevice());
  const result = await run(library, { ...options, ...flags });
  const skips = result.cases.filter(({ verdict }) => verdict === 'skip');
  const texts = skips.flatMap(({ reason = '', needs = [] }) => [reason, ...needs.map(({ what }) => what)]);
  expect(texts.filter((text) => !isPlainSkip(text) || /own condition|nothing to try/.test(text))).toEqual([]);
  expect(skips.filter(({ needs }) => !needs?.length)).toEqual([]);
  return result;
}

let first: Promise<RunResult> | undefined;
const plainRun = (): Promise<RunResult> => (first ??= runOn(device(LEVEL, SETTING, SECRET)));

test.each([
  [['--allow-writes'], [], { allowWrites: true }],
  [['--pair'], [], { pair: true }],
  [['--allow-writes', '--pair'], [], { allowWrites: true, pair: true }],
  [['a readable value of over 22 octets'], [LONG], {}],
])('%j adds most of what was promised', async (take, added, flags) => {
  const before = await plainRun();
  const after = await runOn(device(LEVEL, SETTING, SECRET, ...added), flags);
  const judged = new Set(after.cases.filter(isJudged).map(keyOf));
  const lifted = before.cases.filter((one) => !isJudged(one) && judged.has(keyOf(one)));
  const steps = reachOf(before).nextSteps.filter((step) => step.take.every((one) => take.includes(one)));
  const promised = steps.reduce((sum, { cases }) => sum + cases, 0);
  expect(lifted.filter(needsDriver)).toEqual([]);
  expect(lifted.length).toBeGreaterThan(promised * 0.7);
  // A real attribute has more traits than the one that was asked for, so it may serve other cases too.
  if (added.length === 0) expect(lifted.length).toBeLessThanOrEqual(promised);
  else expect(lifted.flatMap(({ needs = [] }) => needs).filter(({ kind }) => kind !== 'attribute')).toEqual([]);
});

test('a device with nothing to write to is promised little for --allow-writes', async () => {
  const gain = ({ cases }: RunResult): number =>
    reachOf({ cases }).nextSteps.find(({ take }) => take.join() === '--allow-writes')?.cases ?? 0;
  expect(gain(await runOn(device(LEVEL)))).toBeLessThan(gain(await plainRun()) / 2);
});

test('a device that refuses its writes gains what was promised without them', async () => {
  const locked = device(LEVEL, SETTING.replace('max-length: 18', 'protection: { write: authentication }'));
  const [before, after] = [await runOn(locked), await runOn(locked, { allowWrites: true })];
  const step = reachOf(before).nextSteps.find(({ take }) => take.join() === '--allow-writes');
  const promised = (step?.cases ?? 0) - (step?.ifWritesReadBack ?? 0);
  const lifted = after.cases.filter(isJudged).length - before.cases.filter(isJudged).length;
  expect(lifted).toBeLessThanOrEqual(promised);
  expect(lifted).toBeGreaterThan(promised * 0.7);
});

test.each([1, 2])('the skips on random profile %i are in words', async (seed) => {
  const { cases } = await runOn(randomProfile(seed), { allowWrites: true });
  expect(cases.filter(({ needs }) => needs?.some(({ kind }) => kind === 'attribute'))).not.toEqual([]);
});
