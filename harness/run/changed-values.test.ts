import { expect, test } from 'vitest';
import { answering, partsWith } from '../../peers/deviation.js';
import { loadSuites } from '../suite/load.js';
import { blackBox, standardProfile, suiteOf, withVerdict } from '../testing.js';
import { run } from './run.js';

const SUITE = `
suite: s
role: server
cases:
  - id: c
    title: t
    steps:
      - let: { long: 'filter(db.characteristics, c => c.stable && c.length > 20)' }
      - send: { read-blob-request: { handle: 'long[0]', offset: 7 } }
      - expect: from-database
`;

test('a value that changes is no failure, however many others the case has looked at', async () => {
  let first: number | undefined;
  const changing = answering('read-blob-request', ({ handle, offset }, correct, { access }) => {
    if (offset === 7 && handle === (first ??= handle)) access.attribute(handle).value = Buffer.alloc(30, 0xee);
    return correct();
  });
  const { options } = await blackBox(standardProfile(), partsWith(changing));
  expect(withVerdict(await run(suiteOf(SUITE), options), 'pass')).toHaveLength(1);
});

test('a read-only value that changes just as it refuses a write is no failure, and is not written back', async () => {
  let level = 0;
  let changed = false;
  const draining = answering('write-request', ({ handle }, correct, { access }) => {
    const attribute = access.attribute(handle);
    if (!changed && attribute.value.length > 0 && handle === level) {
      attribute.value = Buffer.from(attribute.value.map((octet) => octet ^ 1));
      changed = true;
    }
    return correct();
  });
  const { options } = await blackBox(standardProfile(), partsWith(draining));
  const denied = () => run(loadSuites([]), { ...options, allowWrites: true, cases: ['errors/write-denied'] });
  const write = (await denied()).cases[0]?.trace.find(({ text }) => text.startsWith('write-request'));
  level = Number(/handle: (\w+)/.exec(write?.text ?? '')?.[1]);
  const { cases } = await denied();
  expect([changed, cases[0]?.verdict, cases[0]?.reason]).toEqual([true, 'pass', undefined]);
});
