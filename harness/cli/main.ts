#!/usr/bin/env node
// Each command is loaded when it is called, so that `--help` stays quick.
import { Command, CommanderError, InvalidArgumentError } from 'commander';
import { RigError, UsageError } from '../../bluetooth/errors.js';
import { packageVersion } from '../../bluetooth/package-root.js';
import { safeText } from '../../reports/text.js';
import type { EmulateOptions } from './emulate.js';
import { addQuirkFlags, quirksFrom } from './quirk-flags.js';
import { type Flag, FLAG_NAMES, type FlagName, FLAGS, type Given, SELECTING, TARGETING } from './flags.js';

const program = new Command('gattspec')
  .description('Conformance tests for Bluetooth LE ATT and GATT')
  .version(packageVersion())
  .exitOverride();

function withFlags(added: Command, flags: FlagName[]): Command {
  for (const name of flags) {
    const { takes, optional, many, help }: Flag = FLAGS[name];
    const spelling = takes ? `--${name} ${optional ? `[${takes}]` : `<${takes}>`}` : `--${name}`;
    if (many) added.option(spelling, help, (value: string, earlier: string[] = []) => [...earlier, value]);
    else added.option(spelling, help);
  }
  return added;
}

function command(usage: string, description: string, flags: FlagName[] = []): Command {
  const added = withFlags(program.command(usage).description(description), flags);
  return flags.length > 0 ? added.option('--config <FILE>', 'flags from this file (default: gattspec.yaml)') : added;
}

function wholeNumber(value: string): number {
  if (!/^\d+$/.test(value)) throw new InvalidArgumentError('It must be a whole number.');
  return Number(value);
}

function exitWith(code: number): void {
  process.exitCode = code;
}

command(
  'run [PATH...]',
  'run suites against a target (default: gattspec:conformance, the shipped suites, as a self-check)',
  FLAG_NAMES,
).action(async (paths: string[], given: Given) => exitWith(await (await import('./run.js')).runCommand(paths, given)));

withFlags(
  command('init [DIR]', 'write gattspec.yaml and a first suite, for the target that you name or it asks for'),
  TARGETING,
).action(async (folder: string | undefined, given: Given) =>
  exitWith(await (await import('./init.js')).init(folder, given)),
);

command('list [PATH...]', 'list the cases', SELECTING)
  .option('--json', 'as an array of { id, role, title, rules, sig, tags }')
  .action(async (paths: string[], given: Given) => exitWith((await import('./list.js')).list(paths, given)));

command(
  'explain <RULE|CASE> [PATH...]',
  'say what a rule demands, why it matters and which cases check it; or the same of a case',
)
  .option('--config <FILE>', 'in place of gattspec.yaml')
  .action(async (word: string, paths: string[], given: Given) =>
    exitWith((await import('./explain.js')).explain(word, paths, given)),
  );

command('coverage [PATH...]', 'show which cases cover which rules and Bluetooth SIG ids', SELECTING)
  .option('--json', 'as { rules, sig }, each entry with its cases')
  .action(async (paths: string[], given: Given) => exitWith((await import('./coverage.js')).coverage(paths, given)));

command('validate <PATH...>', 'check suites, profiles, baselines and configuration without running anything').action(
  async (paths: string[]) => exitWith((await import('./validate.js')).validate(paths)),
);

command('merge <PATH...>', 'join the results of all shards of a run', ['out', 'baseline']).action(
  async (paths: string[], given: Given) => exitWith(await (await import('./merge.js')).merge(paths, given)),
);

command('baseline <RESULTS>', "accept a run's failures and skips, by writing them to a file for --baseline")
  .option('--out <FILE>', 'the file to write or update (default: the configured one, or gattspec-baseline.yaml)')
  .option('--config <FILE>', 'in place of gattspec.yaml')
  .action(async (results: string, given: { out?: string; config?: string }) =>
    exitWith((await import('./baseline.js')).baseline(results, given)),
  );

command(
  'diff <BEFORE> <AFTER>',
  'compare two results, and exit 1 on a new failure, 3 on a case that is no longer judged',
).action(async (before: string, after: string) => exitWith((await import('./diff.js')).diff(before, after)));

command('report <PATH...>', 'render saved results again; several are shown side by side', ['out']).action(
  async (paths: string[], given: Given) => exitWith(await (await import('./report.js')).report(paths, given)),
);

command('serve <PROFILE>', 'serve a profile to any client, and judge what the client sends', [
  'adapter',
  'hci-commands',
  'bonds',
  'out',
  'capture-keys',
  'verbose',
]).action(async (file: string, given: Given) => exitWith(await (await import('./serve.js')).serveCommand(file, given)));

command('check <CAPTURE>', 'judge the ATT traffic in an HCI log, a sniffer capture or an Android bug report', [
  'out',
  'strict',
  'verbose',
]).action(async (file: string, given: Given) => exitWith(await (await import('./check.js')).check(file, given)));

command('doctor', 'list the adapters, or try the named ones, and give the remedy for each problem', [
  'adapter',
  'hci-commands',
  'target-adapter',
]).action(async (given: Given) => exitWith(await (await import('./doctor.js')).doctor(given)));

command('scan', 'list the devices that advertise within --scan-timeout (here 5s by default)', [
  'adapter',
  'hci-commands',
  'scan-timeout',
])
  .option('--json', 'as an array of { address, type, private, rssi, connectable, name, services }')
  .action(async (given: Given) => exitWith(await (await import('./scan.js')).scan(given)));

command('inspect', "print a server's database, and write nothing to it", [
  'adapter',
  'hci-commands',
  'target',
  'launch',
  'driver',
  'target-adapter',
  'profile',
  'pair',
  'bonds',
  'scan-timeout',
])
  .option('--save <FILE>', 'save it as a YAML profile too')
  .action(async (given: Given) => exitWith(await (await import('./inspect.js')).inspect(given)));

const emulate = command('emulate', 'give each connection a new H4 controller on one shared link')
  .requiredOption('--listen <SPEC>', 'unix:PATH, tcp:PORT or tcp:HOST:PORT')
  .option('--acl-size <OCTETS>', 'the size of an ACL buffer (default: 251)', wholeNumber)
  .option('--acl-buffers <COUNT>', 'how many there are (default: 8)', wholeNumber)
  .action(async (options: EmulateOptions) =>
    exitWith(await (await import('./emulate.js')).emulate(quirksFrom(options))),
  );
addQuirkFlags(emulate, wholeNumber);

// A reader such as `head` may leave early; the reports must still be written.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) exitWith(error.exitCode === 0 ? 0 : 2);
  else {
    const expected = error instanceof UsageError || error instanceof RigError;
    console.error(safeText(expected ? `error: ${error.message}` : `gattspec failed: ${(error as Error).stack}`));
    exitWith(error instanceof UsageError ? 2 : 3);
  }
}
// With nothing left to do, Node would still wait for its compiler, and free the heap.
process.once('beforeExit', () => process.exit());
