import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Ajv } from 'ajv';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { packageRoot } from '../../bluetooth/package-root.js';
import type { RunResult } from '../../reports/result.js';
import { findFiles, shipped } from '../suite/load.js';
import { gattspec, scratchFolder } from '../testing.js';

const SMALLEST = `suite: smoke
role: server
cases:
  - id: handle-zero
    title: Reading handle 0 is refused
    steps:
      - send: { read-request: { handle: 0x0000 } }
      - expect: { error-response: { request: read-request, handle: 0x0000, error: invalid-handle } }
`;

function project(files: Record<string, string> = {}) {
  const folder = scratchFolder();
  for (const [name, text] of Object.entries({ 'smoke.yaml': SMALLEST, ...files }))
    writeFileSync(join(folder, name), text);
  const read = (file: string, out = 'gattspec-results') => readFileSync(join(folder, out, file), 'utf8');
  return {
    folder,
    read,
    results: (out?: string) => JSON.parse(read('results.json', out)) as RunResult,
    start: (...args: string[]) => gattspec(args, folder),
    run: (...args: string[]) => gattspec(args, folder).ended,
  };
}

test('with no arguments it is a self-check of both roles, and writes the reports', async () => {
  const { run, read, results } = project();
  const { code, output } = await run('run');
  expect([code, output]).toEqual([0, expect.stringContaining('self-check')]);
  expect(new Set(results().cases.map(({ role, verdict }) => `${role} ${verdict}`))).toEqual(
    new Set(['server pass', 'client pass']),
  );
  expect(read('junit.xml')).toContain('name="server/long-reads/blob-past-end');
  expect(read('results.tap')).toContain(`1..${results().cases.length}`);
});

test('the smallest suite passes, and fails at its line when its error is changed', async () => {
  const { run } = project({ 'wrong.yaml': SMALLEST.replace('invalid-handle', 'invalid-offset') });
  expect(await run('run', 'smoke.yaml')).toMatchObject({ code: 0 });
  const { code, output } = await run('run', 'wrong.yaml');
  expect(code).toBe(1);
  expect(output).toMatch(/FAIL Read Request gets .* \(1 case\)\n +example +smoke\/handle-zero.*\n {2}wrong.yaml:8:9\n/);
  expect(output).toContain('received  error-response { request: read-request, handle: 0x0000, error: invalid-handle }');
  expect(output).toContain('again     gattspec run wrong.yaml --case smoke/handle-zero');
});

test.each([
  [['run', 'bad.yaml'], 'bad.yaml:7:17: unknown PDU "red-request"; did you mean "read-request"?'],
  [['validate', '.'], 'bad.yaml:7:17'],
  [['run', '--config', 'bad.gattspec.yaml'], 'bad.gattspec.yaml:1:1: unknown key "adaptor"; did you mean "adapter"?'],
  [['run', '--role', 'sever'], '--role: unknown role "sever"; did you mean "server"?'],
  [['run', 'smoke.yaml', '--case', 'smoke/handle-zer'], 'did you mean "smoke/handle-zero"?'],
  [['run', 'smoke.yaml', '--target', 'C0:00'], 'neither an address'],
  [['run', '--driver', 'noble', '--role', 'server'], 'cannot play the server'],
  [['run', '--frobnicate'], 'unknown option'],
])('%j exits 2', async (args, message) => {
  const { run, folder } = project({
    'bad.yaml': SMALLEST.replace('{ read-', '{ red-'),
    'bad.gattspec.yaml': 'adaptor: virtual',
  });
  expect(await run(...args)).toEqual({ code: 2, output: expect.stringContaining(message) as string });
  expect(existsSync(join(folder, 'gattspec-results', 'junit.xml'))).toBe(false);
});

test('gattspec.yaml gives flags, and the command line overrides them', async () => {
  const { run, results } = project({ 'gattspec.yaml': 'suites: smoke.yaml\nout: there\ndriver: bleno\n' });
  expect(await run('run', '--driver', 'reference')).toMatchObject({ code: 0 });
  expect(results('there')).toMatchObject({ selfCheck: true, cases: [{ id: 'smoke/handle-zero' }] });
});

test('list --json describes the cases that the filters leave', async () => {
  const { output } = await project().run(
    'list',
    '--json',
    '--tag',
    'long-reads',
    '--case',
    'blob-past-*',
    '--role',
    'server',
  );
  expect(JSON.parse(output)).toContainEqual(
    expect.objectContaining({ id: 'server/long-reads/blob-past-end', role: 'server', rules: ['blob.offset'] }),
  );
  expect(output).not.toContain('client/');
});

test('an absent adapter is one message and exit 3', async () => {
  const { code, output } = await project().run('run', '--adapter', 'unix:absent.sock', '--target', 'C1:00:00:00:00:01');
  expect([code, output.match(/^ERROR/gm)?.length]).toEqual([3, 1]);
});

test('the published schema takes the shipped suites as an editor reads them', () => {
  const schema = JSON.parse(readFileSync(join(packageRoot(), 'dist/schema/suite.json'), 'utf8')) as object;
  const validate = new Ajv({ strict: false }).compile(schema);
  for (const { file } of findFiles([shipped('server'), shipped('client')]))
    expect([file, validate(parse(readFileSync(file, 'utf8'), { merge: true })) || validate.errors]).toEqual([
      file,
      true,
    ]);
  expect(validate(parse(SMALLEST.replace('handle:', 'handel:')))).toBe(false);
});
