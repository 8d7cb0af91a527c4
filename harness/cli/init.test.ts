import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { PassThrough, Readable } from 'node:stream';
import { beforeEach, describe, expect, test, vi } from 'vitest';
import { parse } from 'yaml';
import { list, run } from '../api/index.js';
import { run as runSuites } from '../run/run.js';
import { findFiles, loadProfile, loadSuites } from '../suite/load.js';
import { gattspec, scratchFolder, selfRunningClient } from '../testing.js';
import type { Given } from './flags.js';
import { init } from './init.js';
import { askForTarget } from './init-questions.js';
import { settingsFrom } from './settings.js';

let folder: string;
let config: string;

beforeEach(() => {
  folder = scratchFolder();
  config = join(folder, 'gattspec.yaml');
});

/** Gives what it printed. */
async function initWith(given: Given): Promise<string> {
  const log = vi.spyOn(console, 'log').mockImplementation(() => undefined);
  try {
    await init(folder, given);
    return log.mock.calls.join('\n');
  } finally {
    log.mockRestore();
  }
}

const SHIPPED = ['suites/server', 'suites/client'];
const filesOf = (paths: string[] = []) => findFiles(paths).map(({ file }) => file);
const ownVerdicts = async (project: string) =>
  (await run({ config, suites: [join(project, 'gatt')] })).cases.map(({ verdict }) => verdict);
const ids = (selection: Parameters<typeof list>[0]) => list({ config: false, ...selection }).map(({ id }) => id);

test('with no terminal and no flag it asks nothing, and what it writes runs the conformance suites too', async () => {
  const made = join(folder, 'new one');
  const { code, output } = await gattspec(['init', 'new one'], folder).ended;
  expect([code, output.trim().split('\n').at(-1)]).toEqual([0, "next: cd 'new one' && npx gattspec run"]);
  config = join(made, 'gattspec.yaml');
  expect(filesOf(settingsFrom({ config }).suites)).toEqual([...filesOf(SHIPPED), join(made, 'gatt/first.yaml')]);
  expect(await ownVerdicts(made)).toEqual(['pass', 'pass']);
  const [, schema = ''] = /\$schema=(.*)/.exec(readFileSync(join(made, 'gatt/first.yaml'), 'utf8')) ?? [];
  expect(resolve(made, 'gatt', decodeURI(schema))).toBe(resolve('dist/schema/suite.json'));
});

test('it overwrites nothing, and then puts the flags in the command that it suggests', async () => {
  mkdirSync(join(folder, 'gatt'));
  for (const name of ['gattspec.yml', 'gatt/first.yaml']) writeFileSync(join(folder, name), 'mine');
  expect(await initWith({ launch: 'fw {pty}' })).toMatch(
    /kept .*gattspec.yml[^]*kept .*first.yaml[^]*run --launch 'fw \{pty\}'$/,
  );
  expect(readFileSync(join(folder, 'gatt/first.yaml'), 'utf8')).toBe('mine');
  expect(existsSync(config)).toBe(false);
  await expect(init(join(folder, 'gattspec.yml'), { pair: true })).rejects.toThrow('cannot write');
});

test.each<[Given, string[]]>([
  [{ adapter: 'hci0', target: '12:34:56:12:34:56', writable: ['2A06'], pair: true }, ['server']],
  [{ launch: './fw --bt-dev={host}:{port}' }, ['server']],
  [{ adapter: 'hci0', driver: 'btp:uart:/dev/ttyACM0@115200' }, ['client', 'server']],
  [{ driver: 'btp', launch: './tester {socket}', role: 'server' }, ['server']],
  [{ driver: 'noble', role: 'client' }, ['client']],
])('%j is written down, with first suites for %j', async (given, roles) => {
  await initWith(given);
  expect(parse(readFileSync(config, 'utf8'), { version: '1.1' })).toEqual({
    ...given,
    suites: ['gattspec:conformance', 'gatt'],
  });
  const own = list({ config: false, suites: [join(folder, 'gatt')] });
  expect([...new Set(own.map(({ role }) => role))]).toEqual(roles);
});

test("a driven client's first suite passes", async () => {
  await initWith({ role: 'client' });
  expect(await ownVerdicts(folder)).toEqual(['pass']);
});

