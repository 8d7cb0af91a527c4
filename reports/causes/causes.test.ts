import { expect, test } from 'vitest';
import { sampleCase, sampleRun } from '../fixtures.js';
import { reportHtml } from '../html/page.js';
import { summaryMarkdown } from '../markdown.js';
import type { CaseResult, Finding, Harm } from '../result.js';
import { explain, withCauses } from './causes.js';

function failure(
  id: string,
  rule: string,
  finding: Partial<Finding>,
  harm?: Harm,
  more: Partial<CaseResult> = {},
): CaseResult {
  const full: Finding = {
    verdict: 'fail',
    message: 'm',
    rule: { id: rule, level: 'shall', section: '', text: '', harm },
    ...finding,
  };
  return { ...sampleCase('fail'), id, suite: id, findings: [full], trace: [], ...more };
}

const blob = (id: string, handle: number, rule = 'blob.offset') =>
  failure(id, rule, {
    sent: `read-blob-request { handle: 0x000${handle}, offset: 1 }`,
    expected: 'read-blob-response { value: 00 }',
    received: 'read-blob-response { value: 0000 }',
  });
const trailing = failure(
  'trailing',
  'txn.invalid',
  { sent: 'raw 0a010000', expected: 'error-response { error: invalid-pdu }', received: 'read-response { value: 00 }' },
  'form',
);
const exposed = failure(
  'exposed',
  'sec.plain',
  {
    sent: 'read-request { handle: 0x0005 }',
    expected: 'error-response { error: security }',
    received: 'read-response { value: 01 }',
  },
  'data',
);
const crash = failure('crash', 'target.alive', { message: 'the target crashed: SIGSEGV' }, undefined, {
  trace: [{ time: 0, kind: 'att', from: 'tester', text: 'raw 12' }],
});
const database = [
  { handle: 2, kind: 'declaration' as const, uuid: '2a00' },
  { handle: 4, kind: 'descriptor' as const, uuid: '2901' },
];
const run = { ...sampleRun([trailing, blob('a', 2), exposed, blob('b', 4), crash, sampleCase('pass')]), database };

test('failures are grouped by what the target did, and the worst come first', () => {
  expect(withCauses(run).causes).toMatchObject([
    { summary: 'Write Request of the wrong length crashes the target', cases: ['crash'], harm: 'crash' },
    { summary: 'Read Request is served instead of getting a security error', cases: ['exposed'] },
    { summary: 'Read Blob Request for a declaration or a descriptor gets a value that is too long', cases: ['a', 'b'] },
    { summary: 'Read Request of the wrong length is served instead of getting Invalid PDU', harm: 'form' },
  ]);
});

test('a new failure comes before a known one, and stands for its cause', () => {
  const known = (one: CaseResult) => ({ ...one, known: 'accepted' });
  expect(explain({ cases: [known(crash), known(blob('a', 2)), blob('b', 4)] })).toMatchObject([
    { example: { id: 'b' }, cases: ['a', 'b'], known: undefined },
    { cases: ['crash'], known: true },
  ]);
});

test('a crash that comes as we hang up is not laid at the last request alone', () => {
  const left = { time: 1, kind: 'note', from: 'tester', text: 'disconnected, reason 0x16' } as const;
  const [cause] = explain({ cases: [{ ...crash, trace: [...crash.trace, left] }] });
  expect(cause?.summary).toBe('Write Request of the wrong length and then a disconnection crash the target');
});

test('the two roles of a stack share no cause', () => {
  expect(explain({ cases: [blob('a', 2), { ...blob('b', 2), role: 'client' }] })).toHaveLength(2);
});

test('a loose tie joins failures only where there are few causes', () => {
  const wrong = (id: string, rule: string, name: string) =>
    failure(id, rule, {
      sent: `${name}-request {}`,
      expected: `${name}-response { value: 01 }`,
      received: `${name}-response { value: 02 }`,
    });
  const pair = [wrong('read', 'read.value', 'read'), wrong('multiple', 'multi.read', 'read-multiple')];
  expect(explain({ cases: pair })).toMatchObject([
    { cases: ['read', 'multiple'], summary: 'Read Request or Read Multiple Request gets a wrong value' },
  ]);
  expect(explain({ cases: [...pair, crash, exposed, trailing] })).toHaveLength(5);
});

test.each([reportHtml, summaryMarkdown])('%o opens with the causes', (render) => {
  const text = render(run).replace(/<nav.*<\/nav>/s, '');
  expect(text.indexOf('of the wrong length crashes the target')).toBeGreaterThan(0);
  expect(text.indexOf('of the wrong length crashes the target')).toBeLessThan(text.indexOf('Failures and warnings'));
});
