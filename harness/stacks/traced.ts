// For tests: the faults that docs/findings.md traces in a stack, and how well the reported causes match them.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { packageRoot } from '../../bluetooth/package-root.js';
import { explain } from '../../reports/causes/causes.js';
import type { RunResult } from '../../reports/result.js';

export function findingsOn(stack: string, role: string): string {
  const sections = readFileSync(join(packageRoot(), 'docs', 'findings.md'), 'utf8').split(/^## /m);
  return sections.find((text) => text.toLowerCase().startsWith(`${stack} as ${role}`)) ?? '';
}

/** Matches the ids of the cases that the text cites. */
export function casesCitedIn(text: string, role: string): RegExp[] {
  return [...text.matchAll(/`([\w*-]+(?:\/[\w*-]+)+)`/g)].map(
    ([, id = '']) => new RegExp(`^${role}/${id.replaceAll('*', '.*')}$`),
  );
}

/** Each row of the section's table is one fault. `mixed` is the causes whose cases are not all one fault's. */
export function causesAgainst(
  section: string,
  role: string,
  run: RunResult,
): { faults: number; causes: number; mixed: string[] } {
  const causes = explain(run);
  const rows = section.split('\n').filter((line) => line.startsWith('|'));
  const faults = rows
    .map((row) => casesCitedIn(row, role))
    .map((forms) => (id: string) => forms.some((form) => form.test(id)))
    .filter((has) => causes.some(({ cases }) => cases.some(has)));
  const mixed = causes.filter(({ cases }) => !faults.some((has) => cases.every(has)));
  return { faults: faults.length, causes: causes.length, mixed: mixed.map(({ summary }) => summary) };
}
