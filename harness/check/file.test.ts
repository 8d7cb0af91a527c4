import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { crc32, deflateRawSync, deflateSync } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { words } from '../../bluetooth/capture/fixtures.js';
import { checkFile } from './file.js';
import { Traffic } from './fixtures/traffic.js';

const LOG = 'FS/data/misc/bluetooth/logs/btsnoop_hci.log';
const good = new Traffic().connect().tx('0a0300').rx('0b07');
const bad = new Traffic().connect().tx('0a0300').rx('13');

function zip(...entries: [name: string, content: Buffer, lie?: { size?: number; sum?: number }][]): Buffer {
  const [bodies, directory]: [Buffer[], Buffer[]] = [[], []];
  for (const [name, content, lie] of entries) {
    const packed = deflateRawSync(content);
    const sizes = words('LE', 4, lie?.sum ?? crc32(content), packed.length, lie?.size ?? content.length);
    const fields = Buffer.concat([words('LE', 2, 20, 0, 8, 0, 0), sizes, words('LE', 2, name.length, 0)]);
    const place = words('LE', 4, Buffer.concat(bodies).length);
    directory.push(Buffer.from('PK\x01\x02\x14\0'), fields, Buffer.alloc(10), place, Buffer.from(name));
    bodies.push(Buffer.from('PK\x03\x04'), fields, Buffer.from(name), packed);
  }
  const [body, listing] = [Buffer.concat(bodies), Buffer.concat(directory)];
  const end = [words('LE', 2, 0, 0, entries.length, entries.length), words('LE', 4, listing.length, body.length)];
  return Buffer.concat([body, listing, Buffer.from('PK\x05\x06'), ...end, Buffer.alloc(2)]);
}

function report(records: Buffer, version: number): Buffer {
  const summary = Buffer.concat([Buffer.of(version), Buffer.alloc(8), deflateSync(records)]);
  const lines = summary.toString('base64').replace(/.{16}/g, '$&\r\n');
  // The marker straddles two reads.
  const before = 'dumpstate\n'.repeat(6553);
  return Buffer.from(
    `${before}--- BEGIN:BTSNOOP_LOG_SUMMARY (9 bytes in) ---\n${lines}\n--- END:BTSNOOP_LOG_SUMMARY ---\nmore`,
  );
}

function summarised({ records }: Traffic, version = 2): Buffer {
  const parts = records.flatMap(({ packet, received }) => [
    words('LE', 2, ...Array<number>(version).fill(packet.length)),
    words('LE', 4, 900_000),
    Buffer.of(packet[0] === 4 ? 0x10 : received ? 0x11 : 0x21),
    packet.subarray(1),
  ]);
  return report(Buffer.concat(parts), version);
}

function check(content: Buffer) {
  const folder = mkdtempSync(join(tmpdir(), 'gattspec-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'report'), content);
  return checkFile({ file: join(folder, 'report'), rules: new Map() });
}

test('every log of an archive is checked, and then the summary is not', async () => {
  const { cases, notes } = await check(
    zip(['bugreport-a.txt', summarised(bad)], [`${LOG}.last`, bad.file], [LOG, good.file]),
  );
  expect(cases.map(({ id, verdict }) => `${id} ${verdict}`)).toEqual([
    'capture/connection-at-frame-1 fail',
    'capture/log-2-connection-at-frame-1 pass',
  ]);
  expect(cases[0]?.title).toContain('btsnoop_hci.log.last');
  expect(notes?.[0]).toBe('Judged 4 ATT PDUs on 2 connections.');
});

test.each([
  ['text', summarised(bad)],
  ['text, version 1', summarised(bad, 1)],
  ['zipped text', zip(['bugreport-a.txt', summarised(bad)])],
  ['a file of its own', zip([LOG.replace('snoop', 'snooz'), bad.file])],
])('the summary is read from %s', async (_name, content) => {
  expect((await check(content)).cases).toMatchObject([{ findings: [{ frame: 3 }] }]);
});

test.each([
  ['checksum is wrong', { sum: 1 }],
  ['over 1 GiB', { size: 2 ** 31 }],
  ['too many bytes', { size: 20 }],
])('a log is named and the others are judged: %s', async (problem, lie) => {
  const { cases, aborted } = await check(zip([`${LOG}.last`, bad.file, lie], [LOG, good.file]));
  expect(cases.map(({ verdict }) => verdict)).toEqual(['pass']);
  expect(aborted).toMatch(new RegExp(`log.last cannot be unpacked: .*${problem}`));
});

test.each([
  ['holds no btsnoop_hci.log', zip(['notes.txt', good.file])],
  ['zip archive cannot be read', zip([LOG, good.file]).subarray(0, -30)],
  ['unpacks to over 8 MiB', report(Buffer.alloc(9 << 20), 2)],
  ['unknown version 3', report(Buffer.of(), 3)],
  ['nor an Android bug report', Buffer.from('dumpstate\n')],
])('is refused with its cause: %s', async (cause, content) => {
  await expect(check(content)).rejects.toThrow(cause);
});
