import { describe, expect, test } from 'vitest';
import { crcInitOf, crcOf } from '../../bluetooth/capture/link-layer.js';
import { converse, type Heard, type Line, sniffed, type SnifferKind, SNIFFERS } from './fixtures/air.js';
import { checked } from './fixtures/traffic.js';

const long = (opcode: string) => opcode + '5a'.repeat(70);
// prettier-ignore
const ROUND: Line[] = [
  [0, '0a0300'], [1, long('0b')], [0, '0a0300'], [1, '0b07'], [1, long('1b0300')], [1, '1b030001'], [1, '1b030001'],
  [0, long('120500')], [1, '13'], [1, '1d030002'], [0, '1e'], [1, '0a0900'], [0, '010a090001'], [0, '52050001'],
];
const CORRECT: Line[] = [[0, '026400'], [1, '036400'], ...ROUND, ...ROUND];
const FAULT: Line[] = [
  [0, '0a9900'],
  [1, '010c990001'],
];
const BLAME = /^the peripheral.*names read-blob-request/;

const seeded = (seed: number) => (): number => (seed = (seed * 48271 + 11) % 0x7fffffff) / 0x7fffffff;

/** Loses packets singly and in runs, and corrupts others. */
function spoil(heard: Heard[], random: () => number): Heard[] {
  const rate = random() * 0.15;
  let deaf = 0;
  return heard.flatMap((one) => {
    if (random() < rate) deaf = 1 + Math.floor(random() ** 2 * 9);
    if (deaf-- > 0) return [];
    if (random() >= rate) return one;
    const bytes = Buffer.from(one.bytes);
    bytes[4 + Math.floor(random() * (bytes.length - 4))]! ^= 1 << Math.floor(random() * 8);
    return { ...one, bytes, corrupt: true };
  });
}

test('the CRC is that of a recorded packet, and can be run backwards', () => {
  const pdu = Buffer.from('0009e8dd6ee5c578020105', 'hex');
  expect(crcOf(pdu, 0x555555)).toBe(0x963cc6);
  expect(crcInitOf(pdu, crcOf(pdu, 0x1a2b3c))).toBe(0x1a2b3c);
});

test('a packet that the sniffer gives to the wrong end raises no alarm', () => {
  const heard = converse(CORRECT);
  for (const [i, one] of heard.entries()) {
    if (one.time - (heard[i - 1]?.time ?? -1) > 0.3) continue;
    const mislabelled = heard.map((other) => (other === one ? { ...one, fromCentral: !one.fromCentral } : other));
    expect(checked(sniffed('link type 256', mislabelled)).cases[0]?.findings, `packet ${i}`).toEqual([]);
  }
});

describe.each(Object.keys(SNIFFERS) as SnifferKind[])('%s', (kind) => {
  const check = (heard: Heard[]) => checked(sniffed(kind, heard), true);
  const findings = (heard: Heard[]) => check(heard).cases.flatMap((one) => one.findings.map(({ message }) => message));

  test('each PDU counts once, however often it is sent', () => {
    for (let seed = 1; seed <= 10; seed++) {
      const random = seeded(seed * 7919);
      const { notes, cases } = check(converse(CORRECT, () => random() < 0.2));
      expect([notes?.[0], cases[0]?.verdict], `seed ${seed}`).toEqual([
        `Judged ${CORRECT.length} ATT PDUs on 1 connection.`,
        'pass',
      ]);
    }
  });

  test('loss, repetition, corruption and a late start raise no alarm, nor hide a fault after them', () => {
    for (let seed = 1; seed <= (process.env.THOROUGH ? 1500 : 25); seed++) {
      const random = seeded(seed * 7919);
      let calm = 0;
      const heard = converse([...CORRECT, ...ROUND, ...FAULT], () => ++calm < 90 && random() < 0.1);
      const spoilt = spoil(heard.slice(seed % 3 === 0 ? seed % 20 : 0, -20), random);
      expect(findings([...spoilt, ...heard.slice(-20)]), `seed ${seed}`).toEqual([expect.stringMatching(BLAME)]);
    }
  });

  test('connections are kept apart', () => {
    const other = converse(FAULT, undefined, 0x61234567).map((one) => ({ ...one, time: one.time + 15 }));
    const both = [...converse(CORRECT), ...other].sort((a, b) => a.time - b.time);
    expect(check(both).cases.map(({ verdict }) => verdict)).toEqual(['pass', 'fail']);
  });

  test('what is still encrypted is counted and not judged, and what is decrypted is judged', () => {
    const start: Line[] = [
      [0, '0a0300'],
      [1, '0b07'],
      [1, '05', 'control'],
    ];
    const { notes, cases } = check(converse([...start, [0, '0611223344', 'control'], ...FAULT]));
    expect(cases[0]?.verdict).toBe('pass');
    expect(notes).toContainEqual(expect.stringContaining('Could not judge 3 encrypted packets'));
    expect(findings(converse([...start, [0, '06', 'control'], ...FAULT]))).toEqual([expect.stringMatching(BLAME)]);
  });
});
