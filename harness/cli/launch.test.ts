import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { TestRig } from './fixtures/rig.js';

const FIRMWARE = `'${join(import.meta.dirname, 'fixtures', 'firmware.cjs')}'`;
const firmware = (habit = '', place = 'unix:{socket}') => `${FIRMWARE} ${place} ${habit}`;

const reading = (id: string, handle: string, before = '') => `
  - id: ${id}
    title: t
    steps:${before}
      - send: { read-request: { handle: ${handle} } }
      - { expect: { error-response: { error: invalid-handle } }, within: 1s }`;

function rigWithSuite(last = '') {
  const rig = new TestRig();
  const cases = [reading('before', '0'), reading('trigger', '0xDEAD'), reading('after', '0', last)];
  rig.write('s.yaml', `suite: s\nrole: server\ncases:${cases.join('')}\n`);
  return rig;
}

async function launched(rig: TestRig, command: string, flags = '') {
  const ended = await rig.start(`run s.yaml ${flags} --launch`.replace(/ +/g, ' '), command).ended;
  expect(rig.processes()).toEqual([]);
  return ended;
}

const verdicts = (rig: TestRig) => rig.reports().cases.map(({ verdict }) => verdict);
const starts = (rig: TestRig) => rig.read('starts').trim().split('\n').length;

describe('a launched program', () => {
  test.each(['unix:{socket}', 'tcp:{host}:{port}', 'tty:{pty}'])(
    'on %s fails the case that crashes it, and is started again',
    async (place) => {
      const rig = rigWithSuite();
      const { code, output } = await launched(rig, firmware('crashes', place));
      const { cases, targets } = rig.reports();
      expect(verdicts(rig)).toEqual(['pass', 'fail', 'pass']);
      expect(code).toBe(1);
      expect(targets).toMatchObject([{ name: 'Firmware' }]);
      expect(cases[1]?.reason).toContain('the target crashed: the program was killed by SIGSEGV');
      expect(cases[1]?.output).toMatch(/^==1==ERROR: AddressSanitizer.*\n.*read_value[^]*fa fa 00 00$/);
      expect(output).toMatch(/ERROR: AddressSanitizer.*\n.*read_value[^]*SUMMARY: AddressSanitizer/);
    },
  );

  test.each([
    ['hangs', 'no reply came'],
    ['garbles', 'is not H4'],
  ])('that %s fails that case alone', async (habit, reason) => {
    const rig = rigWithSuite();
    await launched(rig, firmware(habit), '--scan-timeout 3s');
    expect(verdicts(rig)).toEqual(['pass', 'fail', 'pass']);
    expect(rig.reports().cases[1]?.reason).toContain(reason);
  });

  test('that crashes outside any case is not green', async () => {
    const rig = rigWithSuite();
    const { code, output } = await launched(rig, firmware('crashes-once'));
    expect(verdicts(rig)).toEqual(['pass', 'pass', 'pass']);
    expect(output).toMatch(/outside any case, the target crashed: the program was killed by SIGSEGV[^]*read_value/);
    expect(code).toBe(3);
  });

  test.each(['serves-once', 'exits-after-one'])('that %s is started for each connection, blameless', async (habit) => {
    const rig = rigWithSuite('\n      - reconnect');
    const fresh = ['a', 'b', 'c', 'd'].map((id) => reading(id, '0').replace('steps:', 'fresh: true\n    steps:'));
    rig.write('s.yaml', rig.read('s.yaml').replace('cases:', `cases:${fresh.join('')}`));
    const { code, output } = await launched(rig, firmware(habit), '--scan-timeout 3s');
    expect(verdicts(rig)).toEqual([...Array<string>(6).fill('pass'), 'skip']);
    expect(output).toContain('does not advertise again after a connection, so it was started anew for each');
    expect(code).toBe(0);
  });

  test('is started once if all goes well, and can be named', async () => {
    const rig = rigWithSuite('\n      - reconnect');
    expect((await launched(rig, firmware(), '--target name:Firmware')).code).toBe(0);
    expect([verdicts(rig), starts(rig)]).toEqual([['pass', 'pass', 'pass'], 1]);
  });

  test('keeps its address through a crash, and meets a stranger in each run', async () => {
    const rig = rigWithSuite();
    await launched(rig, firmware('crashes'));
    const hosts = () =>
      new Set(
        rig
          .read('peers')
          .trim()
          .split('\n')
          .map((line) => line.split(' ')[0]),
      ).size;
    expect([starts(rig) > 1, new Set(rig.read('peers').trim().split('\n')).size, hosts()]).toEqual([true, 1, 1]);
    await launched(rig, firmware());
    expect(hosts()).toBe(2);
  });

  test('gets a controller of an emulator that runs already', async () => {
    const rig = rigWithSuite();
    await rig.emulator();
    const run = (flags: string) => rig.start(`run s.yaml ${flags} --launch`, firmware('', 'tty:{pty}')).ended;
    expect((await run('--adapter unix:link.sock --target name:Firmware')).code).toBe(0);
    expect(await run('--adapter unix:link.sock')).toEqual({
      code: 2,
      output: expect.stringContaining('say with --target which is the program') as string,
    });
  });

  test('is inspected', async () => {
    const rig = new TestRig();
    const { code, output } = await rig.start('inspect --launch', firmware()).ended;
    expect([code, rig.processes()]).toEqual([0, []]);
    expect(output).toMatch(/^Firmware [^]*2a00 Device Name/);
  });

  test.each(['SIGINT', 'SIGKILL'] as const)('and its children end with a run that gets %s', async (signal) => {
    const rig = rigWithSuite('\n      - wait: 20s');
    const script = `trap '' TERM; sleep 100 & setsid sleep 100 & exec '${process.execPath}' ${firmware()}`;
    const run = rig.start('run s.yaml --verbose --launch', `sh -c "${script}"`);
    await run.printed(/PASS/);
    expect(rig.processes().length).toBeGreaterThan(2);
    run.kill(signal);
    await run.ended;
    await vi.waitFor(() => expect(rig.processes()).toEqual([]), 5000);
  });

  test('has a copy for each job, and the verdicts and order of one', async () => {
    const rig = rigWithSuite();
    expect((await launched(rig, firmware('crashes'), '--jobs 3')).code).toBe(1);
    expect(verdicts(rig)).toEqual(['pass', 'fail', 'pass']);
    expect(starts(rig)).toBeGreaterThanOrEqual(3);
    expect(rig.reports().captures).toHaveLength(3);
  });
});

