// Runs the shipped suites against each fault of the reference stack.
import { partsWith } from '../../peers/deviation.js';
import type { NamedFault } from '../../peers/faults/all.js';
import type { CaseResult } from '../../reports/result.js';
import { blackBox, launchedClient, pairingDevice, standardProfile } from './black-box.js';
import { notPlainIn } from './plain-words.js';
import { run } from '../run/run.js';
import type { Library } from '../suite/load.js';
import type { Case } from '../suite/model.js';

export interface Row {
  fault: NamedFault;
  failed: string[];
  warned: string[];
  /** A fault must never look like a failure of the rig. */
  errors: string[];
  /** The failures that cite no "shall". */
  unfounded: string[];
  /** What its findings say in the notation of the suites. */
  notPlain: string[];
  /** The first case to catch it on a black box: null if none does, and undefined where none could. */
  blackBoxWitness?: string | null;
}

/** A fault that trips more of a role's cases than this says nothing about any one of them. */
const BLANKET_SHARE = 0.25;

export const isForBlackBox = ({ blackBox }: Case): boolean => blackBox === 'only';

/** A client case that runs both under a driver and on a black box has to be proved twice, so it becomes two. */
export function eachWayApart(library: Library): Library {
  const apart = (one: Case): Case[] =>
    one.blackBox === 'also'
      ? [
          { ...one, blackBox: undefined },
          { ...one, id: `${one.id}@black-box`, blackBox: 'only' },
        ]
      : [one];
  return { ...library, cases: library.cases.flatMap(apart) };
}

function catches(fault: NamedFault, { verdict }: CaseResult): boolean {
  return verdict === 'fail' || (verdict === 'warn' && fault.advisory === true);
}

async function blackBoxWitness(library: Library, fault: NamedFault): Promise<string | null> {
  const { pair } = fault;
  const { options } = await blackBox(standardProfile(), partsWith(fault.change), pair ? pairingDevice() : undefined);
  const found = new AbortController();
  const caseFinished = (result: CaseResult): void => void (catches(fault, result) && found.abort(result.id));
  const progress = { start: () => undefined, caseStarted: () => undefined, caseFinished };
  await run(library, { ...options, allowWrites: true, pair, progress, signal: found.signal });
  return found.signal.aborted ? (found.signal.reason as string) : null;
}

export async function rowOf(library: Library, fault: NamedFault): Promise<Row> {
  const driven =
    fault.blackBox === 'only' ? [] : (await run(library, { role: fault.role, parts: partsWith(fault.change) })).cases;
  const alone = fault.blackBox ? (await run(library, launchedClient(partsWith(fault.change)))).cases : [];
  const cases = [...driven, ...alone];
  const clientWitness = alone.length > 0 ? (alone.find((one) => catches(fault, one))?.id ?? null) : undefined;
  const ids = (verdict: string): string[] => [
    ...new Set(cases.filter((one) => one.verdict === verdict).map(({ id }) => id)),
  ];
  const errors = [...new Set(cases.flatMap(({ verdict, reason = '' }) => (verdict === 'error' ? reason : [])))];
  const visible = fault.role === 'server' && !fault.driven;
  return {
    fault,
    failed: ids('fail'),
    warned: ids('warn'),
    errors,
    unfounded: cases.flatMap(({ id, findings }) =>
      findings.some(({ verdict, rule }) => verdict === 'fail' && rule?.level !== 'shall') ? id : [],
    ),
    notPlain: [...new Set(cases.flatMap(({ findings }) => findings.flatMap(notPlainIn)))],
    blackBoxWitness: visible ? await blackBoxWitness(library, fault) : clientWitness,
  };
}

export function caughtBy({ fault, failed, warned }: Row): string[] {
  return fault.advisory ? warned : failed;
}

/** What is wrong with how the suites took a fault, if anything. */
export function problemsOf(row: Row): string[] {
  const { fault, failed, errors } = row;
  const problems = errors.map((reason) => `a rig error: ${reason}`);
  if (fault.advisory && failed.length > 0) problems.push(`it may be legal, yet fails ${failed.join(', ')}`);
  if (row.unfounded.length > 0) problems.push(`no "shall" is cited by ${row.unfounded.join(', ')}`);
  problems.push(...row.notPlain.map((text) => `not in plain words: ${text}`));
  if (caughtBy(row).length === 0) problems.push('no case catches it');
  if (row.blackBoxWitness === null) problems.push('it is not caught on a black box');
  return problems.map((problem) => `${fault.name}: ${problem}`);
}

/** The cases that a narrow fault makes fail, or warn if they are about a rule that can only warn. */
export function proves({ cases, rules }: Library, { fault, failed, warned }: Row): string[] {
  const unlessBlanket = (forBlackBox: boolean): Case[] => {
    const alike = cases.filter((one) => one.role === fault.role && isForBlackBox(one) === forBlackBox);
    const tripped = alike.filter(({ id }) => failed.includes(id) || warned.includes(id));
    return tripped.length > BLANKET_SHARE * alike.length ? [] : tripped;
  };
  const isMild = (rule: string): boolean => ['should', 'advisory'].includes(rules.get(rule)?.level ?? '');
  return [...unlessBlanket(false), ...unlessBlanket(true)]
    .filter((one) => failed.includes(one.id) || (warned.includes(one.id) && one.rules.some(isMild)))
    .map(({ id }) => id);
}

export function unproven(library: Library, rows: Row[]): string[] {
  const proven = new Set(rows.flatMap((row) => proves(library, row)));
  return library.cases.map(({ id }) => id).filter((id) => !proven.has(id));
}
