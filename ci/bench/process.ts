import { spawnSync } from 'node:child_process';

export interface Cost {
  seconds: number;
  megabytes: number;
}

const PEAK = `data:text/javascript,process.on('exit', () => console.error('peak', process.resourceUsage().maxRSS))`;

export function median(numbers: number[]): number {
  return numbers.toSorted((a, b) => a - b)[numbers.length >> 1] ?? NaN;
}

function node(args: string[], cwd: string, statuses = [0]): { seconds: number; stderr: string } {
  const start = performance.now();
  const { status, stderr, stdout } = spawnSync(process.execPath, args, { cwd, encoding: 'utf8', maxBuffer: 2 ** 28 });
  if (!statuses.includes(status ?? -1))
    throw new Error(`node ${args.join(' ')} exited with ${status}\n${stdout.slice(-2000)}${stderr}`);
  return { seconds: (performance.now() - start) / 1000, stderr };
}

/** Median wall times. The commands take turns, so that a change in the machine's load touches all alike. */
export function seconds(commands: string[][], rounds: number, cwd: string): number[] {
  const times = Array.from({ length: rounds }, () => commands.map((args) => node(args, cwd).seconds));
  return commands.map((_, i) => median(times.map((round) => round[i] ?? NaN)));
}

/** One run against a stack that may well fail cases, but not the rig. */
export function secondsToJudge(args: string[], cwd: string): number {
  return node(args, cwd, [0, 1]).seconds;
}

/** One run, with its peak resident memory. */
export function cost(args: string[], cwd: string): Cost {
  const { seconds, stderr } = node(['--import', PEAK, ...args], cwd);
  return { seconds, megabytes: (Number(/peak (\d+)/.exec(stderr)?.[1]) * 1024) / 1e6 };
}
