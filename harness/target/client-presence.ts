import { RigError } from '../../bluetooth/errors.js';
import type { Adapter } from '../../bluetooth/host/adapter.js';
import type { Connection } from '../../bluetooth/host/connection.js';
import type { Bonds } from '../../bluetooth/security/bonds.js';
import { DriverGone } from '../../peers/drivers/driver.js';
import { advertisementOf } from '../../peers/server/profile.js';
import { excerpt } from '../../reports/output.js';
import { runReset } from '../rig/reset-command.js';
import type { Rig } from '../rig/rig.js';
import type { Runtime } from '../runtime/runtime.js';
import { seconds } from '../verdict/ruling.js';
import { ClientIdentity } from './client-identity.js';
import { servedProfile } from './driven.js';
import { Launched } from './launched.js';
import { DEFAULT_SCAN_TIMEOUT_MS, type TargetOptions } from './options.js';
import { ReferenceProgram } from './reference-program.js';

/** A gateway may back off for long, and a person may have to find the phone. */
const CONNECT_MS = { unattended: 60_000, attended: 600_000 };
/** A client that is not back by then may be waiting for its user. */
const PROMPT_AFTER_MS = 1000;
const STARTS_TO_KNOW = 2;
const MOST_FUTILE_STARTS = 3;

export type ClientProcess = Pick<Launched, 'running' | 'start' | 'stop' | 'lastOutput' | 'output'>;

export interface Invitation {
  /** Gets the connection before any of its data. */
  accept(connection: Connection): void;
  /** A case is under way, so a crash is its to report. */
  midCase?: boolean;
  /** The client has not come back in the time that it usually takes. */
  overdue?(): void;
}

/** Advertises to a client that connects by itself, waits for it, and starts it again where we can. */
export class ClientPresence {
  readonly identity: ClientIdentity;
  readonly process: ClientProcess | undefined;
  private invitation: Invitation | undefined;
  private stopAccepting: () => void;
  private connections = 0;
  /** We have started or reset it, and it has not connected since. */
  private justStarted = false;
  /** The longest that it has taken to come back by itself. */
  private slowestReturn: number | undefined;
  private missedReturns = 0;

  constructor(
    private readonly runtime: Runtime,
    rig: Rig,
    private adapter: Adapter,
    private readonly options: TargetOptions,
    bonds: Bonds,
  ) {
    const openMs = rig.targetSpec === undefined ? undefined : (options.scanTimeout ?? DEFAULT_SCAN_TIMEOUT_MS);
    if (rig.launch) this.process = new Launched(runtime, rig.program(), openMs, ({ code }) => code === 0);
    else if (options.referenceCentral) this.process = new ReferenceProgram(runtime, rig, options);
    this.identity = new ClientIdentity(options.target, bonds);
    this.stopAccepting = this.accept();
  }

  get canRestart(): boolean {
    return this.process !== undefined || Boolean(this.options.resetTarget);
  }

  /** Somebody at the terminal may be working the client. */
  get attended(): boolean {
    return this.options.terminal !== undefined && !this.canRestart;
  }

  /** It has never connected twice without being started again. */
  get connectsOnce(): boolean {
    return this.slowestReturn === undefined && this.missedReturns >= STARTS_TO_KNOW;
  }

  /** Resolves once `accept` has been called. Throws a `RigError` if the client stays away. */
  async invite(invitation: Invitation): Promise<void> {
    const { runtime, options } = this;
    const fullMs = options.scanTimeout ?? CONNECT_MS[this.attended ? 'attended' : 'unattended'];
    try {
      for (let starts = 0; ;) {
        if (this.process?.running === false) {
          if (invitation.midCase && !starts && runtime.waiter.caseAborted) throw runtime.waiter.caseAborted;
          if (starts++ === MOST_FUTILE_STARTS) throw this.absence(this.whyEnded());
          await this.restart();
        }
        const mayRestart = this.canRestart && !this.justStarted;
        if (await this.wait(invitation, mayRestart ? Math.min(this.returnMs, fullMs) : fullMs)) return;
        if (this.process?.running === false) continue;
        if (this.slowestReturn !== undefined && !this.justStarted) invitation.overdue?.();
        if (!mayRestart) throw this.absence(this.whyAbsent(fullMs));
        if (this.connections > 0) this.missedReturns++;
        await this.restart();
      }
    } finally {
      this.invitation = undefined;
    }
  }

