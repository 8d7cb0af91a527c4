import { expect, test } from 'vitest';
import { Blocks, btsnoop, packetLogger, pcap } from '../../bluetooth/capture/fixtures.js';
import { UsageError } from '../../bluetooth/errors.js';
import { LISTED } from './cases.js';
import { converse, sniffed } from './fixtures/air.js';
import { checked, outcome, Traffic } from './fixtures/traffic.js';

const [READ, VALUE, NOTIFY, INDICATE, CONFIRM] = ['0a0300', '0b07', '1b0300', '1d0300', '1e'];
const [ASK_100, AGREE_100] = ['026400', '036400'];
const midway = () => new Traffic();
const linked = () => new Traffic().connect();
const BR_EDR_CONNECTED = Buffer.from('04030b0040000100000000c00100', 'hex');

// prettier-ignore
const SCENES: [string, Traffic, ...string[]][] = [
  ['an oversized response', linked().tx(READ).rx(VALUE, 22), 'mtu.min remote 3'],
  ['an oversized PDU, at its last fragment', linked().with({ aclSize: 10 }).tx(NOTIFY, 21), 'mtu.min local 4'],
  ['a fault of each end', linked().tx(READ).tx(READ).rx(NOTIFY, 30), 'txn.one local 3', 'mtu.min remote 4'],
  ['a reused handle starts afresh', linked().tx(ASK_100).rx(AGREE_100).rx(NOTIFY, 90).tx(READ).disconnect().connect().tx(READ).rx(VALUE, 90), 'pass', 'mtu.min remote 9'],
  ['two connections at once', linked().tx(READ).with({ handle: 1 }).connect().tx(READ).rx(VALUE).with({ handle: 0x40 }).rx(VALUE), 'pass', 'pass'],
  ['a BR/EDR link', midway().packet(true, BR_EDR_CONNECTED).rx('ff')],
  ['another channel', linked().with({ cid: 0x40 }).rx('ff', 99)],
  ['a start in mid-connection', midway().acl(true, 1, '010004000b').rx(VALUE, 200).tx(CONFIRM).tx(READ).rx(VALUE, 200), 'pass'],
  ['only one unseen request', midway().rx(VALUE).rx(VALUE), 'txn.reply remote 2'],
  ['the rest of an unseen exchange', midway().rx(AGREE_100).rx(NOTIFY, 90), 'pass'],
  ['an exchange in mid-connection', midway().tx(ASK_100).rx(AGREE_100).rx(NOTIFY, 98), 'mtu.min remote 3'],
  ['a small PDU that crosses the exchange', linked().tx(ASK_100).rx(NOTIFY, 20).rx(AGREE_100).rx(NOTIFY, 97), 'pass'],
  ['data that overtakes the connection event', midway().rx(ASK_100).connect().tx(AGREE_100).tx(NOTIFY, 90), 'pass', 'pass'],
  ['data sent just after the disconnection', linked().tx(READ).disconnect().tx(READ).connect().rx(VALUE), 'pass', 'txn.reply remote 6'],
  ['cut PDUs', linked().with({ snapLength: 10 }).tx(ASK_100).rx(AGREE_100).tx(READ).rx('010a03000a').rx(NOTIFY, 90), 'pass'],
  ['the size of a cut PDU', linked().with({ snapLength: 14, aclSize: 20 }).rx(NOTIFY, 21), 'mtu.min remote 3'],
  ['a cut before the channel', linked().with({ snapLength: 7 }).tx(READ).with({ snapLength: 99 }).rx(VALUE, 90), 'pass'],
  ['dropped records', linked().tx(READ).with({ drops: 3 }).wait(40).tx(READ).rx(VALUE, 90), 'pass'],
  ['a fault after dropped records', linked().with({ drops: 3 }).tx(READ).rx('13'), 'txn.reply remote 3'],
  ['a frame longer than it declares', linked().acl(true, 2, '010004001e00'), 'l2cap.frame remote 2'],
  ['a late response', linked().tx(READ).wait(35).rx(VALUE), 'txn.answer remote 2'],
  ['a client that gives up', linked().tx(READ).wait(30.01).disconnect(0x16), 'txn.answer remote 2'],
  ['an unconfirmed indication', linked().rx(INDICATE).wait(31).disconnect(), 'ind.confirm local 2'],
  ['a silence while the capture goes on', linked().tx(READ).wait(40).with({ handle: 1 }).connect(), 'txn.answer remote 2'],
  ['a response on its way at the timeout', linked().tx(READ).wait(30.2).rx(VALUE), 'pass'],
  ['a PDU on its way at the timeout', linked().rx(READ).wait(33).rx(NOTIFY), 'txn.answer local 2'],
  ['a request after the timeout', linked().tx(READ).wait(40).tx(READ), 'txn.answer remote 2', 'txn.timeout local 3'],
  ['a link that was dying', linked().tx(READ).wait(33).disconnect(0x08), 'pass'],
  ['a request open at the end', linked().tx(READ).wait(29).rx(NOTIFY), 'pass'],
  ['a clock that is set', linked().tx(READ).wait(86_400).rx(VALUE), 'pass'],
];

test.each(SCENES)('%s', (_name, traffic, ...expected) => {
  expect(outcome(traffic.file)).toEqual(expected);
});

test('adapters with the same handle are kept apart', () => {
  const { records } = linked().tx(READ).with({ index: 1 }).connect().rx(VALUE);
  expect(outcome(btsnoop(records, 2001))).toEqual(['pass', 'txn.reply remote 4']);
});

