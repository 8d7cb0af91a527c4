import { describe, expect, test } from 'vitest';
import { course, NO_TERMINALS, TestRig } from '../cli/fixtures/rig.js';
import { type Started, withVerdict } from '../testing.js';
import { launching, startTester } from './fixtures/btp.js';

/** The second case brings the mishap about. */
function threeCases(rig: TestRig): string {
  const read = '{ send: { read-request: { handle: 0 } } }, { expect: { error-response: { error: invalid-handle } } }';
  const trigger = '{ send: { read-multiple-request: { handles: [0, 0] } } }, { expect: { error-response: {} } }';
  const steps = [read, `${trigger}, { reconnect: {} }, ${read}`, read];
  const cases = steps.map((own, i) => `  - { id: c${i}, title: t, steps: [${own}] }\n`);
  rig.write('three.yaml', `suite: three\nrole: server\ncases:\n${cases.join('')}`);
  return 'run three.yaml';
}
const AT = 'mishapAt=read-multiple-request';

describe.skipIf(NO_TERMINALS)('a tester that dies', () => {
  test('fails the case in hand with its last output, and is launched again', async () => {
    const rig = new TestRig();
    const run = rig.start(`${threeCases(rig)} --driver btp`, ...launching(`--pty --traits built,${AT}`));
    const { code, output } = await run.ended;
    expect([code, course(rig.reports())]).toEqual([1, ['pass', 'fail', 'pass']]);
    expect(output).toContain('segmentation fault at read-multiple-request');
    expect(rig.processes()).toEqual([]);
  });

  test('on a board with a watchdog fails the case in hand, and the run goes on', async () => {
    const rig = new TestRig();
    const { reach } = await startTester(rig, 'uart', `built,restartsAfterCrash,${AT}`);
    const { code } = await rig.start(threeCases(rig), ...reach).ended;
    expect([code, course(rig.reports())]).toEqual([1, ['pass', 'fail', 'pass']]);
    expect(withVerdict(rig.reports(), 'fail')[0]).toMatch(/restarted/);
  });

  test('after more writes than some testers have buffers for is not blamed, if nothing could restart it', async () => {
    const rig = new TestRig();
    const { reach } = await startTester(rig, 'uart', `fixed,restartsAfterCrash,${AT}`);
    const { code, output } = await rig.start(threeCases(rig), ...reach).ended;
    expect([code, course(rig.reports())]).toEqual([3, ['pass', 'error']]);
    expect(output).toContain('give --reset-target');
  });

  test('is not left behind by Ctrl-C', async () => {
    const rig = new TestRig();
    const run = rig.start('run --driver btp', ...launching('--connect {btp} --traits built'));
    await run.printed(/server\//);
    run.kill('SIGINT');
    expect([(await run.ended).code, rig.processes()]).toEqual([3, []]);
  });
});

describe.skipIf(NO_TERMINALS)('a line that is of no use', () => {
  async function expectOneMessage(run: Started, cause: RegExp): Promise<void> {
    const { code, output } = await run.ended;
    expect([2, 3], output).toContain(code);
    expect(output.match(new RegExp(cause, 'g')), output).toHaveLength(1);
    expect(output).not.toMatch(/FAIL|^\s+at /m);
  }

  test.for([
    ['a silent tester', 'built,line=mute', /is silent/],
    ['a wrong baud rate', 'built,line=garbled', /not BTP.*baud rate/],
  ] as const)('%s is named', async ([, traits, cause]) => {
    const rig = new TestRig();
    const { reach } = await startTester(rig, 'uart', traits);
    await expectOneMessage(rig.start('run', ...reach), cause);
  });

  test('framing that is lost in mid-run is no failure of the stack', async () => {
    const rig = new TestRig();
    const { reach } = await startTester(rig, 'unix', `built,mishap=lost-octet,${AT}`);
    await expectOneMessage(rig.start(threeCases(rig), ...reach), /lost its framing/);
    expect(course(rig.reports())).toEqual(['pass', 'error']);
  });

  test('a missing port is named', async () => {
    const rig = new TestRig();
    await rig.emulator();
    await expectOneMessage(rig.start('run --adapter unix:link.sock --driver btp:uart:tty7'), /no such serial port/);
  });

  test('a program that exits at once has its say', async () => {
    const rig = new TestRig();
    await expectOneMessage(rig.start('run --driver btp', ...launching('--pty --traits none')), /"none" is not one of/);
    expect(rig.processes()).toEqual([]);
  });
});
