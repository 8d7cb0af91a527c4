import { RigError } from '../../bluetooth/errors.js';
import { DriverGone } from '../../peers/drivers/driver.js';
import { CONTROLLER_PLACEHOLDERS } from '../../peers/launch/controller-ports.js';
import type { Exit } from '../../peers/launch/process-group.js';
import type { Program } from '../../peers/launch/program.js';
import { excerpt } from '../../reports/output.js';
import type { Runtime } from '../runtime/runtime.js';
import { CaseOutput } from './case-output.js';

/** A black box that `--launch` starts. Its unasked end is a crash, which is laid at the case in hand. */
export class Launched {
  readonly output = new CaseOutput(() => this.program.lastOutput());
  private gone: DriverGone | undefined;
  /** It has opened its controller since it was started, so its end is no longer a failure to start. */
  private up = false;
  private startFailure: string | undefined;

  /** `isOrderly` says whether an exit is the end of the program's work, and no crash. */
  constructor(
    private readonly runtime: Runtime,
    private readonly program: Program,
    /** How long it may take to open its controller. Undefined if it has one of its own. */
    private readonly openMs: number | undefined,
    private readonly isOrderly: (exit: Exit) => boolean = () => false,
  ) {
    program.exited.on((how, exit) => (this.up && this.isOrderly(exit) ? runtime.waiter.wake() : this.crashed(how)));
    program.ports.opened.on(() => ((this.up = true), runtime.waiter.wake()));
    program.ports.failed.on((why) => runtime.waiter.abortRun(new RigError(this.withOutput(`${this.named}: ${why}`))));
    program.ports.garbled.on((why) => this.crashed(`what the program sends to its controller is not H4: ${why}`));
  }

  get running(): boolean {
    return this.program.running && !this.gone;
  }

  lastOutput(): string | undefined {
    return this.output.text;
  }

  withOutput(message: string): string {
    return [message, excerpt(this.lastOutput())].filter(Boolean).join('\n');
  }

  /** Stops it first if it runs. Throws a `RigError` unless it opens its controller. */
  async start(): Promise<void> {
    const { program, runtime, openMs } = this;
    await this.stop();
    [this.up, this.startFailure] = [openMs === undefined, undefined];
    this.output.reset();
    await program.start();
    if (openMs !== undefined) await runtime.waiter.until(() => this.up || this.startFailure, openMs);
    if (this.up) return;
    const cause = this.startFailure ?? this.whyNotOpened(openMs ?? 0);
    await this.stop();
    throw new RigError(this.withOutput(`${this.named} never opened its controller: ${cause}`));
  }

  async stop(): Promise<void> {
    const { waiter } = this.runtime;
    await this.program.stop();
    if (this.gone && waiter.caseAborted === this.gone) waiter.clearCaseAbort();
    this.gone = undefined;
  }

  private get named(): string {
    return this.program.command.program;
  }

  private whyNotOpened(ms: number): string {
    const { command, ports } = this.program;
    const waited = `in ${ms / 1000} s`;
    if (!command.has(...CONTROLLER_PLACEHOLDERS.filter((name) => name !== 'host')))
      return `nothing came ${waited}, and the command has no {socket}, {port} or {pty} to tell it where that is`;
    return ports.progress === 'connected'
      ? `it connected, but sent no HCI command ${waited}`
      : `nothing came ${waited}. Check the option that takes the placeholder, or give it longer with --scan-timeout`;
  }

  private crashed(how: string): void {
    if (!this.up) this.startFailure ??= how;
    else if (!this.gone) this.runtime.targetCrashed((this.gone = new DriverGone(how)), this.lastOutput());
    this.runtime.waiter.wake();
  }
}
