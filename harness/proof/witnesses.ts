// For each fault, a few cases that catch it, chosen so that every case is among them. Running just those takes
// seconds where the whole matrix takes minutes, so `npm test` runs these and `npm run test:faults` finds them.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { packageRoot } from '../../bluetooth/package-root.js';
import { FAULTS, type NamedFault } from '../../peers/faults/all.js';
import type { Library } from '../suite/load.js';
import { caughtBy, proves, type Row, rowOf } from './matrix.js';

const FILE = join(packageRoot(), 'harness', 'proof', 'witnesses.txt');

/** Case ids by fault name. */
export type Witnesses = Map<string, string[]>;

export function readWitnesses(): Witnesses {
  const lines = readFileSync(FILE, 'utf8').split('\n').filter(Boolean);
  return new Map(
    lines.map((line) => {
      const [name = '', ...ids] = line.split(' ');
      return [name, ids.map((id) => `${name.split('/')[0]}/${id}`)];
    }),
  );
}

export function writeWitnesses(witnesses: Witnesses): void {
  const line = ({ name, role }: NamedFault): string[] => {
    const ids = witnesses.get(name) ?? [];
    return ids.length === 0 ? [] : [`${[name, ...ids.map((id) => id.slice(role.length + 1))].join(' ')}\n`];
  };
  writeFileSync(FILE, FAULTS.flatMap(line).sort().join(''));
}

export function only(library: Library, ids: string[]): Library {
  return { ...library, cases: library.cases.filter(({ id }) => ids.includes(id)) };
}

/** Replaces the witnesses of these rows' faults. The narrowest fault that fails a case is the one to prove it. */
export async function chooseWitnesses(library: Library, rows: Row[], earlier: Witnesses): Promise<Witnesses> {
  const exists = (id: string): boolean => library.cases.some((one) => one.id === id);
  const kept = FAULTS.filter((fault) => !rows.some((row) => row.fault === fault));
  const chosen: Witnesses = new Map(kept.map(({ name }) => [name, earlier.get(name)?.filter(exists) ?? []]));
  const proven = new Set([...chosen.values()].flat());
  const width = ({ failed, warned }: Row): number => failed.length + warned.length;
  for (const row of rows.toSorted((a, b) => width(a) - width(b))) {
    const { fault, blackBoxWitness } = row;
    const fresh = proves(library, row).filter((id) => !proven.has(id));
    const first = blackBoxWitness && fault.blackBox !== 'also' ? [] : caughtBy(row).slice(0, 3);
    // One that shows both ways keeps its cases under a driver, which the first three of a whole run may not replace.
    const proved = fault.blackBox === 'also' ? (earlier.get(fault.name) ?? []).filter(exists) : [];
    let ids = [...new Set([...first, ...proved, ...(blackBoxWitness ? [blackBoxWitness] : []), ...fresh])];
    // A case may have failed only for what the cases before it left behind.
    for (let before = Infinity; ids.length > 0 && ids.length < before;) {
      const alone = await rowOf(only(library, ids), { ...fault, driven: true });
      before = ids.length;
      ids = ids.filter((id) => id === blackBoxWitness || alone.failed.includes(id) || alone.warned.includes(id));
      for (const id of proves(library, alone)) proven.add(id);
    }
    chosen.set(fault.name, ids);
  }
  return chosen;
}
