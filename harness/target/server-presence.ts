import { RigError, UsageError } from '../../bluetooth/errors.js';
import type { Adapter } from '../../bluetooth/host/adapter.js';
import type { Connection } from '../../bluetooth/host/connection.js';
import type { Bonds } from '../../bluetooth/security/bonds.js';
import { parseAddress } from '../../bluetooth/wire/address.js';
import { DriverGone } from '../../peers/drivers/driver.js';
import type { ServedService } from '../../peers/drivers/protocol.js';
import { toServed, withoutProtected } from '../../peers/server/served.js';
import type { TargetInfo } from '../../reports/result.js';
import { excerpt } from '../../reports/output.js';
import { safeLine } from '../../reports/text.js';
import { runReset } from '../rig/reset-command.js';
import type { Rig } from '../rig/rig.js';
import type { Runtime } from '../runtime/runtime.js';
import type { Application } from './application.js';
import { readServeAnswer, type ServeAnswer, servedProfile } from './driven.js';
import { Finder } from './finder.js';
import { Launched } from './launched.js';
import { DEFAULT_SCAN_TIMEOUT_MS, type TargetOptions } from './options.js';

/** An emulated link loses no advertisement, so a target that has been there needs only the time to restart. */
const EMULATED_RETURN_MS = 4000;
/** A black box that has never advertised again after a link, and has been started this often, never will. */
const STARTS_TO_KNOW = 2;
const PASSKEY = /(?<![\w.,])\d{6}\b/;

/** What it takes to reach a target. */
export interface TargetSetup<Options = TargetOptions> {
  runtime: Runtime;
  rig: Rig;
  adapter: Adapter;
  options: Options;
  /** Absent for a black box. */
  application: Application | undefined;
}

/** A black box is dead, and nothing can bring it back. */
export class TargetGone extends RigError {}

/** Starts a server, finds it, and brings it back when it has died. */
export class ServerPresence {
  private finder: Finder | undefined;
  private answer: ServeAnswer = {};
  private restarted = false;
  private connections = 0;
  private readonly launched: Launched | undefined;
  /** The latest connection of each adapter since the target was started or reset. */
  private readonly sinceStart = new Map<Adapter, Connection>();
  /** It has been seen to take a new connection after one had ended. */
  private comesBack = false;
  private missedReturns = 0;

  constructor(
    private readonly setup: TargetSetup,
    private readonly bonds: Bonds,
  ) {
    const { runtime, rig, application, options } = setup;
    if (!rig.launch || application) return;
    if (!rig.link && !options.target)
      throw new UsageError(`other devices may be in range of ${rig.spec}: say with --target which is the program`);
    const left = (): boolean => [...this.sinceStart.values()].some(({ leaving }) => leaving);
    const openMs = rig.targetSpec === undefined ? undefined : this.scanTimeout;
    const program = rig.program();
    // What it prints is its display, from which a person may have to read a passkey.
    if (options.pair) program.printed.on((line) => PASSKEY.test(line) && options.terminal?.tell(safeLine(line)));
    this.launched = new Launched(runtime, program, openMs, ({ code }) => code === 0 && !this.comesBack && left());
  }

  /** The target's process, where we have started one. */
  get process(): Application | Launched | undefined {
    return this.setup.application ?? this.launched;
  }

  /** No rule makes a device advertise again. One that does not is started anew for each connection. */
  get mayNotComeBack(): boolean {
    const { application, options } = this.setup;
    return !this.comesBack && !application && (this.launched !== undefined || Boolean(options.resetTarget));
  }

  get neverComesBack(): boolean {
    return this.mayNotComeBack && this.missedReturns >= STARTS_TO_KNOW;
  }

  /** What a driven stack is told to serve. */
  get services(): ServedService[] {
    const { application, options } = this.setup;
    const services = toServed(servedProfile(options));
    return application?.hello.features.includes('protection') ? services : withoutProtected(services);
  }

  /** What a driven stack has said that it serves. */
  get served(): ServeAnswer {
    return this.answer;
  }

  get scanTimeout(): number {
    const { rig, options, application } = this.setup;
    const backSoon = application && this.connections > 0 && rig.emulated && rig.hasSpare && !rig.clock.virtual;
    return options.scanTimeout ?? (backSoon ? EMULATED_RETURN_MS : DEFAULT_SCAN_TIMEOUT_MS);
  }

  info(): TargetInfo {
    const { application, options } = this.setup;
    const found = this.finder?.found;
    const { name = found?.name ?? options.target ?? this.setup.rig.launch?.program ?? '', version } =
      application?.hello ?? {};
    return { role: 'server', name, version, address: found?.address.address };
  }

  async open(adapter: Adapter): Promise<void> {
    const { application, options } = this.setup;
    if (application) await this.serve(application, adapter);
    else this.lookFor(options.target);
    await this.launched?.start();
  }

  /** Whether the target has been started again, or reset, since this was last asked. */
  takeRestart(): boolean {
    const { restarted } = this;
    this.restarted = false;
    return restarted;
  }

  /** Undefined if the target takes no connection in time. Nothing is done about that. */
  async tryConnect(adapter: Adapter, ms = this.scanTimeout): Promise<Connection | undefined> {
    const connection = await this.finder?.tryConnect(adapter, ms);
    if (!connection) return undefined;
    this.connections++;
    this.comesBack ||= this.sinceStart.get(adapter)?.open === false;
    this.sinceStart.set(adapter, connection);
    return connection;
  }