describe('one message names the cause', () => {
  test.each([
    ['./absent {port}', 3, /cannot start the program \.\/absent: no such program/],
    ['./absent.js {port}', 3, /cannot start the program \.\/absent\.js: no such file/],
    ['./s.yaml {port}', 3, /it is not executable/],
    ['my-firmware {port}', 3, /for the file in this folder, write \.\/my-firmware/],
    ['./my-firmware {port}', 3, /its interpreter or loader is missing/],
    [`sh -c 'printf "bad option"; exit 4' {port}`, 3, /never opened its controller: .* code 4\s+bad option/],
    ['true', 3, /never opened its controller: the program exited with code 0/],
    [`sh -c 'sleep 100' {port}`, 3, /nothing came in 2 s\. Check the option/],
    ['sleep 100', 3, /has no \{socket\}, \{port\} or \{pty\}/],
    [`sh -c 'echo hello >{pty}; sleep 100'`, 3, /not H4: 0x68 is not an H4 packet type/],
    [firmware('idles'), 3, /did not advertise for a connection in 2 s.*\s+nothing to do/],
    [`'unclosed`, 2, /--launch: cannot read the command/],
    [' ', 2, /--launch: /],
  ])('%s', async (command, exit, message) => {
    const rig = rigWithSuite();
    rig.write('my-firmware', '#!/no/such/shell\n');
    chmodSync(join(rig.folder, 'my-firmware'), 0o755);
    const { code, output } = await launched(rig, command, '--scan-timeout 2s');
    expect(output.match(new RegExp(message, 'g')), output).toHaveLength(1);
    expect(code).toBe(exit);
    if (exit === 3) expect(verdicts(rig)).toEqual(['error', 'error', 'error']);
  });

  test.each([
    ['--driver noble', '--launch goes with no driver, or with btp'],
    ['--reset-target true', 'leave --reset-target out'],
    ['--adapter hci0', '--target-adapter for the launched program'],
  ])('%s', async (flags, message) => {
    const { code, output } = await launched(rigWithSuite(), firmware(), flags);
    expect([code, output]).toEqual([2, expect.stringContaining(message)]);
  });
});
