import fc from 'fast-check';
import { expect, test } from 'vitest';
import { abridged } from './abridge.js';
import { messageFor } from './sentence.js';

const READ = 'read-request { handle: 0x0003 }';
const SEARCH = 'read-by-type-request { start: 0x0001, end: 0xFFFF, type: 2803 }';
const refusal = (error: string, handle = '0x0003') =>
  `error-response { request: read-request, handle: ${handle}, error: ${error} }`;
const value = (hex: string) => `read-response { value: ${hex} }`;
const listed = (...handles: number[]) =>
  `read-by-type-response { entries: [${handles.map((handle) => `{ handle: 0x000${handle}, value: 01 }`).join(', ')}] }`;

test.each([
  [
    READ,
    value('00'),
    value('0000'),
    'Read Request gets Read Response in which the value is 1 octet too long (2 instead of 1)',
  ],
  [READ, value('0102'), value('""'), 'the value is empty (0 instead of 2)'],
  [READ, value('010203'), value('01ff03'), 'the value differs from octet 1 (ff03 instead of 0203)'],
  [READ, value('{ length: 2 }'), value('01'), 'the value is 1 octet too short'],
  [READ, value('{ starts-with: 0102 }'), value('0103aa'), 'differs from octet 1 (03 instead of 02)'],
  [READ, value('01'), refusal('read-not-permitted'), 'Read Request is refused with Read Not Permitted'],
  [READ, refusal('security'), value('01'), 'Read Request is served instead of getting a security error'],
  [READ, refusal('invalid-handle'), refusal('0x80'), 'Read Request gets 0x80 instead of Invalid Handle'],
  [
    READ,
    refusal('[invalid-pdu, security]'),
    refusal('insufficient-encryption', '0x0300'),
    'the handle is 0x0300 instead of 0x0003',
  ],
  [READ, value('01'), 'write-response {}', 'gets Write Response instead of Read Response'],
  ['raw 0a01', refusal('invalid-pdu'), value('01'), 'Read Request of the wrong length is served'],
  ['raw ff', 'silence', refusal('invalid-pdu'), 'the target sends an Error Response (Invalid PDU), which it must not'],
  [
    SEARCH,
    'entry 2 to be { handle: 0x0004, value: 01 }',
    listed(2, 6),
    'the handle of entry 2 is 0x0006 instead of 0x0004',
  ],
  [SEARCH, 'only 1 entries', listed(2, 4), 'gets a list with an entry too many'],
  [SEARCH, listed(2), listed(2, 4), 'the list of entries has 2 entries instead of 1'],
  [
    'exchange-mtu-request { mtu: 23 }',
    'exchange-mtu-response { mtu: { at-least: 23 } }',
    'exchange-mtu-response { mtu: 5 }',
    'the MTU is 5 instead of at least 23',
  ],
  [
    'read { handle: 0x0003 }',
    '{ error: invalid-handle }',
    '{ value: "" }',
    'the call "read" succeeds, though it must fail',
  ],
  ['read { handle: 0x0003 }', 'ok', '{ failed: timeout } (too late)', 'the call "read" fails with a timeout'],
  [undefined, 'handle-value-confirmation {}', 'nothing', 'no Handle Value Confirmation comes'],
  [
    undefined,
    'no notified {}',
    'notified { handle: 0x0003 }',
    'the application gets the event "notified", which it must not',
  ],
])('%s, expecting %s, with %s: %s', (sent, expected, received, words) => {
  expect(messageFor({ sent, expected, received })).toContain(words);
});

test('a long value is cut around the first octet that differs', () => {
  const hex = Buffer.from(Array.from({ length: 200 }, (_, i) => i)).toString('hex');
  const { expected, received } = abridged({
    sent: READ,
    expected: value(hex),
    received: value(hex.replace('6465', 'ff65')),
  });
  expect(expected).toBe(value('…60616263‸6465666768696a6b… (200 octets)'));
  expect(received).toBe(value('…60616263‸ff65666768696a6b… (200 octets)'));
});

test('a long list is cut around the entry that differs', () => {
  const { expected, received } = abridged({
    sent: SEARCH,
    expected: listed(1, 2, 3, 4, 5, 6, 7),
    received: listed(1, 2, 3, 4, 9, 6, 7),
  });
  expect(expected).toMatch(/\[… 3 more, .*0x0004.*0x0005.*0x0006.*, … 1 more\]/);
  expect(received).toContain('0x0009');
  expect(
    abridged({ sent: `read-multiple-request { handles: [${Array(258).fill('0x0001').join(', ')}] }` }).sent,
  ).toContain('0x0001, … 254 more]');
});

test('no text makes either throw', () => {
  const token = fc.constantFrom(
    '{',
    '}',
    '[',
    ']',
    ',',
    ':',
    'and',
    'or',
    'raw',
    'value',
    'error',
    'not',
    'length',
    'entries',
    '__proto__',
    'constructor',
    '00',
    'error-response',
  );
  const text = fc.array(token, { maxLength: 30 }).map((tokens) => tokens.join(' '));
  const packets = fc.record({ sent: text, expected: text, received: text.map((rest) => `error-response { ${rest}`) });
  const check = (one: { sent: string; expected: string; received: string }) =>
    expect([messageFor(one), abridged(one).received]).toEqual([expect.any(String), expect.any(String)]);
  fc.assert(
    fc.property(packets, (one) => void check(one)),
    { seed: 1, numRuns: 2000 },
  );
});
