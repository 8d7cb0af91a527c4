// Measures the peak memory of the built `gattspec check` on generated captures of 10 MB and 100 MB.
import { spawnSync } from 'node:child_process';
import { appendFileSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const COMMAND = fileURLToPath(new URL('../dist/gattspec.js', import.meta.url));
const REPORT_PEAK = 'data:text/javascript,process.on("exit",()=>console.error(process.resourceUsage().maxRSS))';
const ALLOWED_GROWTH = 1.25;
const BTSNOOP = '6274736e6f6f700000000001000003ea';
const SNIFFER_PCAP = 'd4c3b2a1020004000000000000000000ffff0000fb000000';

/** @typedef {[code: number, first: string, group: (n: number) => string]} Shape */

/** @param {number} value */
const word = (value) => Buffer.of(value & 0xff, value >> 8).toString('hex');

/**
 * @param {number} received
 * @param {string} hex
 */
function record(received, hex) {
  const header = Buffer.alloc(24);
  for (const [i, value] of [hex.length / 2, hex.length / 2, received].entries()) header.writeUInt32BE(value, 4 * i);
  return header.toString('hex') + hex;
}

/**
 * @param {number} received
 * @param {number} handle
 * @param {string} hex
 */
function pdu(received, handle, hex) {
  const size = hex.length / 2;
  return record(received, `02${word(handle | (received << 13))}${word(size + 4)}${word(size)}0400${hex}`);
}

/** @param {number} handle */
const connect = (handle) => record(1, `043e130100${word(handle)}00010100000000c018000000f40100`);
/** @param {number} handle */
const disconnect = (handle) => record(1, `04050400${word(handle)}13`);
/** @type {(handle: number, octets: number) => string} */
const read = (handle, octets) => pdu(0, handle, '0a0300') + pdu(1, handle, `0b${'5a'.repeat(octets)}`);

/**
 * Each has its exit code, its first octets and its Nth group of records.
 * @type {Record<string, Shape>}
 */
const SHAPES = {
  'one connection': [0, BTSNOOP + connect(1), () => read(1, 22)],
  'one connection, every response oversized': [1, BTSNOOP + connect(1), () => read(1, 40)],
  'a connection per read': [0, BTSNOOP, () => connect(1) + read(1, 22) + disconnect(1)],
  'a failing connection per read, none closed': [1, BTSNOOP, (n) => connect(n % 3000) + read(n % 3000, 40)],
  'PacketLogger, one connection': [0, '', () => `14000000${'00'.repeat(8)}0301200700030004001b0300`],
  'a sniffer, 100 connections': [
    0,
    SNIFFER_PCAP,
    (n) => `${'00'.repeat(8)}1000000010000000${word(n % 100)}12500207030004001b${word(n + 1)}000000`,
  ],
};

/**
 * @param {string} folder
 * @param {Shape} shape
 * @param {number} megabytes
 */
function peakMegabytes(folder, [code, first, group], megabytes) {
  const file = join(folder, 'capture');
  writeFileSync(file, Buffer.from(first, 'hex'));
  const chunk = Buffer.from(Array.from({ length: 3000 }, (_, n) => group(n)).join(''), 'hex');
  for (let size = 0; size < megabytes * 1e6; size += chunk.length) appendFileSync(file, chunk);
  const args = ['--import', REPORT_PEAK, COMMAND, 'check', file, '--out', folder];
  const { status, stderr } = spawnSync(process.execPath, args, { stdio: ['ignore', 'ignore', 'pipe'] });
  if (status !== code) throw new Error(`check exited ${status}, not ${code}: ${stderr}`);
  return Math.round(Number(stderr) / 1024);
}

const folder = mkdtempSync(join(tmpdir(), 'gattspec-memory-'));
try {
  for (const [name, shape] of Object.entries(SHAPES)) {
    const [small, large] = [peakMegabytes(folder, shape, 10), peakMegabytes(folder, shape, 100)];
    console.log(`${name}: ${small} MiB for 10 MB, ${large} MiB for 100 MB`);
    if (!(large <= small * ALLOWED_GROWTH)) process.exitCode = 1;
  }
} finally {
  rmSync(folder, { recursive: true });
}
