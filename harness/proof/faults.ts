// npm run test:faults [-- [FAULT...] [--new] [--case ID]... [--jobs N]]: which cases catch which faults.
import { mkdirSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { parseArgs } from 'node:util';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { FAULTS, type NamedFault } from '../../peers/faults/all.js';
import { selectCases } from '../run/selection.js';
import { loadSuites } from '../suite/load.js';
import { caughtBy, eachWayApart, problemsOf, type Row, rowOf, unproven } from './matrix.js';
import { chooseWitnesses, readWitnesses, writeWitnesses } from './witnesses.js';

const FILE = 'gattspec-results/fault-matrix.tsv';
const args = isMainThread ? process.argv.slice(2) : (workerData as string[]);
const options = {
  case: { type: 'string', multiple: true },
  new: { type: 'boolean' },
  jobs: { type: 'string' },
} as const;
const { positionals, values } = parseArgs({ args, options, allowPositionals: true });
const shipped = loadSuites([]);
const library = eachWayApart(shipped);
const { cases } = eachWayApart({ ...shipped, cases: selectCases(shipped.cases, { cases: values.case }) });
const whole = cases.length === library.cases.length;
const witnesses = readWitnesses();
const faults = FAULTS.filter(({ name }) => positionals.length === 0 || positionals.some((part) => name.includes(part)))
  .filter(({ name }) => !values.new || !witnesses.has(name))
  .filter(({ role }) => cases.some((one) => one.role === role));

/** Each thread takes the next fault when it has finished one. */
async function allRows(): Promise<Row[]> {
  const rows: Row[] = [];
  let next = 0;
  const work = async (): Promise<void> => {
    const worker = new Worker(new URL(import.meta.url), { workerData: args });
    for (let index; (index = next++) < faults.length;) {
      const answer = new Promise<Omit<Row, 'fault'>>((resolve) => worker.once('message', resolve));
      worker.postMessage(index);
      const row = (rows[index] = { ...(await answer), fault: faults[index] as NamedFault });
      const [first] = [...caughtBy(row), ...row.warned];
      if (whole || first)
        console.log(`${row.fault.name}: ${row.failed.length} fail, ${row.warned.length} warn, as ${first ?? 'none'}`);
    }
    await worker.terminate();
  };
  await Promise.all(
    Array.from({ length: Math.min(faults.length, Number(values.jobs ?? availableParallelism())) }, work),
  );
  return rows;
}

function writeMatrix(rows: Row[]): void {
  const mark = ({ failed, warned }: Row, id: string): string =>
    failed.includes(id) ? 'fail' : warned.includes(id) ? 'warn' : '';
  const table = [
    ['fault', 'about', ...cases.map(({ id }) => id)],
    ...rows.map((row) => [row.fault.name, row.fault.about, ...cases.map(({ id }) => mark(row, id))]),
  ];
  mkdirSync('gattspec-results', { recursive: true });
  writeFileSync(FILE, table.map((cells) => `${cells.join('\t')}\n`).join(''));
}

if (isMainThread) {
  const rows = await allRows();
  writeMatrix(rows);
  if (whole) writeWitnesses(await chooseWitnesses(library, rows, witnesses));
  const unfiltered = positionals.length === 0 && !values.new;
  const untested = unfiltered ? unproven(library, rows).filter((id) => cases.some((one) => one.id === id)) : [];
  const problems = [
    ...(whole ? rows.flatMap(problemsOf) : []),
    ...untested.map((id) => `${id}: no fault makes it fail`),
  ];
  console.log(
    [
      '',
      ...problems,
      `${rows.length} faults, ${cases.length} cases, ${problems.length} problems; the matrix is in ${FILE}`,
    ].join('\n'),
  );
  process.exitCode = problems.length > 0 || rows.length === 0 ? 1 : 0;
} else {
  parentPort?.on('message', (index: number) => {
    const fault = faults[index] as NamedFault;
    // With only some cases, a fault that none of them catches is no problem, and a black box proves nothing.
    void rowOf({ ...library, cases }, whole ? fault : { ...fault, driven: true }).then((row) =>
      parentPort?.postMessage({ ...row, fault: undefined }),
    );
  });
}
