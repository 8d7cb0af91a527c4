import { expect, test } from 'vitest';
import { CaseOutput } from './case-output.js';

test('only what was printed since the case began is given, though older lines have been dropped', () => {
  let all = 'boot\nold trace\nidle';
  const output = new CaseOutput(() => all);
  output.mark();
  expect(output.text).toBeUndefined();
  all = 'old trace\nidle\nidle\ncrash';
  expect(output.text).toBe('idle\ncrash');
  output.reset();
  expect(output.text).toBe(all);
});
