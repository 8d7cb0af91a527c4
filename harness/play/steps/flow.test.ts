import { expect, test } from 'vitest';
import { symptomOf } from '../../../reports/causes/symptom.js';
import { run } from '../../run/run.js';
import { caseOf } from '../../testing.js';

async function outcomeOf(step: string) {
  const { cases } = await run(caseOf('server', `steps:\n  - ${step}`), { role: 'server' });
  const result = cases[0]!;
  return { result, finding: result.findings[0]! };
}

test.each([
  [
    "hex('010204') == hex('010203')",
    ['it is wrong: the value differs from octet 2 (04 instead of 03)', '{ value: 010203 }', '{ value: 010204 }'],
  ],
  [
    '[1, 2] == [1, 2, 3]',
    ['it is wrong: the list has 2 entries instead of 3', '{ entries: [1, 2, 3] }', '{ entries: [1, 2] }'],
  ],
  ["hex('01') != hex('01')", ['it is wrong', 'anything but { value: 01 }', '{ value: 01 }']],
  ['mtu <= 22', ['it is wrong', 'at most 22', '23']],
  ['db.attributes[0].handle == 0xffff', ['it is wrong', '0xFFFF', '0x0001']],
  ['mtu == 1 || mtu == 2', ['it is wrong', undefined, undefined]],
  ['(mtu == 1) == true', ['it is wrong', undefined, undefined]],
])('a failing %s shows values, and is grouped by its reason', async (condition, shown) => {
  const { result, finding } = await outcomeOf(`{ assert: "${condition}", reason: it is wrong }`);
  expect([finding.message, finding.expected, finding.received]).toEqual(shown);
  expect(symptomOf(result, finding)).toMatchObject({ kind: 'statement', detail: 'it is wrong', words: 'it is wrong' });
});

test('an assert with no reason keeps its source', async () => {
  const { result } = await outcomeOf('assert: mtu == 22');
  expect([result.verdict, result.reason]).toEqual(['fail', 'mtu == 22 does not hold']);
});

test('a precondition skips with its reason alone', async () => {
  const { result } = await outcomeOf(`{ assert: "hex('01') == hex('02')", otherwise: skip, reason: it cannot }`);
  expect([result.verdict, result.reason]).toEqual(['skip', 'it cannot']);
});
