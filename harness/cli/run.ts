import { openBondFile } from '../../bluetooth/security/bond-file.js';
import { TerminalReporter } from '../../reports/terminal.js';
import { safeLine } from '../../reports/text.js';
import { prepareOutput } from '../../reports/write.js';
import { Captures } from '../run/captures.js';
import type { Progress, RunOptions } from '../run/options.js';
import { plan } from '../run/plan.js';
import { run } from '../run/run.js';
import { loadBaseline } from '../suite/baseline-file.js';
import { loadProfile, loadSuites } from '../suite/load.js';
import { conclude, DEFAULT_OUT } from './conclude.js';
import type { Given } from './flags.js';
import { untilInterrupted } from './interrupt.js';
import { interactiveTerminal } from './questions.js';
import { argumentsAgain, selectionFrom, type Settings, settingsFrom } from './settings.js';

export function runOptions(settings: Settings): RunOptions {
  const { role, adapter, target, launch, driver, writable, slow, strict, timeout, profile } = settings;
  return {
    ...{ role, adapter, target, launch, driver, writable, slow, strict, timeout },
    targetAdapter: settings['target-adapter'],
    hciCommands: settings['hci-commands'],
    allowWrites: settings['allow-writes'],
    scanTimeout: settings['scan-timeout'],
    interval: settings.interval,
    shard: settings.shard,
    jobs: settings.jobs,
    repeat: settings.repeat,
    seed: settings.shuffle,
    resetTarget: settings['reset-target'],
    resetAdapter: settings['reset-adapter'],
    resetTimeout: settings['reset-timeout'],
    pair: settings.pair,
    agent: settings.agent,
    bonds: settings.bonds === undefined ? undefined : openBondFile(settings.bonds),
    terminal: interactiveTerminal(),
    profile: profile === undefined ? undefined : loadProfile(profile),
    log: (line) => console.error(safeLine(line)),
  };
}

export async function runCommand(paths: string[], given: Given): Promise<number> {
  const settings = settingsFrom(given);
  const library = loadSuites(paths.length > 0 ? paths : (settings.suites ?? []));
  const options = {
    ...runOptions(settings),
    ...selectionFrom(paths, given, settings),
    ...(settings.fault !== undefined && (await import('./fault.js')).withFault(settings)),
  };
  const { out = DEFAULT_OUT, verbose } = settings;
  const baseline = settings.baseline === undefined ? undefined : loadBaseline(settings.baseline);
  prepareOutput(out);
  const captures = new Captures(out, settings['capture-keys']);
  const terminal = new TerminalReporter(process.stdout, { verbose, seed: options.seed });
  const progress: Progress = {
    start: (total) => terminal.start(total),
    caseStarted: (label) => terminal.caseStarted(label),
    caseFinished: (result) => terminal.caseFinished(baseline?.mark(result) ?? result),
  };
  return untilInterrupted(async (signal) => {
    const result = await run(library, {
      ...options,
      again: [...paths, ...argumentsAgain(given)],
      progress,
      signal,
      captures,
    });
    const existing = () => plan(library.cases).map(({ case: { id }, variant }) => ({ id, variant }));
    return conclude(baseline?.apply(result, existing()) ?? result, out, terminal);
  });
}
