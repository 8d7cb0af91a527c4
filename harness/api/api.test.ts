import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { gattspec, scratchFolder, startNode } from '../testing.js';
import { exitCode, formatCase, list, readResults, run, type RunOptions, UsageError, writeReports } from './index.js';

const SUITE = `suite: s
role: server
cases:
  - id: good
    title: passes
    matrix: { mtu: [23, 50] }
    steps: [{ send: { read-request: { handle: 0 } } }, { expect: error-response }]
  - id: bad
    title: fails
    steps:
      - send: { read-request: { handle: 0 } }
      - expect: read-response
  - { id: idle, title: skips, steps: [{ skip: no such thing }] }
`;

function project(): { folder: string; suites: string[] } {
  const folder = scratchFolder();
  writeFileSync(join(folder, 's.yaml'), SUITE);
  return { folder, suites: [join(folder, 's.yaml')] };
}

test('a program lists, runs, writes and reads', async () => {
  const { folder, suites } = project();
  expect(list({ suites, case: 'b*' })).toEqual([
    { id: 's/bad', role: 'server', title: 'fails', rules: [], sig: [], tags: [] },
  ]);
  const seen: string[] = [];
  const result = await run({ suites, strict: false, scanTimeout: '2s', onCase: ({ verdict }) => seen.push(verdict) });
  expect(seen).toEqual(['pass', 'fail', 'skip', 'pass']);
  expect(formatCase(result.cases[1]!)).toMatch(/s\.yaml:12:9[^]*s\.yaml --scan-timeout 2s --case s\/bad/);
  await writeReports(join(folder, 'out'), result);
  expect(exitCode(readResults(join(folder, 'out')))).toBe(1);
  expect(exitCode(await run({ suites, signal: AbortSignal.abort() }))).toBe(3);
});

test('a baseline applies, as for the command', async () => {
  const { folder, suites } = project();
  await writeReports(join(folder, 'out'), await run({ suites }));
  await gattspec(['baseline', 'out', '--out', 'known.yaml'], folder).ended;
  const result = await run({ suites, baseline: join(folder, 'known.yaml'), repeat: 2, shuffle: 7 });
  expect([exitCode(result), result.seed, result.cases[0]?.attempts?.length]).toEqual([0, 7, 2]);
});

test('bad options are refused', async () => {
  await expect(run({ traget: 'name:x' } as RunOptions)).rejects.toThrow('option "traget"; did you mean "target"');
  await expect(run({ timeout: '5' })).rejects.toThrow(UsageError);
});

test('a link in the output folder is replaced, not followed', async () => {
  const { folder, suites } = project();
  symlinkSync('s.yaml', join(folder, 'junit.xml'));
  symlinkSync('nowhere', join(folder, 'results.json'));
  await writeReports(folder, await run({ suites, case: 'good' }));
  expect(readFileSync(join(folder, 's.yaml'), 'utf8')).toBe(SUITE);
  expect(readResults(folder).cases).toHaveLength(2);
  expect(readdirSync(folder).filter((name) => /nowhere|\.tmp$/.test(name))).toEqual([]);
});

async function underVitest(options: object, ...args: string[]) {
  const { folder } = project();
  writeFileSync(join(folder, 'b.yaml'), 'version: 2\nfailures: []\njudged: [{ cases: { s: [bad, idle] } }]');
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(resolve('.'), join(folder, 'node_modules/gattspec'));
  const call = `describeSuites(${JSON.stringify({ suites: ['s.yaml'], out: 'out', ...options })})`;
  writeFileSync(join(folder, 'a.test.mjs'), `import { describeSuites } from 'gattspec/vitest';\n${call}`);
  const vitest = [resolve('node_modules/vitest/vitest.mjs'), 'run', '--reporter=verbose', ...args];
  const ended = await startNode(vitest, folder).ended;
  return { ...ended, played: readResults(join(folder, 'out')).cases.map(({ id }) => id) };
}

test('Vitest gets a test per case, with reasons and the line of YAML', async () => {
  const { code, output } = await underVitest({});
  expect(code).toBe(1);
  expect(output).toMatch(/1 failed \| 2 passed \| 1 skipped/);
  expect(output).toMatch(/s\/idle: skips.*no such thing/);
  expect(output).toMatch(/expected +read-response[^]*❯ s\.yaml:12:9/);
});

test('vitest -t plays only the chosen cases', async () => {
  expect(await underVitest({}, '-t', 'passes')).toMatchObject({ code: 0, played: ['s/good', 's/good'] });
});

test('under Vitest, neither a rig error nor a run that judged nothing passes', async () => {
  const lost = await underVitest({ adapter: 'unix:absent.sock', target: 'name:x' });
  expect(lost.output).toMatch(/Tests +4 failed/);
  const idle = await underVitest({ case: 'idle' });
  expect([idle.code, idle.output]).toEqual([1, expect.stringContaining('no case was judged')]);
});

test('under Vitest, an excluded case is named, and one that is no longer judged fails the block', async () => {
  const options = { baseline: 'b.yaml', exclude: 'bad' };
  const { code, output, played } = await underVitest(options);
  expect([code, played]).toEqual([1, ['s/good', 's/idle', 's/good']]);
  expect(output).toMatch(/s\/bad: excluded by --exclude bad/);
  expect(output).toMatch(/1 case of the baseline is no longer judged.*\n +s\/idle: skipped: no such thing/);
  expect(await underVitest(options, '-t', 'passes')).toMatchObject({ code: 0 });
});

test('a program excludes cases', async () => {
  const { suites } = project();
  expect(list({ suites, exclude: ['bad', 'i*'] }).map(({ id }) => id)).toEqual(['s/good']);
  const result = await run({ suites, exclude: 'bad' });
  expect([exitCode(result), result.excluded]).toEqual([0, [{ id: 's/bad', by: '--exclude bad' }]]);
  await expect(run({ suites, excludeTag: 'none' })).rejects.toThrow('unknown tag "none"');
});
