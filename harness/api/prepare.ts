import { UsageError } from '../../bluetooth/errors.js';
import { withCauses } from '../../reports/causes/causes.js';
import type { RunResult } from '../../reports/result.js';
import { withFault } from '../cli/fault.js';
import { camelCase, FLAG_NAMES, type Given } from '../cli/flags.js';
import { runOptions } from '../cli/run.js';
import { argumentsAgain, selectionFrom, settingsFrom } from '../cli/settings.js';
import type { Progress, RunOptions } from '../run/options.js';
import { plan } from '../run/plan.js';
import { run } from '../run/run.js';
import { loadBaseline } from '../suite/baseline-file.js';
import { type Library, loadSuites } from '../suite/load.js';
import { unknownWord } from '../suite/problem.js';
import type { Options, RunOptions as ApiOptions } from './options.js';

const ABOUT_OUTPUT = ['out', 'verbose', 'capture-keys'];
const KNOWN = ['suites', 'config', ...FLAG_NAMES.filter((name) => !ABOUT_OUTPUT.includes(name)).map(camelCase)];

/** A misspelt option must not quietly turn a test of a product into a self-check. */
export function asArguments(options: Options): [paths: string[], given: Given] {
  const stranger = Object.keys(options).find((name) => !KNOWN.includes(name));
  if (stranger !== undefined) throw new UsageError(unknownWord('option', stranger, KNOWN));
  const { suites = [], ...given } = options;
  const typed = Object.entries(given).map(([name, value]) => [name, typeof value === 'number' ? `${value}` : value]);
  return [[suites].flat(), Object.fromEntries(typed) as Given];
}

interface Prepared {
  library: Library;
  options: RunOptions;
  /** Runs the chosen cases that `within` accepts, and applies the baseline. */
  start: (extras: Pick<ApiOptions, 'signal' | 'onCase'>, within?: RunOptions['within']) => Promise<RunResult>;
}

/** What the command would run, with no questions at the terminal. */
export function prepare(flags: Options): Prepared {
  const [paths, given] = asArguments(flags);
  const settings = settingsFrom(given);
  const library = loadSuites(paths.length > 0 ? paths : (settings.suites ?? []));
  const baseline = settings.baseline === undefined ? undefined : loadBaseline(settings.baseline);
  const options = {
    ...runOptions(settings),
    ...selectionFrom(paths, given, settings),
    ...(settings.fault !== undefined && withFault(settings)),
    terminal: undefined,
    again: [...paths, ...argumentsAgain(given)],
  };
  const start: Prepared['start'] = async ({ signal, onCase }, within) => {
    const progress: Progress = {
      start: () => undefined,
      caseStarted: () => undefined,
      caseFinished: (result) => onCase?.(baseline?.mark(result) ?? result),
    };
    const result = await run(library, { ...options, within, signal, progress });
    const existing = () => plan(library.cases).map((one) => ({ id: one.case.id, variant: one.variant }));
    return withCauses(baseline?.apply(result, existing()) ?? result);
  };
  return { library, options, start };
}
