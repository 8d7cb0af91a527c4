import { PassThrough } from 'node:stream';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { sleep, VirtualClock } from '../bluetooth/clock.js';
import { HOSTILE, hostileCase, sampleCase, sampleRun } from './fixtures.js';
import { type RunResult, VERDICTS } from './result.js';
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

test('the summary counts the rarer reasons for skipping together, unless a flag would help', () => {
  const reasons = [...'abcdefghij', 'it needs --slow'];
  const run = sampleRun(reasons.map((reason) => sampleCase('skip', { reason })));
  expect(report(run)).toMatch(/1 case: h\n +1 case: it needs --slow\n +2 cases for other reasons/);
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
