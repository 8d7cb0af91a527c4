import { realpathSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Saved } from '../../reports/merge.js';
import { findResults, readResults } from '../../reports/read.js';
import type { Finding, Rule, RunResult } from '../../reports/result.js';
import { safeLine } from '../../reports/text.js';
import { prepareOutput, writeComparison, writeReports } from '../../reports/write.js';
import { loadCatalogue } from '../suite/load.js';
import { carryCaptures } from './carry-captures.js';
import { DEFAULT_OUT } from './conclude.js';
import type { Given } from './flags.js';
import { settingsFrom } from './settings.js';

function movedTo(out: string, saved: Saved): RunResult {
  if (realpathSync(dirname(saved.file)) === realpathSync(out)) return saved.run;
  return { ...carryCaptures([saved], out)[0]!.run, earlierCaptures: undefined };
}

/** A link could lead to another run's capture of the same name. */
function withoutCaptures({ run }: Saved): RunResult {
  return { ...run, captures: undefined, cases: run.cases.map((one) => ({ ...one, capture: undefined })) };
}

/** Earlier releases stored rules without `why` and `harm`. */
function withRulesExplained(run: RunResult): RunResult {
  const shipped = new Map(loadCatalogue().map((rule) => [rule.id, rule]));
  const findingsOf = ({ findings = [] }: { findings?: Finding[] }): Finding[] => findings;
  const findings = run.cases.flatMap((one) => [one, ...(one.attempts ?? [])].flatMap(findingsOf));
  const rules: Rule[] = [...(run.catalogue?.rules ?? []), ...findings.flatMap(({ rule }) => rule ?? [])];
  for (const rule of rules) {
    rule.why ??= shipped.get(rule.id)?.why;
    rule.harm ??= shipped.get(rule.id)?.harm;
  }
  return run;
}

/** Judges nothing, so the verdicts do not decide its exit code. */
export async function report(paths: string[], given: Given): Promise<number> {
  const { out = DEFAULT_OUT } = settingsFrom(given);
  const saved = paths.flatMap(findResults).map((file) => ({ file, run: withRulesExplained(readResults(file)) }));
  const [only] = saved;
  prepareOutput(out);
  const written = await (only && saved.length === 1
    ? writeReports(out, movedTo(out, only))
    : writeComparison(out, saved.map(withoutCaptures)));
  console.log(written.map(safeLine).join('\n'));
  return 0;
}
