import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readResults } from '../../reports/read.js';
import { Traffic } from '../check/fixtures/traffic.js';
import { TestRig } from './fixtures/rig.js';

const recorded = (name: string) => join(import.meta.dirname, '..', 'check', 'fixtures', `${name}.btsnoop`);

test("btmon's capture of a clean run passes on both adapters", async () => {
  const rig = new TestRig();
  const { code, output } = await rig.start('check --strict --verbose', recorded('clean')).ended;
  expect(code, output).toBe(0);
  expect(output).toMatch(/frame \d+ {2}remote {2}att +read-response/);
  const { cases } = rig.reports();
  expect(new Set(cases.map(({ title }) => /hci\d/.exec(title)?.[0]))).toEqual(new Set(['hci0', 'hci1']));
});

test("a fault in btmon's capture is reported at the frames that tshark gives", async () => {
  const rig = new TestRig();
  const { code, output } = await rig.start('check', recorded('faulty')).ended;
  expect(code, output).toBe(1);
  expect(output).toMatch(/frame +\d+\n +rule +err\.fields/);
  const { cases } = readResults(join(rig.folder, 'gattspec-results', 'results.json'));
  expect(cases.flatMap(({ findings }) => findings.map(({ frame }) => frame))).toEqual(
    expect.arrayContaining([142, 144]),
  );
});

const { file } = new Traffic().connect().tx('0a0300').rx('0b07');

test.each([
  ['no file', undefined, 2, 'cannot check log: ENOENT'],
  ['no capture', Buffer.from('hello'), 2, 'cannot check log: it is not a btsnoop'],
  ['no ATT', new Traffic().connect().file, 3, 'holds no ATT'],
  ['a cut-off end', file.subarray(0, -2), 0, 'cut off after frame 2'],
  ['a corrupt length', Buffer.concat([file, Buffer.alloc(99, 0xff)]), 3, 'damaged after frame 3'],
])('%s has its exit code and is named', async (_name, content, code, words) => {
  const rig = new TestRig();
  if (content) writeFileSync(join(rig.folder, 'log'), content);
  const ended = await rig.start('check log').ended;
  expect(ended.output).toContain(words);
  expect(ended.code).toBe(code);
});
