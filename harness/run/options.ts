import { UsageError } from '../../bluetooth/errors.js';
import type { CaseResult } from '../../reports/result.js';
import type { SurveyOptions } from '../survey/surveyed-server.js';
import { ANY_CLIENT } from '../target/client-identity.js';
import type { Captures, Recording } from './captures.js';
import type { SelectionOptions } from './selection.js';

export interface Progress {
  start(total: number): void;
  caseStarted(label: string): void;
  caseFinished(result: CaseResult): void;
}

/** The flags of `gattspec run`, and what only a program can give. Each folder declares those that it uses. */
export interface RunOptions extends SurveyOptions, SelectionOptions {
  strict?: boolean;
  /** Run only this part of the cases; `index` counts from 1. */
  shard?: { index: number; count: number };
  /** How many emulated links are used at once, each with a target of its own. */
  jobs?: number;
  /** How many times each case runs. */
  repeat?: number;
  /** Shuffles the cases. */
  seed?: number;
  /** The arguments that select the same suites, rig and target again. */
  again?: string[];
  progress?: Progress;
  captures?: Captures;
}

/** Each job records its own link. */
export type JobOptions = Omit<RunOptions, 'captures'> & { captures?: Recording };

/** Throws a `UsageError` unless each job can have a link and a target of its own. */
export function checkJobs({ jobs = 1, adapter = 'virtual', world, driver, bonds }: RunOptions): void {
  if (jobs === 1) return;
  if (adapter !== 'virtual' || world)
    throw new UsageError(
      `--jobs needs links that gattspec makes, and ${adapter} is one link: divide the run among rigs with --shard`,
    );
  if (driver?.startsWith('btp:'))
    throw new UsageError(`--jobs starts a tester for each link, and ${driver} is one line: use --driver btp --launch`);
  if (bonds) throw new UsageError('--jobs starts a target for each link, and they cannot share one file of --bonds');
}

/** What a target with no driver is tested as. Only a client can be `any`. */
export function blackBoxRole({ role, target }: RunOptions): 'server' | 'client' {
  return role ?? (target?.toLowerCase() === ANY_CLIENT ? 'client' : 'server');
}
