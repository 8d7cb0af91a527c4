import { UsageError } from '../../bluetooth/errors.js';
import { Bonds } from '../../bluetooth/security/bonds.js';
import { PairingError, type SecurityDevice } from '../../bluetooth/security/manager.js';
import { Auth, IO_CAPABILITIES } from '../../bluetooth/wire/smp.js';
import { CallError, type OobData, PROMPTS, type SecurityLimits } from '../../peers/drivers/protocol.js';
import type { Application } from './application.js';
import type { Runtime } from '../runtime/runtime.js';
import type { TargetOptions } from './options.js';
import { isSkip, skip, type Stop } from '../runtime/stop.js';
import { NEEDS_DRIVER } from '../verdict/skips.js';
import type { Tester } from '../connection/tester.js';
import type { PairingPolicy, SmpDeviations } from '../connection/pairing-policy.js';
import type { WhenRefused } from '../verdict/observation.js';
import { type AgentScript, NO_INPUT_NO_OUTPUT, SimulatedUser } from './simulated-user.js';

const KEYBOARD_DISPLAY = IO_CAPABILITIES.indexOf('keyboard-display');

export function checkBonds({ bonds, pair, role }: TargetOptions & { role?: string }, driver: string | undefined): void {
  if (bonds && (driver || !(pair || role === 'client')))
    throw new UsageError('--bonds is for a black box, with --target and --pair');
}

/** Our bonds and our agent, and the target's agent as far as a driver reaches it. */
export class Pairing implements PairingPolicy {
  readonly device: SecurityDevice;
  readonly whenRefused = new Map<boolean, WhenRefused>();
  private person: SimulatedUser;
  private pairs = false;
  /** The driver has been told things that `forget` has to undo. */
  private configured = false;
  private targetSet = false;
  /** The target's stack always offers Secure Connections, though the case wants it not to. */
  private legacyIsUpToUs = false;
  private limits: SecurityLimits = {};
  /** Why nobody can see a pairing through. It is not tried again: a device may lock out whoever keeps failing. */
  private obstacle: Stop | undefined;
  private theirOob: OobData | undefined;
  private abandoned = false;

  constructor(
    private readonly runtime: Runtime,
    private readonly options: Pick<TargetOptions, 'pair' | 'agent' | 'bonds' | 'terminal'>,
    private readonly application: Application | undefined,
  ) {
    this.person = new SimulatedUser(runtime, application !== undefined, options.terminal);
    this.device = { bonds: options.bonds ?? new Bonds(), settings: undefined, agent: this.user.agent };
    application?.prompted.on((params) => this.prompted(application, params));
  }

  get user(): SimulatedUser {
    return this.person;
  }

  get active(): boolean {
    return this.pairs;
  }

  get pairsLater(): boolean {
    return this.options.pair === true && !this.abandoned;
  }

  /** The run goes on unpaired. */
  get givenUp(): boolean {
    return this.abandoned;
  }

  /** Nobody can read or type a passkey, so we offer Just Works. */
  get unattended(): boolean {
    const { terminal, agent = {} } = this.options;
    return !this.driven && !terminal && (agent.io ?? agent.passkey ?? agent.answer) === undefined;
  }

  get deviations(): SmpDeviations {
    return this.user.scripts.ours;
  }

  get driven(): boolean {
    return this.application !== undefined;
  }

  /** Whether the target may remember us. */
  get bonded(): boolean {
    return this.device.bonds.all().length > 0;
  }

  setActive(active: boolean): void {
    this.pairs = active;
  }

  giveUp(): void {
    this.abandoned = true;
  }

  /** Ours with the target is of no use. A bond file may hold those with other devices too. */
  dropBond({ endpoint }: Tester): void {
    if (endpoint.security.bond) this.device.bonds.delete(endpoint.security.bond);
  }

  pairingBegins(): void {
    this.user.pairingBegins();
  }

  /** Skips the case in hand if the stack's build has overruled a setting on which the method depends. */
  targetStates(auth: number, inSecurityRequest: boolean): void {
    const { application, limits, device, user } = this;
    if (!limits.unconfirmed || !device.settings) return;
    const { io, mitm, secureConnections } = user.targetSettings();
    const lacksSc = secureConnections && device.settings.secureConnections && !(auth & Auth.secureConnections);
    const decidesMethod = !device.settings.mitm && ![io, device.settings.io].includes('no-input-no-output');
    const mitmDiffers = mitm !== ((auth & Auth.mitm) !== 0) && (inSecurityRequest || decidesMethod);
    if (lacksSc) application?.limited.emit({ reason: 'the stack is built without Secure Connections' });
    else if (mitmDiffers)
      application?.limited.emit({ reason: `the stack is built ${mitm ? 'not' : 'always'} to ask for MITM protection` });
  }

