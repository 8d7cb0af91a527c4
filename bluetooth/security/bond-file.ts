// Bonds that last between runs. No message here quotes the file, which holds keys.
import { accessSync, constants, mkdirSync, readFileSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import type { Ajv, SchemaObject } from 'ajv';
import type WriteFileAtomic from 'write-file-atomic';
import { messageOf, UsageError } from '../errors.js';
import { MAX_KEY_SIZE, MIN_KEY_SIZE } from '../wire/smp.js';
import { type Bond, Bonds } from './bonds.js';

const FORMAT = 1;

const hex = (octets: number) => ({ type: 'string', pattern: `^[0-9a-f]{${2 * octets}}$` });
const integer = (minimum: number, maximum: number) => ({ type: 'integer', minimum, maximum });
const object = (required: object, optional: object = {}): SchemaObject => ({
  type: 'object',
  properties: { ...required, ...optional },
  required: Object.keys(required),
  additionalProperties: false,
});
const ltk = object({ key: hex(16), ediv: integer(0, 0xffff), rand: hex(8) });
const address = object({
  address: { type: 'string', pattern: '^[0-9A-F]{2}(:[0-9A-F]{2}){5}$' },
  type: { enum: ['public', 'random'] },
});
const bond = object(
  {
    peer: address,
    authenticated: { type: 'boolean' },
    secureConnections: { type: 'boolean' },
    keySize: integer(MIN_KEY_SIZE, MAX_KEY_SIZE),
    peerSignCounter: integer(0, 2 ** 32),
    ownSignCounter: integer(0, 2 ** 32),
  },
  { own: address, peerLtk: ltk, ownLtk: ltk, peerIrk: hex(16), peerCsrk: hex(16), ownCsrk: hex(16), gatt: true },
);
const SCHEMA = object({ format: { const: FORMAT }, bonds: { type: 'array', items: bond } });

function parse(text: string): Bond[] {
  let content: unknown;
  try {
    content = JSON.parse(text);
  } catch {
    throw new Error('it is damaged: it is not JSON');
  }
  const format = (content as { format?: unknown } | null)?.format;
  if (typeof format === 'number' && format > FORMAT)
    throw new Error(`it has format ${format}, from a newer gattspec; this one reads format ${FORMAT}`);
  // Ajv is slow to load, and most runs have no bond file.
  const ajv = createRequire(import.meta.url)('ajv') as { Ajv: typeof Ajv };
  const valid = new ajv.Ajv({ validateSchema: false, meta: false }).compile<{ bonds: Bond[] }>(SCHEMA);
  if (valid(content)) return content.bonds;
  const [problem] = valid.errors ?? [];
  throw new Error(`it is damaged: ${problem?.instancePath || 'the top level'} ${problem?.message}`);
}

function read(path: string): Bond[] {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats) return [];
  if (!stats.isFile()) throw new Error('it is not a file');
  // Windows has no such bits.
  if (process.platform !== 'win32' && stats.mode & 0o077)
    throw new Error(`it is open to other users (mode ${(stats.mode & 0o777).toString(8)}); run chmod 600 on it`);
  return parse(readFileSync(path, 'utf8'));
}

function explained<T>(path: string, verb: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw new UsageError(`Cannot ${verb} the bond file ${path}: ${messageOf(error)}.`);
  }
}

/** The file need not exist. It is written whenever the bonds change, and a change that cannot be saved throws. */
export function openBondFile(path: string): Bonds {
  const bonds = new Bonds(explained(path, 'use', () => read(path)));
  // Found out now, and not in the middle of a pairing.
  explained(path, 'write', () => {
    mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    accessSync(dirname(path), constants.W_OK);
  });
  bonds.changed.on(() => {
    const text = `${JSON.stringify({ format: FORMAT, bonds: bonds.all() }, null, 2)}\n`;
    const writeFileAtomic = createRequire(import.meta.url)('write-file-atomic') as typeof WriteFileAtomic;
    explained(path, 'write', () => writeFileAtomic.sync(path, text, { mode: 0o600 }));
  });
  return bonds;
}