  /** The target is started again or reset if need be. */
  async connect(adapter: Adapter): Promise<Connection> {
    const { runtime } = this.setup;
    let trouble: unknown;
    try {
      if (this.neverComesBack && this.sinceStart.size > 0) await this.startAnew(adapter);
      const connection = (await this.startAndConnect(adapter)) ?? (await this.lookAgain(adapter));
      if (connection) return connection;
      trouble = await this.absence(adapter);
    } catch (error) {
      trouble = error;
    }
    const wasReset = trouble instanceof RigError && (await this.reset(adapter, trouble.message));
    if (!wasReset) {
      const { process } = this;
      if (!process || runtime.waiter.runAborted || !(this.connections > 0 || runtime.waiter.caseAborted)) throw trouble;
      await process.stop();
    }
    const connection = await this.startAndConnect(adapter).catch((again: unknown) => {
      if (!(again instanceof DriverGone)) throw again;
      throw new RigError(this.withOutput(`the target crashes before it takes a connection: ${again.message}`));
    });
    if (!connection) throw new TargetGone(this.withOutput((this.finder as Finder).absence(this.scanTimeout)));
    return connection;
  }

  /** For a target that takes connections and answers nothing on them. Throws if it cannot be brought back. */
  async revive(adapter: Adapter, how: 'deaf' | 'hangs-up'): Promise<void> {
    const why = 'the target has stopped answering';
    await this.died(adapter, how, why);
    if (this.process) await this.process.stop();
    else if (!(await this.reset(adapter, why))) throw new TargetGone(why);
  }

  /** False if there is no command for it, or the trouble is not a black box's. */
  async reset(adapter: Adapter, why: string): Promise<boolean> {
    const { application, options, runtime } = this.setup;
    if (application || runtime.waiter.runAborted || adapter.failure) return false;
    if (this.launched) {
      // If it has never been connected to, another start would only fail in the same way.
      if (this.connections > 0) await this.launched.stop();
      return this.connections > 0;
    }
    if (!options.resetTarget) return false;
    await runReset(options, why);
    this.sinceStart.clear();
    return (this.restarted = true);
  }

  private withOutput(message: string): string {
    return [message, excerpt(this.process?.lastOutput())].filter(Boolean).join('\n');
  }

  /** The end of the last link gets the time to crash it first. */
  private async startAnew(adapter: Adapter): Promise<void> {
    const { waiter, timeouts } = this.setup.runtime;
    const { launched } = this;
    if (launched) await waiter.until(() => !launched.running || undefined, timeouts.quiet);
    await this.reset(adapter, 'the target takes one connection for each start');
  }

  private async relaunch(launched: Launched): Promise<void> {
    const { runtime } = this.setup;
    if (!this.neverComesBack) runtime.journal.retried('the program was started again');
    this.sinceStart.clear();
    this.restarted = true;
    await launched.start();
  }

  private async startAndConnect(adapter: Adapter): Promise<Connection | undefined> {
    const { application } = this.setup;
    if (application && !application.running) await this.serve(application, adapter);
    if (this.launched && !this.launched.running) await this.relaunch(this.launched);
    return this.tryConnect(adapter);
  }

  /** Before a black box is called dead for good, interference gets the time to pass. */
  private async lookAgain(adapter: Adapter): Promise<Connection | undefined> {
    const { application, options, rig } = this.setup;
    const worthIt = this.connections > 0 && !application && !options.resetTarget && !rig.emulated;
    return worthIt ? this.tryConnect(adapter) : undefined;
  }

  /** It has died only if it is known to come back after a disconnection, and could not have moved out of our sight. */
  private async absence(adapter: Adapter): Promise<RigError> {
    const finder = this.finder as Finder;
    const why = finder.absence(this.scanTimeout);
    if (this.connections === 0) return new RigError(this.withOutput(why));
    if (this.mayNotComeBack && this.sinceStart.size > 0) this.missedReturns++;
    if (this.connections < 2 || this.mayNotComeBack || finder.mayLoseTrack) return new RigError(why);
    await this.died(adapter, 'absent', why);
    return new TargetGone(why);
  }

  private async died(adapter: Adapter, how: 'absent' | 'deaf' | 'hangs-up', why: string): Promise<void> {
    const { runtime } = this.setup;
    await adapter.check();
    await this.setup.application?.check();
    if (!runtime.liveness.died({ kind: 'death', how, output: this.process?.lastOutput() }))
      runtime.shortfalls.add('death', `between cases, ${why}`, ({ rule }) => rule?.id === 'target.alive');
  }

  private lookFor(target: string | undefined): void {
    this.finder = new Finder(this.setup.runtime, target, this.bonds);
  }

  private async serve(application: Application, adapter: Adapter): Promise<void> {
    const { runtime, options } = this.setup;
    this.restarted = this.finder !== undefined;
    if (this.restarted && !application.spent) runtime.journal.retried('the driver was started again');
    if (!application.running) await application.start();
    const profile = servedProfile(options);
    const served = await application.setUp('serve', {
      name: profile.name ?? 'gattspec',
      mtu: profile.mtu,
      services: this.services,
      client: adapter.address.address,
      part: options.profilePart,
    });
    // It has found that it holds less than it thought.
    if (application.spent) return application.stop().then(() => this.serve(application, adapter));
    this.answer = readServeAnswer(served);
    const target = options.target ?? parseAddress(String((served as { address?: unknown } | null)?.address));
    if (!target) throw new RigError('the driver answered "serve" without the address that it advertises');
    this.lookFor(target);
  }
}