test.each<Given>([
  { role: 'client', target: 'any' },
  { target: 'any', profile: 'peer.yaml' },
])('for %j it writes a profile, on which a client passes the first suite', async (given) => {
  expect(await initWith(given)).toMatch(/first: put the name and the services[^]*check the adapter, hci0/);
  const { profile = '' } = settingsFrom({ config });
  expect(profile).toBe(join(folder, String(given.profile ?? 'gatt/profile.yaml')));
  const { cases } = await runSuites(
    loadSuites([join(folder, 'gatt')]),
    selfRunningClient({ profile: loadProfile(profile) }),
  );
  expect(cases.map(({ verdict }) => verdict)).toEqual(['pass', 'pass']);
});

test('a profile that is there is checked, and used where it is', async () => {
  const given = { adapter: 'hci0', role: 'client', target: 'any' };
  await expect(initWith({ ...given, profile: 'suites/rules.yaml' })).rejects.toThrow('suites/rules.yaml');
  expect(await initWith({ ...given, profile: 'suites/profiles/standard.yaml' })).toContain('kept suites/profiles');
  expect(settingsFrom({ config }).profile).toBe(resolve('suites/profiles/standard.yaml'));
});

test.each(['a: b # c', '"\\\'', 'x\nlaunch: y', '\x1b[2J\x85\u2028\uFEFF', 'Ku\u0308che 🌡', ' *null '])(
  'the name %j stays text',
  async (name) => {
    const target = `name:${name}`;
    await initWith({ adapter: 'hci0', target });
    expect(settingsFrom({ config })).toMatchObject({ target });
    expect(readFileSync(config, 'utf8')).toMatch(/^[ -~\n]*$/);
  },
);

test.each<[Given, string]>([
  [{ target: 'fridge', adapter: 'hci0' }, '--target: the target "fridge" is neither'],
  [{ target: 'name:Fridge', adapter: 'virtual' }, 'give --adapter with --target'],
  [{ driver: 'noble', launch: 'fw {pty}' }, 'the noble driver starts its own stack'],
  [{ driver: 'nobel' }, 'unknown driver'],
  [{ driver: 'bleno', profile: 'gatt/first.yaml' }, 'another file that init writes'],
])('%j is refused, and nothing is written', async (given, message) => {
  await expect(initWith(given)).rejects.toThrow(message);
  expect(readdirSync(folder)).toEqual([]);
});

describe('at a terminal', () => {
  const answering = (answers: string[], output = new PassThrough()) =>
    askForTarget(Readable.from(answers.map((answer) => `${answer}\n`)), output);

  test.each<[string[], Given]>([
    [['1', '', 'name:Fridge'], { adapter: 'hci0', target: 'name:Fridge' }],
    [['2', './fw {pty}', ''], { launch: './fw {pty}', role: 'server' }],
    [['3', 'uart:/dev/ttyACM0', 'hci1'], { driver: 'btp:uart:/dev/ttyACM0', adapter: 'hci1' }],
    [['3', 'launch', './tester {socket}'], { driver: 'btp', launch: './tester {socket}' }],
    [['4', '', ''], { role: 'client', adapter: 'hci0', target: 'any' }],
    [['5', 'bluez', 'hci0', ''], { driver: 'bluez', adapter: 'hci0', targetAdapter: 'hci1' }],
    [[''], {}],
  ])('the answers %j are the flags %j', async (answers, given) => {
    expect(await answering(answers)).toEqual(given);
  });

  test('a wrong answer is explained and asked for again, and the end of the input is an error', async () => {
    const output = new PassThrough();
    await expect(answering(['9', '1', '', 'fridge'], output)).rejects.toThrow('nothing was written');
    expect(String(output.read())).toMatch(/from 1 to 6[^]*"fridge" is neither[^]*name:NAME/);
  });
});

describe('the names of the shipped suites', () => {
  test('work as paths do, and name no file twice', () => {
    expect(filesOf(['gattspec:server', 'gattspec:conformance', 'suites/client'])).toEqual(filesOf(SHIPPED));
    expect(filesOf(['gattspec:client'])).toEqual(filesOf(['suites/client']));
    expect(() => ids({ suites: ['gattspec:conformence'] })).toThrow('did you mean "gattspec:conformance"');
  });

  test.skipIf(process.platform === 'win32')('leave the meaning of an earlier gattspec.yaml as it was', () => {
    for (const name of ['gatt', 'gattspec:conformance']) {
      mkdirSync(join(folder, name));
      writeFileSync(
        join(folder, name, 's.yaml'),
        'suite: s\nrole: server\ncases: [{ id: c, title: t, steps: [{ wait: 1ms }] }]',
      );
      writeFileSync(config, `suites: ["${name}"]`);
      expect(ids({ config })).toEqual(['s/c']);
    }
  });
});
