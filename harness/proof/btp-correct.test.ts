// A correct stack behind each kind of BTP tester.
import { describe, expect, test } from 'vitest';
import type { Role } from '../../peers/drivers/protocol.js';
import type { RunResult } from '../../reports/result.js';
import { run } from '../run/run.js';
import { loadSuites } from '../suite/load.js';
import { withVerdict } from '../testing.js';
import { btpTester, type Surroundings } from './btp-in-process.js';

const library = loadSuites([]);
const WHOLE_RUN = { timeout: 180_000 };

function expectNoAlarm(result: RunResult, leastPasses: number): void {
  expect(withVerdict(result, 'fail', 'warn', 'error')).toEqual([]);
  expect([result.aborted, result.incomplete]).toEqual([undefined, undefined]);
  expect(withVerdict(result, 'pass').length).toBeGreaterThanOrEqual(leastPasses);
}

/** The floors are a little under what passes. `limits` are the tester's, as some skips must give them. */
const KNOWN: { traits: string; role: Role; passes: number; pairings: number; limits: RegExp[] }[] = [
  { traits: 'built', role: 'server', passes: 440, pairings: 50, limits: [/keeps \S+ at \d+ octet/, /lose the rest/] },
  { traits: 'fixed', role: 'server', passes: 400, pairings: 50, limits: [/holds exactly/, /chooses by itself/] },
  { traits: 'documented', role: 'server', passes: 480, pairings: 50, limits: [/indication is confirmed/] },
  {
    ...{ traits: 'built', role: 'client', passes: 245, pairings: 50 },
    limits: [
      /one procedure at a time/,
      /subscription off/,
      /at most 5 handles/,
      /handles of its own/,
      /Reliable Write/,
    ],
  },
  { traits: 'fixed', role: 'client', passes: 255, pairings: 50, limits: [/cuts its event/, /add octets/, /Signed/] },
  { traits: 'documented', role: 'client', passes: 270, pairings: 50, limits: [/longest key/] },
];

test.for(KNOWN)('a $role behind a $traits tester raises no alarm', WHOLE_RUN, async (known) => {
  const options = btpTester(known.traits);
  const result = await run(library, { ...options, role: known.role });
  expectNoAlarm(result, known.passes);
  const pairings = withVerdict(result, 'pass').filter((one) => one.includes('/pairing-'));
  expect(pairings.length).toBeGreaterThanOrEqual(known.pairings);
  const skips = withVerdict(result, 'skip').join('\n');
  for (const limit of known.limits) expect(skips).toMatch(limit);
  // Whether unsubscribing crashes it can only be found by trying, once.
  expect(options.testerLine.crashes.filter((why) => !why.includes('unsubscribing'))).toEqual([]);
  expect(options.testerLine.crashes.length).toBeLessThanOrEqual(1);
});

describe('a tester that is like neither of the known ones', WHOLE_RUN, () => {
  const ROUGH = 'pieces=7,frameMs=40,chatters,banner=Booting,bootMs=20000';
  const OTHERS: [Role, string, Surroundings?][] = [
    ['server', `built,bitmaps=long,${ROUGH}`],
    ['server', 'built,attributes=30,idsOfZero=false', { kind: 'resettable', link: { withoutPublicAddress: true } }],
    ['server', 'documented,database=fixed', { link: { paced: true } }],
    ['client', `built,bitmaps=long,${ROUGH}`],
    ['client', `documented,blockingClient=false,${ROUGH}`, { link: { withoutPublicAddress: true } }],
    ['client', 'fixed,eventClient=false,blockingClientGetsUpdates', { kind: 'resettable', link: { paced: true } }],
  ];

  test.for(OTHERS)('raises no alarm as a %s: %s', async ([role, traits, surroundings]) => {
    const shard = { index: 1, count: 3 };
    expectNoAlarm(await run(library, { ...btpTester(traits, surroundings), role, shard }), 70);
  });

  test.for([
    ['values that can grow', 'documented', 'server/errors'],
    ['values that can grow, and events that are cut', 'documented,longestEvent=100', 'server/writes'],
    ['a status of its own', 'documented,eventClient=false', 'client/reads/multiple-too-many'],
    ['no word of a lost bond but that', 'documented', 'client/pairing-bonds'],
    ['a subscription that waits for its write', 'documented,eventClient=false', 'client/errors'],
    ['cut updates in service 2', 'documented,eventClient=false,longestEvent=100', 'client/updates'],
  ] as const)('raises no alarm with %s', async ([, traits, wanted]) => {
    expectNoAlarm(await run(library, { ...btpTester(traits), cases: [wanted] }), 1);
  });
});

test.for([
  ['server', 400],
  ['client', 240],
] as const)('a %s on a board that is up already and cannot be reset raises no alarm', WHOLE_RUN, async (row) => {
  const [role, passes] = row;
  const options = btpTester('built,line=already-up', { kind: 'board' });
  expectNoAlarm(await run(library, { ...options, role }), passes);
  expect(options.testerLine.crashes).toEqual([]);
});