test('a finding names the end and its address, and counts repeats', () => {
  const [{ findings, trace } = expect.unreachable()] = checked(linked().rx(VALUE).rx(VALUE).file).cases;
  expect(findings.map(({ message }) => message)).toEqual([
    'the remote device (C0:00:00:00:00:01): read-response came with no request open (and 1 more time)',
  ]);
  expect(trace[findings[0]!.entry!]).toMatchObject({ frame: 2, from: 'remote', bytes: VALUE });
});

test('an unfinished frame warns, and fails if strict', () => {
  const { file } = linked().tx(READ).acl(true, 2, '090004000b').rx(NOTIFY).tx(READ);
  expect([false, true].map((strict) => checked(file, strict).cases[0]?.verdict)).toEqual(['warn', 'fail']);
});

test('without directions, they are inferred where the boundary flags allow', () => {
  const undirected = ({ records }: Traffic) => outcome(pcap(records, 187));
  expect(undirected(linked().with({ aclSize: 20 }).rx(READ).tx(VALUE, 22))).toEqual(['mtu.min local 4']);
  expect(undirected(linked().acl(false, 2, `03000400${READ}`).rx(VALUE))).toEqual(['skip']);
  const crossed = linked().acl(false, 0, '030004000a').acl(true, 2, '050004001b').acl(true, 1, '03000102');
  expect(undirected(crossed.acl(false, 1, '0300').rx(VALUE))).toEqual(['pass']);
});

const blocks = new Blocks();
const pcapng = ({ records }: Traffic, ...more: Buffer[]) =>
  Buffer.concat([blocks.section(), blocks.interface(201), ...records.map((one) => blocks.packet(one)), ...more]);

test("pcapng's drop counts and sections excuse what follows from them", () => {
  expect(outcome(pcapng(linked().rx(VALUE), blocks.statistics(0)))).toEqual(['txn.reply remote 2']);
  expect(outcome(pcapng(linked().rx(VALUE), blocks.statistics(1)))).toEqual(['skip']);
  expect(outcome(pcapng(linked().with({ drops: 1 }).rx(VALUE), blocks.statistics(1)))).toEqual(['pass']);
  expect(outcome(pcapng(linked().tx(READ), pcapng(midway().tx(READ))))).toEqual(['pass', 'pass']);
});

test('connections beyond the limit are counted, and a failure after them is listed', () => {
  const traffic = midway();
  for (let i = 0; i < LISTED.atAll + 7; i++) traffic.connect().tx(READ).rx(VALUE).disconnect();
  const { cases } = checked(traffic.connect().rx(VALUE).file);
  expect(cases).toHaveLength(LISTED.atAll + 2);
  expect(cases.at(-2)?.verdict).toBe('fail');
  expect(cases.at(-1)?.title).toMatch(/^7 more connections/);
});

const busy = linked().tx(ASK_100).rx(AGREE_100).with({ aclSize: 27 }).tx(READ).rx(VALUE, 60).rx(INDICATE, 40);
busy.tx(CONFIRM).rx(READ).tx(VALUE, 30).disconnect();
const FILES = [busy.file, btsnoop(busy.records, 2001), pcap(busy.records, 187), pcapng(busy)];
const heard = converse([
  [0, READ],
  [1, VALUE],
]);
FILES.push(packetLogger(busy.records, 'LE'), sniffed('nRF 3', heard), sniffed('PPI', heard));
const blamed = (file: Buffer) => checked(file, true).cases.filter(({ verdict }) => verdict === 'fail');

test(
  'a correct capture raises no alarm wherever it starts, ends, is cut or drops a record',
  { timeout: 60_000 },
  () => {
    const { records, file } = busy;
    for (let i = 0; i < records.length; i++) {
      expect(blamed(btsnoop(records.slice(i)))).toEqual([]);
      expect(blamed(pcap(records.slice(i), 187))).toEqual([]);
      expect(blamed(btsnoop(records.flatMap((one, at) => (at === i ? [] : { ...one, drops: +(at > i) }))))).toEqual([]);
    }
    for (let snapLength = 0; snapLength < 33; snapLength++)
      expect(blamed(btsnoop(records.map((one) => ({ ...one, snapLength }))))).toEqual([]);
    for (let length = 8; length < file.length; length += 3) expect(blamed(file.subarray(0, length))).toEqual([]);
    expect(checked(file.subarray(0, -1)).notes).toEqual([
      'Judged 8 ATT PDUs on 1 connection.',
      expect.stringContaining(`cut off after frame ${records.length - 1}`),
    ]);
  },
);

test('corrupt captures end in a result or a usage error', { timeout: 120_000 }, () => {
  let seed = 1;
  const random = (below: number) => (seed = (seed * 48271) % 0x7fffffff) % below;
  const endings = new Set<string>();
  for (let round = 0; round < 2000; round++) {
    const file = Buffer.from(FILES[round % FILES.length]!);
    for (let left = 1 + random(4); left > 0; left--) {
      const at = random(file.length - 4);
      file.fill([0, 0xff, 0x7f, random(256)][random(4)]!, at, at + 1 + random(4));
    }
    try {
      endings.add(checked(file).aborted ? 'damaged' : 'judged');
    } catch (error) {
      expect(error, `round ${round}`).toBeInstanceOf(UsageError);
      endings.add('refused');
    }
  }
  expect([...endings].sort()).toEqual(['damaged', 'judged', 'refused']);
});
