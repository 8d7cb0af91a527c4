import { expect, test } from 'vitest';
import { Link } from '../../bluetooth/emulator/link.js';
import { realClock } from '../../bluetooth/clock.js';
import type { CaseResult } from '../../reports/result.js';
import { readProfile } from '../suite/load.js';
import { parseSource } from '../suite/source.js';
import { blackBox, caseOf } from '../testing.js';
import { run } from './run.js';

const PROFILE = `
name: sensor
services:
  - uuid: fff0
    characteristics:
      - { uuid: fff1, properties: [read], value: 0102 }
      - { uuid: fff2, properties: [read, write], value: 010203 }
      - { uuid: fff3, properties: [read, notify], value: { pattern: 30 }, protection: { read: encryption } }
`;
const READ = 'steps: [{ send: { read-request: { handle: 1 } } }, { expect: read-response }]';

async function skipOf(keys: string, world?: Parameters<typeof blackBox>[3]): Promise<CaseResult | undefined> {
  const { options } = await blackBox(readProfile(parseSource(PROFILE, 'sensor.yaml')), {}, undefined, world);
  return (await run(caseOf('server', keys), options)).cases[0];
}

test.each([
  ['one: { kind: descriptor, longer-than: mtu - 1 }', 'readable descriptor of over 22 octets'],
  ['one: { longer-than: mtu - 1 }', 'readable value of over 22 octets, unless pairing shows one'],
  ['one: { properties: [indicate, write] }', 'characteristic value with the Indicate and Write properties'],
  ['one: { type: cccd, where: one.handle < 2, in-words: at the start }', 'CCCD at the start'],
  ['one: { uuid: fff1 }, two: { uuid: fff1 }', 'further attribute with the UUID fff1'],
  ['one: { uuid: fff1, storage: true }', 'value with the UUID fff1 that reads back what is written'],
])('%s is put into words', async (needs, words) => {
  expect((await skipOf(`needs: { ${needs} }\n${READ}`))?.reason).toBe(`the device has no ${words}`);
});

test('"in-words" needs a "where"', () => {
  expect(() => caseOf('server', `needs: { one: { in-words: x } }\n${READ}`)).toThrow('needs a "where"');
});

const CHOOSY = `[{ assert: one.length == 3, otherwise: skip, reason: it is short }, { skip: it is long }]`;

test.each([
  `steps: [{ for-each: { one: { longer-than: 1, shorter-than: 4, kind: value } }, steps: ${CHOOSY} }]`,
  `needs: { one: { longer-than: 1, shorter-than: 4, kind: value } }\nsteps: ${CHOOSY}`,
])('the first reason does not stand for all: %s', async (keys) => {
  expect((await skipOf(keys))?.reason).toBe('nothing that it tried will do: it is short; or it is long');
});

test('a case records what would have stopped it next', async () => {
  const keys = `slow: true\nneeds: { one: { storage: true }, two: { kind: include } }\n${READ}`;
  const result = await skipOf(keys, { clock: realClock, link: new Link(realClock) });
  expect(result?.needs?.map(({ what }) => what)).toEqual(['--slow', '--allow-writes', 'an include']);
});

test('a case that needs a driver does not ask for --pair', async () => {
  const result = await skipOf('steps: [{ target-agent: {} }, { procedure: secure }, { result: ok }]');
  expect(result?.needs).toEqual([{ kind: 'driver', what: 'a driver' }]);
});
