import { type ChildProcess, spawn } from 'node:child_process';
import { realClock } from '../../bluetooth/clock.js';
import { messageOf, RigError } from '../../bluetooth/errors.js';
import { codeOf } from '../../bluetooth/transport/problem.js';
import { isFile, type Words } from './command.js';
import { MARK, watchGroup } from './watchdog.js';

/** How long output may trail the exit. */
const TRAIL_MS = 150;
/** A process that handles SIGTERM may have an adapter to hand back, on a busy machine. */
const KILL_MS = 2000;

export interface Exit {
  code: number | null;
  signal: NodeJS.Signals | null;
}

export interface GroupOptions {
  /** The descriptor that it prints to. */
  output?: number | 'pipe';
  /** A UUID, with which the processes that leave the group are ended too. */
  mark?: string;
}

export function describeExit({ code, signal }: Exit): string {
  return signal ? `was killed by ${signal}` : `exited with code ${code}`;
}

function whyNotStarted(program: string, error: unknown): string {
  const code = codeOf(error);
  if (code === 'EACCES') return 'it is not executable';
  if (code !== 'ENOENT') return messageOf(error);
  if (!isFile(program)) return 'no such program';
  return /[\\/]/.test(program)
    ? 'its interpreter or loader is missing, as for a 32-bit build without the 32-bit libraries'
    : `no such program on the PATH; for the file in this folder, write ./${program}`;
}

/** A child process and all that it starts. None of them outlives it, or us. */
export class ProcessGroup {
  /** Resolves when the process has ended and its output is in; rejects with a `RigError` if it never started. */
  readonly ended: Promise<Exit>;
  private leader: ChildProcess | undefined;

  /** `what` is for the error. */
  constructor([program, ...args]: Words, what: string, options: GroupOptions = {}) {
    this.ended = this.run(program, args, options).catch((error: unknown) => {
      throw new RigError(`cannot start ${what} ${program}: ${whyNotStarted(program, error)}`);
    });
  }

  /** Undefined unless it runs. */
  get child(): ChildProcess | undefined {
    return this.leader;
  }

  /** It gets `graceMs` to leave at the end of its input, then SIGTERM, then SIGKILL. Never rejects. */
  async stop(graceMs = 0): Promise<void> {
    this.leader?.stdin?.end();
    const timers = [
      realClock.after(graceMs, () => this.signal('SIGTERM')),
      realClock.after(KILL_MS, () => this.signal('SIGKILL')),
    ];
    await this.ended.catch(() => undefined);
    for (const timer of timers) timer.cancel();
  }

  private async run(program: string, args: string[], { output = 'pipe', mark }: GroupOptions): Promise<Exit> {
    const env = { ...process.env, ...(mark && { [MARK]: mark }) };
    const child = spawn(program, args, { detached: true, windowsHide: true, env, stdio: ['pipe', output, output] });
    if (child.pid === undefined) throw await new Promise<Error>((resolve) => child.on('error', resolve));
    this.leader = child;
    const stopWatching = watchGroup(child.pid, mark);
    // A broken pipe, or a signal that came too late, is reported by the exit that goes with it.
    child.on('error', () => {});
    child.stdin?.on('error', () => {});
    const closed = new Promise((resolve) => child.on('close', resolve));
    await new Promise((resolve) => child.on('exit', resolve));

    this.signal('SIGKILL');
    this.leader = undefined;
    stopWatching();
    // A process that left the group could hold the pipes open for ever.
    const timer = realClock.after(TRAIL_MS, () =>
      setImmediate(() => [child.stdout, child.stderr].forEach((stream) => stream?.destroy())),
    );
    await closed;
    timer.cancel();
    return { code: child.exitCode, signal: child.signalCode };
  }

  private signal(signal: NodeJS.Signals): void {
    if (this.leader?.pid === undefined) return;
    try {
      process.kill(-this.leader.pid, signal);
    } catch {
      // The group is empty, or the platform has no process groups.
      this.leader.kill(signal);
    }
  }
}
