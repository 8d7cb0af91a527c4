import { PassThrough } from 'node:stream';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { sleep, VirtualClock } from '../bluetooth/clock.js';
import { HOSTILE, hostileCase, sampleCase, sampleRun } from './fixtures.js';
import { reportHtml } from './html/page.js';
import { summaryMarkdown } from './markdown.js';
import { type Need, type RunResult, VERDICTS } from './result.js';
import { TerminalReporter, type TerminalOptions } from './terminal.js';
import { safeText } from './text.js';

beforeEach(() => void vi.stubEnv('TERM', 'xterm').stubEnv('NO_COLOR', ''));
afterEach(() => void vi.unstubAllEnvs());

function screen({ isTTY, ...options }: TerminalOptions & { isTTY?: boolean } = {}) {
  const stream = Object.assign(new PassThrough({ encoding: 'utf8', highWaterMark: 1e6 }), { isTTY, columns: 20 });
  return { reporter: new TerminalReporter(stream, options), read: () => String(stream.read() ?? '') };
}

function report(run: RunResult, options?: Parameters<typeof screen>[0]): string {
  const { reporter, read } = screen(options);
  reporter.start(run.cases.length);
  for (const result of run.cases) {
    reporter.caseStarted(result.id);
    reporter.caseFinished(result);
  }
  reporter.finish(run, ['out/junit.xml']);
  return read();
}

const everyVerdict = sampleRun(VERDICTS.map((verdict) => sampleCase(verdict)));

test('a log gets a line per suite and a summary', () => {
  const cases = [sampleCase('pass'), sampleCase('skip'), sampleCase('skip', { suite: 'server/mtu' })];
  expect(report(sampleRun(cases))).toBe(`Running 3 cases
server/reads: 1 passed, 1 skipped
server/mtu: 1 skipped

  target    server: Sensor at C1:00:00:00:00:01
  adapter   hci0
  skipped   2 cases: why skip
  reports   out/junit.xml

3 cases in 1.5 s: 1 passed, 2 skipped
`);
});

test('the summary leaves out what needs a driver, and counts a case only under what would lift it', () => {
  const flag = (what: string): Need => ({ kind: 'flag', what });
  const over = (octets: number): Need => ({ kind: 'attribute', what: `a value of over ${octets} octets` });
  const needs: Need[][] = [
    [{ kind: 'driver', what: 'a driver' }],
    [flag('--pair')],
    [flag('--pair'), flag('--slow')],
    [flag('--pair'), { kind: 'other', what: 'a second adapter' }],
    [over(22)],
    [{ ...over(99), or: '--pair' }],
  ];
  const skips = needs.map((all, index) => sampleCase('skip', { needs: all, rules: [`r${index}`] }));
  const run = sampleRun([sampleCase('pass', { rules: ['r1'] }), ...skips], { catalogue: { rules: [], sig: [] } });
  expect(report(run)).toContain(`
  left out  1 case that cannot run on a black box: it needs a driver (--driver), which could judge up to 1 more rule
  rules     1 judged, of the 5 that these cases check
  to add    a value of over 99 octets: up to 2 more cases and 2 more rules
            together, --pair + --slow: up to 1 more case and 1 more rule
            --pair: up to 1 more case; up to 1 more case if the protected values suit them
  reports`);
  expect(report(run)).toContain('6 cases in 1.5 s: 1 passed, 5 skipped');
  for (const page of [summaryMarkdown(run), reportHtml(run)])
    for (const text of [
      'No failure in 6 cases',
      '1 judged, of the 5',
      '1 case that cannot run',
      'over 99 octets: up to 2',
    ])
      expect(page).toContain(text);
});

test('the summary counts the rarer reasons for skipping together, unless a flag would help', () => {
  const reasons = [...'abcdefghij', 'it needs --slow'];
  const run = sampleRun(reasons.map((reason) => sampleCase('skip', { reason })));
  expect(report(run)).toMatch(/1 case: d\n +1 case: it needs --slow\n +6 cases for other reasons/);
  expect(report(run, { verbose: true })).toContain('1 case: j\n');
});

test.each(['fail', 'warn'] as const)('a %s is named as it comes', (verdict) => {
  const { reporter, read } = screen();
  reporter.caseFinished(sampleCase(verdict));
  expect(read()).toBe(`${verdict.toUpperCase()} server/reads/${verdict}\n`);
});

test('verbose prints every case and its trace', () => {
  const text = report(everyVerdict, { verbose: true });
  for (const verdict of VERDICTS) expect(text).toContain(`${verdict.toUpperCase()} server/reads/${verdict}\n`);
  expect(text.match(/packet-0/g)).toHaveLength(5);
});

test('says when a run was a self-check, emulated, or judged nothing', () => {
  const rig = { ...everyVerdict.rig, emulated: true };
  expect(report(sampleRun([sampleCase('skip')], { selfCheck: true, rig }))).toMatch(
    /self-check.*\n.*emulated.*\nNo case was judged/,
  );
});

test.each([false, true])('one cause gives one message (verbose: %s)', (verbose) => {
  const unreached = Array.from({ length: 300 }, () => sampleCase('error', { reason: 'not reached: unplugged' }));
  const cases = [sampleCase('error'), sampleCase('error', { reason: 'unplugged' }), ...unreached];
  const text = report(sampleRun(cases, { aborted: 'unplugged' }), { verbose });
  expect(text.match(/why error|unplugged/g)).toEqual(['why error', 'unplugged']);
  expect(text).toContain('300 more cases with the same cause');
});

test('an abort that cost no case is still told', () => {
  expect(report(sampleRun([], { aborted: 'interrupted' }))).toContain('The run ended early: interrupted');
});

test('colour needs a terminal and no NO_COLOR', () => {
  expect(report(everyVerdict, { isTTY: true })).toContain('\x1b[31mFAIL');
  expect(report(everyVerdict)).not.toContain('\x1b');
  vi.stubEnv('NO_COLOR', '1');
  expect(report(everyVerdict, { isTTY: true })).not.toContain('\x1b[3');
});

test('the status line is throttled, catches up, fits, and stops at the end', async () => {
  const clock = new VirtualClock();
  const { reporter, read } = screen({ isTTY: true, clock });
  reporter.start(3);
  for (const label of ['one', 'two', 'three-is-far-too-long']) reporter.caseStarted(label);
  expect(read()).toBe('Running 3 cases\n\r\x1b[2K[1/3]  one');
  await sleep(clock, 150);
  expect(read()).toBe('\r\x1b[2K[1/3]  three-is-far');
  reporter.caseStarted('four');
  reporter.finish(sampleRun([]), []);
  expect(read().startsWith('\r\x1b[2K\n')).toBe(true);
  await sleep(clock, 500);
  expect(read()).toBe('');
});

test.each(HOSTILE)('%j cannot steer the terminal or start a line', (text) => {
  const cases = VERDICTS.map((verdict) => hostileCase(verdict, text));
  const run = sampleRun(cases, { aborted: text, targets: [{ role: 'server', name: text }] });
  const printed = report(run, { verbose: true });
  expect(safeText(printed)).toBe(printed);
  expect(printed).not.toMatch(/^not ok/m);
});
