// For tests: what a real stack is known to get, and whether docs/findings.md accounts for it.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { ExpectStatic } from 'vitest';
import { packageRoot } from '../../bluetooth/package-root.js';
import type { CaseResult, RunResult } from '../../reports/result.js';
import { caseLabel, countVerdicts } from '../../reports/summary.js';
import { withVerdict } from '../testing.js';
import { casesCitedIn, causesAgainst, findingsOn } from './traced.js';

const pinFile = (name: string): string => join(packageRoot(), 'harness', 'stacks', `${name}.txt`);

/** The verdict of each run that does not pass, by its label. */
function pinnedVerdicts(name: string): [label: string, verdict: string][] {
  const [, ...lines] = readFileSync(pinFile(name), 'utf8').trim().split('\n');
  return lines.map((line) => [line.slice(line.indexOf(' ') + 1), line.slice(0, line.indexOf(' '))]);
}

const MOST_REPEATED = 12;

export function unlikePins({ cases }: RunResult, ...names: string[]): CaseResult[] {
  const pinned = new Map(names.flatMap(pinnedVerdicts));
  return cases.filter((one) => one.verdict !== (pinned.get(caseLabel(one)) ?? 'pass'));
}

/**
 * A real stack has races of its own, and a busy machine can starve it. So a few verdicts that differ from their pins
 * count only if they differ again; those that do not are printed.
 */
export async function confirmed(
  result: RunResult,
  differing: CaseResult[],
  again: (ids: string[]) => Promise<RunResult>,
): Promise<RunResult> {
  if (differing.length === 0 || differing.length > MOST_REPEATED) return result;
  const repeats = new Map(
    (await again([...new Set(differing.map(({ id }) => id))])).cases.map((one) => [caseLabel(one), one]),
  );
  const cases = result.cases.map((one) => {
    const repeat = (differing.includes(one) && repeats.get(caseLabel(one))) || one;
    if (repeat.verdict !== one.verdict)
      console.warn(`${caseLabel(one)}: ${one.verdict} (${one.reason}), then ${repeat.verdict}`);
    return repeat;
  });
  return { ...result, cases };
}

/** `vitest run -u` writes the pins anew. Do that only after tracing each change to its cause. */
export async function expectPinned(expect: ExpectStatic, result: RunResult, name: string): Promise<void> {
  expect(withVerdict(result, 'error')).toEqual([]);
  const others = result.cases.filter(({ verdict }) => verdict !== 'pass');
  const lines = others.map((one) => `${one.verdict} ${caseLabel(one)}`).sort();
  const pins = `${[`${countVerdicts(result.cases).pass} pass`, ...lines].join('\n')}\n`;
  await expect(pins).toMatchFileSnapshot(pinFile(name));

  const [stack = '', way = ''] = name.split('.');
  const role = way.replace('black-box-', '');
  const section = findingsOn(stack, way.replace('black-box-', 'a black-box '));
  const counts = countVerdicts(result.cases);
  const totals = `Totals: ${counts.pass} pass, ${counts.fail} fail, ${counts.warn} warn, ${counts.skip} skip.`;
  expect(/Totals:[^.]*\./.exec(section.replace(/\s+/g, ' '))?.[0], 'the totals in docs/findings.md').toBe(totals);

  const cited = casesCitedIn(section, role);
  const untraced = others.filter(({ id, verdict }) => verdict !== 'skip' && !cited.some((form) => form.test(id)));
  expect(untraced.map(({ id }) => id)).toEqual([]);

  const { faults, causes, mixed } = causesAgainst(section, role, result);
  expect(causes, `causes for ${faults} faults`).toBeLessThanOrEqual(1.5 * faults);
  expect(mixed.length, `of ${causes} causes, these hold several faults: ${mixed.join('; ')}`).toBeLessThanOrEqual(
    causes / 10,
  );
}
