import { expect, test } from 'vitest';
import type { Role } from '../../peers/drivers/protocol.js';
import { FAULTS } from '../../peers/faults/all.js';
import { loadSuites, shipped } from '../suite/load.js';
import { eachWayApart, isForBlackBox, problemsOf, type Row, rowOf, unproven } from './matrix.js';
import { only, readWitnesses } from './witnesses.js';

/** With `blackBox`, the cases for a client that runs by itself; otherwise the others. */
export function proveCases(role: Role, blackBox = false): void {
  const all = eachWayApart(loadSuites([shipped(role)]));
  const library = { ...all, cases: all.cases.filter((one) => isForBlackBox(one) === blackBox) };
  const witnesses = readWitnesses();
  const rows: Row[] = [];

  test.for(FAULTS.filter((fault) => fault.role === role && (blackBox ? fault.blackBox : fault.blackBox !== 'only')))(
    '$name is caught',
    async (fault) => {
      const ids = witnesses.get(fault.name) ?? [];
      expect(ids, `run: npm run test:faults -- ${fault.name}`).not.toEqual([]);
      const row = await rowOf(only(library, ids), fault);
      rows.push(row);
      expect(problemsOf(row)).toEqual([]);
    },
  );

  test('every case fails under some fault', () => {
    expect(unproven(library, rows)).toEqual([]);
  });
}
