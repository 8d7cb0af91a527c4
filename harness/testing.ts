// For tests: suites from text, and commands in child processes.
import { spawn } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { packageRoot } from '../bluetooth/package-root.js';
import { Central, type CentralStyle } from '../peers/client/central.js';
import { advertisementOf } from '../peers/server/profile.js';
import type { RunResult } from '../reports/result.js';
import { caseLabel } from '../reports/summary.js';
import { perfectWorld, standardProfile } from './proof/black-box.js';
import type { RunOptions } from './run/options.js';
import { gather, type Library, readSuite } from './suite/load.js';
import { parseSource } from './suite/source.js';

export { blackBox, launchedClient, pairingDevice, standardProfile } from './proof/black-box.js';

export function suiteOf(text: string): Library {
  return gather([readSuite(parseSource(text, 'suite.yaml'))]);
}

/** A suite of one case, whose keys after `id` and `title` begin on line 6. */
export function caseOf(role: string, keys: string): Library {
  return suiteOf(`suite: s\nrole: ${role}\ncases:\n  - id: c\n    title: t\n${keys.trim().replace(/^/gm, '    ')}\n`);
}

/** The cases with one of these verdicts, each with its reason. */
export function withVerdict({ cases }: RunResult, ...verdicts: string[]): string[] {
  return cases.filter(({ verdict }) => verdicts.includes(verdict)).map((one) => `${caseLabel(one)}: ${one.reason}`);
}

export function scratchFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'gattspec-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export interface Started {
  pid: number;
  /** Resolves once the output matches. */
  printed(wanted: RegExp): Promise<string>;
  ended: Promise<{ code: number | null; output: string }>;
  kill(signal?: NodeJS.Signals): void;
}

/** Runs a script under node, until the test ends at the latest. */
export function startNode(args: string[], cwd?: string): Started {
  const child = spawn(process.execPath, args, { cwd, env: { ...process.env, NO_COLOR: '1' } });
  onTestFinished(() => void child.kill('SIGKILL'));
  let output = '';
  const streams = [child.stdout, child.stderr];
  for (const stream of streams) stream.on('data', (chunk: Buffer) => (output += chunk.toString()));
  const ended = new Promise<{ code: number | null; output: string }>((resolve) =>
    child.on('close', (code) => resolve({ code, output })),
  );
  const printed = (wanted: RegExp): Promise<string> =>
    new Promise((resolve, reject) => {
      const look = (): void => void (wanted.test(output) && resolve(output));
      for (const stream of streams) stream.on('data', look);
      look();
      void ended.then(() => reject(new Error(`it ended without printing ${wanted}:\n${output}`)));
    });
  return { pid: child.pid ?? 0, printed, ended, kill: (signal) => void child.kill(signal) };
}

/** The built command. */
export function gattspec(args: string[], cwd: string): Started {
  return startNode([join(packageRoot(), 'dist', 'gattspec.js'), ...args], cwd);
}

/** Starts the reference client, which the run then cannot restart. */
export function selfRunningClient({
  profile = standardProfile(),
  parts,
  style,
  world = perfectWorld(),
}: Pick<RunOptions, 'profile' | 'parts' | 'world'> & { style?: CentralStyle }): RunOptions {
  const central = new Central(world.link.attach(), world.clock, advertisementOf(profile).name, style, parts);
  onTestFinished(() => central.stop());
  return { role: 'client', target: 'any', profile, world };
}
