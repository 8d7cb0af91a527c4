// The package's main export. Its declarations may refer to no package and to none of Node's types.
import { failureDetails } from '../../reports/failure.js';
import * as read from '../../reports/read.js';
import type { CaseResult, RunResult } from '../../reports/result.js';
import * as summary from '../../reports/summary.js';
import * as write from '../../reports/write.js';
import { chosen } from '../cli/list.js';
import type { CaseInfo, RunOptions, Selection } from './options.js';
import { asArguments, prepare } from './prepare.js';

export { RigError, UsageError } from '../../bluetooth/errors.js';
export type {
  CaseResult,
  Cause,
  Finding,
  LinkSummary,
  Rule,
  RunResult,
  SourceLocation,
  TargetInfo,
  TraceEntry,
  Verdict,
} from '../../reports/result.js';
export type { CaseInfo, Options, RunOptions, Selection } from './options.js';

/** Runs suites, and writes no report. Bad options or files reject with a `UsageError`; all else is in the result. */
export async function run(options: RunOptions = {}): Promise<RunResult> {
  const { signal, onCase, ...flags } = options;
  return prepare(flags).start({ signal, onCase });
}

/** Loads and checks suites, and gives their cases. Throws a `UsageError` at the first mistake. */
export function list(selection: Selection = {}): CaseInfo[] {
  return chosen(...asArguments(selection)).cases.map(({ id, role, title, rules, sig, tags }) =>
    structuredClone({ id, role, title, rules, sig, tags }),
  );
}

/** Writes every report into the folder, and gives their paths. */
export async function writeReports(folder: string, result: RunResult): Promise<string[]> {
  write.prepareOutput(folder);
  return write.writeReports(folder, result);
}

/** Reads a `results.json`, or the one in a folder. */
export function readResults(path: string): RunResult {
  return read.readOneResult(path);
}

/** 0 if all is well, 1 if the target failed, 3 if the rig did or the run judged less than it should. */
export function exitCode(result: RunResult): 0 | 1 | 3 {
  return summary.exitCode(result);
}

/** A case's verdict, findings and packets, as text that is safe to print. */
export function formatCase(result: CaseResult): string {
  return failureDetails(result);
}
