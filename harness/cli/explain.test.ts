import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { loadCatalogue, shipped } from '../suite/load.js';
import { gattspec, scratchFolder } from '../testing.js';
import { explain } from './explain.js';

const OWN = `suite: lamp
role: server
rules:
  lamp.off: { level: shall, text: The lamp starts off., why: It would drain the battery in its box., harm: data }
  lamp.dim: { level: should, text: "It dims.\\e[2J" }
cases:
  - { id: starts-off, title: A new lamp is off, rules: [lamp.off, read.value], steps: [{ wait: 1ms }] }
`;

afterEach(() => vi.restoreAllMocks());

function printed(word: string, ...paths: string[]): string {
  const log = vi.spyOn(console, 'log').mockImplementation(() => undefined);
  explain(word, paths, { config: false });
  return String(log.mock.lastCall?.[0]);
}

function ownSuite(folder = scratchFolder()): string {
  writeFileSync(join(folder, 'lamp.yaml'), OWN);
  return join(folder, 'lamp.yaml');
}

test('every shipped rule says why it matters and what harm it does, in the terms of the specification', () => {
  const wanting = loadCatalogue().filter(({ text, why, harm }) => !why || !harm || /\bM\b|\n/.test(`${text} ${why}`));
  expect(wanting).toEqual([]);
});

test('a rule comes with its level, section, why it matters and its cases', () => {
  expect(printed('blob.offset', shipped('server', 'long-reads.yaml'))).toMatch(
    /^blob\.offset \(shall, Core Vol 3 Part F 3\.4\.4\.5\)\n {2}Read Blob .*\n {2}Why it matters: .*\n\nCases:\n[^]* {2}server\/long-reads\/blob-past-end +\w/,
  );
});

test('a part of an id gives the case with its place and its rules', () => {
  const file = ownSuite();
  const text = printed('starts-off', file);
  expect(text).toContain(`lamp/starts-off\n  A new lamp is off\n  ${file}:7:`);
  expect(text).toContain('  lamp.off (shall)\n    The lamp starts off.\n    Why it matters: It would drain');
  expect(text).toContain('  read.value (shall, Core ');
});

test("a user's rule needs no why, and its text stays text", () => {
  const text = printed('lamp.dim', ownSuite());
  expect(text).toContain('No case');
  expect([text.includes('Why'), text.includes('\x1b')]).toEqual([false, false]);
});

test('it knows the suites of gattspec.yaml, and a near miss exits 2 with a suggestion', async () => {
  const folder = scratchFolder();
  ownSuite(folder);
  writeFileSync(join(folder, 'gattspec.yaml'), 'suites: lamp.yaml\n');
  expect(await gattspec(['explain', 'lamp.of'], folder).ended).toEqual({
    code: 2,
    output: 'error: unknown rule or case "lamp.of"; did you mean "lamp.off"?\n',
  });
});
