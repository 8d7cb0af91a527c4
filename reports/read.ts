import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { Ajv, type SchemaObject } from 'ajv';
import { messageOf, UsageError } from '../bluetooth/errors.js';
import { FORMAT_VERSION, HARMS, type RunResult, VERDICTS } from './result.js';

const FILE = 'results.json';

type Schemas = Record<string, SchemaObject>;
const [string, number, boolean] = [{ type: 'string' }, { type: 'number' }, { type: 'boolean' }];
const list = (items: SchemaObject): SchemaObject => ({ type: 'array', items });
const record = (required: Schemas, optional: Schemas = {}): SchemaObject => ({
  type: 'object',
  required: Object.keys(required),
  properties: { ...required, ...optional },
});

const role = { enum: ['server', 'client'] };
const at = record({ file: string, line: number, column: number });
const rule = record(
  { id: string, level: string, section: string, text: string },
  { why: string, harm: { enum: HARMS } },
);
const finding = record(
  { verdict: { enum: ['warn', 'fail'] }, message: string },
  {
    rule,
    at,
    sent: string,
    expected: string,
    received: string,
    attribute: string,
    entry: number,
    frame: number,
  },
);
const entry = record(
  { time: number, kind: string, from: { enum: ['tester', 'target', 'local', 'remote'] }, text: string },
  { bytes: string, link: number, frame: number },
);
const attempt = record(
  { verdict: { enum: VERDICTS } },
  { reason: string, findings: list(finding), trace: list(entry) },
);
const need = record({ kind: string, what: string }, { or: string, ifWritesReadBack: boolean });
const names = list(record({ id: string, variant: string }));
const result = record(
  {
    ...{ id: string, variant: string, suite: string, title: string, role, at, rules: list(string), sig: list(string) },
    ...{
      verdict: { enum: VERDICTS },
      findings: list(finding),
      durationMs: number,
      trace: list(entry),
      again: list(string),
    },
  },
  { reason: string, output: string, known: string, attempts: list(attempt), capture: string, needs: list(need) },
);
const RUN = record(
  {
    ...{ gattspec: string, startedAt: string, durationMs: number, selfCheck: boolean, cases: list(result) },
    targets: list(record({ role, name: string }, { version: string, address: string, driver: string })),
    rig: record(
      { adapter: string, emulated: boolean, virtualTime: boolean, node: string, platform: string },
      { targetAdapter: string },
    ),
  },
  {
    excluded: list(record({ id: string, by: string })),
    selection: record({ paths: list(string), deselected: list(string) }),
    aborted: string,
    incomplete: list(string),
    link: record({
      ...{ connections: number, ended: number, repeats: number, timeMs: number },
      intervalMs: { ...list(number), minItems: 2, maxItems: 2 },
    }),
    notes: list(string),
    baseline: record(
      { file: string, fixed: names, unmatched: names },
      { unjudged: list(record({ id: string, variant: string, reason: string })) },
    ),
    seed: number,
    captures: list(string),
    earlierCaptures: list(string),
    database: list(
      record(
        { handle: number, kind: string, uuid: string },
        { name: string, properties: list(string), value: string, readError: string, changes: boolean },
      ),
    ),
    catalogue: record({ rules: list(rule), sig: list(record({ id: string, needs: string, topic: string })) }),
    shard: record({ index: number, count: { ...number, maximum: 9999 }, plan: string, positions: list(number) }),
  },
);

let ajv: Ajv | undefined;

/** A file; or in a folder, its own results or else all those below it. */
export function findResults(path: string): string[] {
  if (!existsSync(path)) throw new UsageError(`there is no file or folder ${path}`);
  if (!statSync(path).isDirectory()) return [path];
  if (existsSync(join(path, FILE))) return [join(path, FILE)];
  const below = readdirSync(path, { recursive: true, encoding: 'utf8' }).filter((file) => basename(file) === FILE);
  if (below.length === 0) throw new UsageError(`there is no ${FILE} in ${path}`);
  return below.sort().map((file) => join(path, file));
}

export function readResults(file: string): RunResult {
  let run: unknown;
  try {
    run = JSON.parse(readFileSync(file, 'utf8').replace(/^\uFEFF/, ''));
  } catch (error) {
    throw new UsageError(`cannot read ${file}: ${messageOf(error)}`);
  }
  const version = (run as Partial<RunResult> | null)?.formatVersion;
  if (typeof version !== 'number') throw new UsageError(`${file} is not a gattspec result: it has no formatVersion`);
  if (version !== FORMAT_VERSION)
    throw new UsageError(`${file} has format ${version}; this gattspec reads format ${FORMAT_VERSION}`);
  ajv ??= new Ajv();
  if (!ajv.validate(RUN, run))
    throw new UsageError(`${file} is damaged: ${ajv.errorsText(ajv.errors, { dataVar: '' })}`);
  return run as RunResult;
}

/** From a file, or from a folder that holds one run. */
export function readOneResult(path: string): RunResult {
  const [file = path, other] = findResults(path);
  if (other)
    throw new UsageError(`${path} holds several results, such as ${file} and ${other}: name one, or merge them`);
  return readResults(file);
}