  /** The scripts go back to those of the run. */
  reset(): void {
    this.person = new SimulatedUser(this.runtime, this.application !== undefined, this.options.terminal);
    Object.assign(this.device, { settings: undefined, agent: this.user.agent });
    this.pairs = this.targetSet = this.legacyIsUpToUs = false;
    this.limits = {};
    this.theirOob = undefined;
  }

  async scriptOurs(script: AgentScript): Promise<void> {
    this.user.scripts.ours = script;
    this.pairs = this.configured = true;
    this.checkLimits();
    if (script.oob && script['secure-connections'] !== false)
      this.theirOob ??= (await this.tell('make-oob', {})) as OobData;
    this.device.settings = this.user.ourSettings(this.theirOob);
  }

  /** True if it holds only from the next connection. */
  async scriptTarget(script: AgentScript): Promise<boolean> {
    this.user.scripts.target = script;
    this.targetSet = true;
    const settings = this.user.targetSettings();
    this.legacyIsUpToUs = false;
    const taken = await this.tell('set-security', settings).catch((error: unknown) => {
      if (settings.secureConnections || !isSkip(error)) throw error;
      this.legacyIsUpToUs = true;
      return this.tell('set-security', { ...settings, secureConnections: true });
    });
    this.limits = (taken as SecurityLimits | null) ?? {};
    if (this.device.settings) this.checkLimits();
    // The target may now hold our out-of-band data.
    if (this.device.settings) this.device.settings = this.user.ourSettings(this.theirOob);
    return this.limits.fromNextConnection === true;
  }

  /** Scripts whichever agent the case has not: ours as the run says, and a driven target's so that it can authenticate. */
  async activate(): Promise<void> {
    const driven = this.application !== undefined;
    if (driven && !this.targetSet) await this.scriptTarget({ io: KEYBOARD_DISPLAY });
    const io = this.unattended ? NO_INPUT_NO_OUTPUT : KEYBOARD_DISPLAY;
    if (!this.device.settings) await this.scriptOurs({ io, ...this.options.agent });
  }

  /** Encrypts with the bond, or pairs if there is none that the target still has. */
  async secure(tester: Tester): Promise<void> {
    const { security } = tester.endpoint;
    await this.activate();
    // The link is encrypted before the keys are handed out, and ending it then would lose the bond.
    if (security.state.encrypted) return security.isPairing ? security.pair() : undefined;
    if (security.bond) {
      try {
        return await security.encrypt();
      } catch (error) {
        if (!(error instanceof PairingError) || error.cause !== 'key-missing') throw error;
        this.dropBond(tester);
      }
    }
    if (this.obstacle) throw this.obstacle;
    await security.pair().catch((error: unknown) => {
      const { obstacle } = this.user;
      throw obstacle && error instanceof PairingError ? (this.obstacle = skip(obstacle)) : error;
    });
  }

  /** Both sides forget, where a driver lets us see to that. A black box keeps its bond, so we keep ours. */
  async forgetBonds(): Promise<void> {
    const { application } = this;
    if (!application || !(this.configured || this.bonded)) return;
    this.device.bonds.clear();
    this.configured = this.targetSet = false;
    if (!application.running) return;
    if (application.hello.methods.includes('forget'))
      await application.ask('forget', {}, this.runtime.timeouts.application).catch(() => application.stop());
    else await application.stop();
  }

  /** A step has changed the driven stack's security or services. */
  markConfigured(): void {
    this.configured = true;
  }

  private checkLimits(): void {
    if (this.limits.mirrorsMitm && this.user.scripts.target.mitm && this.user.scripts.ours.mitm === false)
      throw skip('the stack asks for MITM protection only if we do');
    if (this.legacyIsUpToUs && this.user.scripts.ours['secure-connections'] !== false)
      throw skip('the stack cannot be kept from offering Secure Connections');
  }

  private async tell<M extends 'set-security' | 'make-oob'>(
    method: M,
    params: Parameters<Application['ask']>[1],
  ): Promise<unknown> {
    const { application } = this;
    if (!application) throw skip(NEEDS_DRIVER);
    if (!application.hello.methods.includes(method)) throw skip(`the driver has no method "${method}"`);
    this.configured = true;
    return application
      .ask<'set-security' | 'make-oob'>(method, params as never, this.runtime.timeouts.application)
      .catch((error: unknown) => {
        throw error instanceof CallError ? skip(`the stack cannot be set to pair so: ${error.message}`) : error;
      });
  }

  private prompted(application: Application, params: unknown): void {
    const { id, kind: given, passkey } = (params ?? {}) as { id: number; kind?: unknown; passkey?: number };
    const kind = PROMPTS.find((one) => one === given);
    if (kind === 'display') this.user.notice('target', kind, passkey);
    else if (kind)
      void this.user.answer('target', kind, passkey).then((answer) => application.tell('answer', { id, ...answer }));
  }
}
