import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Blocks, btsnoop, packetLogger, pcap, readerOf, words } from './fixtures.js';
import { readCapture } from './read.js';

const START = 1_700_000_000_000;
const request = { packet: Buffer.from('0240000700030004000a0300', 'hex'), received: false, time: START + 250 };
const response = { packet: Buffer.from('0240200600020004000b07', 'hex'), received: true, time: START + 1500 };
const event = { packet: Buffer.from('04050400400013', 'hex'), received: true, time: START + 2000 };
const RECORDS = [request, response, event];

function frames(file: Buffer) {
  return Array.from(readCapture(readerOf(file, 7)), (item) => {
    if (typeof item === 'string') return [];
    const { number, time, content } = item;
    return [{ number, time: Math.round(time), ...content, data: content.data.toString('hex') }];
  }).flat();
}

test.each([
  ['btsnoop 1001', btsnoop(RECORDS, 1001)],
  ['btsnoop 1002', btsnoop(RECORDS)],
  ['btsnoop 2001', btsnoop(RECORDS, 2001)],
  ['PacketLogger, little-endian', packetLogger(RECORDS, 'LE')],
  ['PacketLogger, big-endian', packetLogger(RECORDS, 'BE')],
  ['pcap 201', pcap(RECORDS, 201)],
  ['pcap 201, big-endian in nanoseconds', pcap(RECORDS, 201, 'BE', true)],
  ['pcap 254 in nanoseconds', pcap(RECORDS, 254, 'LE', true)],
  ['pcap 254, big-endian', pcap(RECORDS, 254, 'BE')],
])('%s gives packets, times and directions', (_name, file) => {
  expect(frames(file)).toMatchObject(
    RECORDS.map(({ packet, received, time }, i) => {
      return { number: i + 1, time, received, kind: i < 2 ? 'acl' : 'event', data: packet.toString('hex', 1) };
    }),
  );
});

const [little, big] = [new Blocks('LE'), new Blocks('BE')];
const MIXED = Buffer.concat([
  ...[little.section(), little.interface(201), little.interface(1), little.interface(201, 9)],
  ...[little.packet(request), little.packet(event, 1), little.packet(response, 2, 1e6), little.statistics(0)],
  little.block(0xbad, words('LE', 4, 32473, 1)),
  little.block(9, Buffer.from('__REALTIME_TIMESTAMP=1700000000000000\nMESSAGE=hello\n')),
  ...[little.block(4, words('LE', 4, 0)), little.block(0x7777, words('LE', 4, 0))],
  ...[little.section(), little.interface(187), little.simple(request)],
  ...[big.section(), big.interface(201, 0x8a), big.packet(response, 0, 1.024, 2)],
]);

test('pcapng has sections, interfaces, resolutions and three kinds of packet block', () => {
  expect(frames(MIXED).map(({ number, time, received, data }) => [number, time, received, data.length / 2])).toEqual([
    [1, request.time, false, 11],
    [3, response.time, true, 10],
    [6, NaN, undefined, 11],
    [7, response.time, true, 10],
  ]);
});

test.skipIf(spawnSync('tshark', ['-v']).status !== 0).each([
  ['pcapng', MIXED],
  ['btsnoop', btsnoop([request, response])],
])('tshark gives the same numbers and times in %s', { timeout: 120_000 }, (_name, file) => {
  const folder = mkdtempSync(join(tmpdir(), 'gattspec-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'capture'), file);
  const fields = '-r capture -Y btatt -T fields -e frame.number -e frame.time_epoch'.split(' ');
  const { status, stdout, stderr } = spawnSync('tshark', fields, { cwd: folder, encoding: 'utf8' });
  expect(status, stderr).toBe(0);
  const lines = stdout.trim().split('\n');
  const theirs = lines.map((line) => line.split('\t')).map(([number, time]) => [Number(number), Number(time) * 1000]);
  expect(frames(file).map(({ number, time }) => [number, time || 0])).toEqual(theirs);
});

test.each([
  [Buffer.of(), 'it is empty'],
  [Buffer.from('suite: smoke\n'), 'not a btsnoop, pcap, pcapng or PacketLogger'],
  [Buffer.from('1f8b0800', 'hex'), 'compressed'],
  [btsnoop([], 1003), 'datalink 1003'],
  [pcap([], 255), 'link type 255 '],
  [Buffer.concat([little.section(), little.interface(1), little.packet(request)]), 'link type 1 '],
])('what is no capture of HCI is refused with the cause (%#)', (file, cause) => {
  expect(() => frames(file)).toThrow(cause);
});