  /** Only if it `canRestart`. */
  async restart(why = 'the client does not connect'): Promise<void> {
    await (this.process?.start() ?? runReset(this.options, why));
    this.identity.markRestarted();
    this.justStarted = true;
  }

  /** Goes on with this adapter, the last having been lost. */
  resume(adapter: Adapter): void {
    this.adapter = adapter;
    this.stopAccepting = this.accept();
  }

  async close(): Promise<void> {
    this.stopAccepting();
    await this.process?.stop();
  }

  /** How long it gets to come back by itself, before it is started again. */
  private get returnMs(): number {
    const { timeouts } = this.runtime;
    // The end of the last link gets the time to crash it.
    if (this.connectsOnce) return timeouts.quiet;
    return Math.max(this.process ? timeouts.application : DEFAULT_SCAN_TIMEOUT_MS, 3 * (this.slowestReturn ?? 0));
  }

  /** False if the time is up, or its process has ended. */
  private async wait(invitation: Invitation, ms: number): Promise<boolean> {
    const { clock, waiter } = this.runtime;
    const since = clock.now();
    const came = (): boolean => this.invitation === undefined;
    this.invitation = invitation;
    const { address } = await this.advertise();
    const prompt = clock.after(this.connections === 0 ? 0 : PROMPT_AFTER_MS, () => came() || this.prompt(address));
    await waiter
      .until(() => came() || this.process?.running === false || undefined, ms)
      .catch((error: unknown) => {
        if (!(error instanceof DriverGone)) throw error;
      })
      .finally(() => prompt.cancel());
    if (!came()) await this.adapter.stopAdvertising();
    if (!came()) return ((this.invitation = undefined), false);
    if (this.connections++ > 0 && !this.justStarted)
      this.slowestReturn = Math.max(this.slowestReturn ?? 0, clock.now() - since);
    this.justStarted = false;
    return true;
  }

  private advertise(): ReturnType<Adapter['advertise']> {
    return this.adapter.advertise(advertisementOf(servedProfile(this.options)));
  }

  private prompt(address: string): void {
    const { terminal, log } = this.options;
    const peer = `"${advertisementOf(servedProfile(this.options)).name}" at ${address}`;
    if (this.attended && this.connections > 0) terminal?.tell('Reconnect the client, and do the same as before.');
    else if (this.attended)
      terminal?.tell(
        `Connect the client to ${peer}, and use it. It will be disconnected, and needed again, for each case.`,
      );
    else if (this.connections === 0 && !this.process) log?.(`advertising as ${peer}, for the client to connect`);
  }

  private accept(): () => void {
    return this.adapter.accepted.on((connection) => {
      const { invitation, runtime } = this;
      if (!invitation || !this.identity.admits(connection.peer)) return void this.turnAway(connection);
      this.invitation = undefined;
      invitation.accept(connection);
      runtime.waiter.wake();
    });
  }

  /** A lost adapter is reported by itself. */
  private turnAway(connection: Connection): Promise<unknown> {
    return connection
      .disconnect()
      .then(() => this.invitation && this.advertise())
      .catch(() => undefined);
  }

  private whyEnded(): string {
    const how = this.runtime.waiter.caseAborted?.message ?? 'the program exited with code 0';
    return `the client was started ${MOST_FUTILE_STARTS} times, and ended each time before it connected: ${how}`;
  }

  private whyAbsent(ms: number): string {
    const { strangers } = this.identity;
    const turnedAway =
      strangers.size > 0 ? `. Turned away, as not the target: ${[...strangers].slice(0, 5).join(', ')}` : '';
    const { name } = advertisementOf(servedProfile(this.options));
    if (this.connections === 0)
      return `no client connected in ${seconds(ms)}: check that it looks for "${name}" or for one of the profile's services, or give it longer with --scan-timeout${turnedAway}`;
    const remedy = this.canRestart ? '' : ', or give --reset-target a command that restarts it';
    return `the client did not connect again in ${seconds(ms)}: give it longer with --scan-timeout${remedy}${turnedAway}`;
  }

  private absence(message: string): RigError {
    return new RigError([message, excerpt(this.process?.lastOutput())].filter(Boolean).join('\n'));
  }
}
