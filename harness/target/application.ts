import { messageOf, RigError } from '../../bluetooth/errors.js';
import { Signal } from '../../bluetooth/signal.js';
import { type Driver, type DriverGone, type PendingCall } from '../../peers/drivers/driver.js';
import {
  CallError,
  type Events,
  type Hello,
  type MethodName,
  type Params,
  PROTOCOL_VERSION,
  type Role,
} from '../../peers/drivers/protocol.js';
import { excerpt } from '../../reports/output.js';
import type { Runtime } from '../runtime/runtime.js';
import { isFailureOrCrash, Stop } from '../runtime/stop.js';
import type { Entry } from '../runtime/trace.js';
import type { SuiteEvent } from '../suite/calls.js';
import { CaseOutput } from './case-output.js';

const DISCONNECTED_MS = 2000;

export type Outcome = { result: unknown } | { error: Error };

export interface Call {
  outcome?: Outcome;
  cancel(): void;
}

export interface ApplicationEvent {
  name: SuiteEvent;
  params: unknown;
  entry: Entry;
}

const START_MS = 30_000;
const MOST_EVENTS = 10_000;

/** Makes a call something that `Waiter.until` can look at. */
export function track(
  runtime: Runtime,
  pending: PendingCall,
  settled: (outcome: Outcome) => void = () => undefined,
): Call {
  const call: Call = { cancel: () => pending.cancel() };
  const settle = (outcome: Outcome): void => {
    call.outcome = outcome;
    settled(outcome);
    runtime.waiter.wake();
  };
  pending.result.then(
    (result) => settle({ result }),
    (error: Error) => settle({ error }),
  );
  return call;
}

function checkHello(value: unknown): Hello {
  const hello = { name: 'driver', version: '', features: [], ...(value as object) } as Partial<Hello>;
  if (![hello.roles, hello.methods, hello.features].every(Array.isArray))
    throw new RigError('the driver answered "initialize" without the lists "roles" and "methods"');
  return { ...(hello as Hello), name: String(hello.name), version: String(hello.version) };
}

/** The target's application, through its driver, which is started again whenever it has ended. */
export class Application {
  readonly prompted = new Signal<[params: unknown]>();
  /** The driver cannot pass on what the stack has done. */
  readonly limited = new Signal<[limit: Partial<Events['limit']>]>();
  private greeting: Hello = { name: '', version: '', roles: [], methods: [], features: [] };
  private told: ApplicationEvent[] = [];
  /** The stack has reported the end of its latest connection. */
  private disconnected = true;
  private wantsRestart = false;
  private tryingOut = false;
  private driver: Driver | undefined;
  private gone: DriverGone | undefined;
  private readonly open = new Set<Call>();
  readonly output = new CaseOutput(() => this.driver?.lastOutput());

  constructor(
    private readonly runtime: Runtime,
    private readonly role: Role,
    private readonly launch: () => Promise<{ driver: Driver; adapter: string }>,
  ) {}

  /** What the driver has said of itself. */
  get hello(): Hello {
    return this.greeting;
  }

  /** The events since the case began. */
  get events(): readonly ApplicationEvent[] {
    return this.told;
  }

  get running(): boolean {
    return this.driver !== undefined && !this.gone;
  }

  /** It has asked to be started again, and has not been yet. */
  get spent(): boolean {
    return this.wantsRestart;
  }

  get busy(): boolean {
    return this.open.size > 0;
  }

  lastOutput(): string | undefined {
    return this.output.text;
  }

  clearEvents(): void {
    this.told = [];
  }

  async start(): Promise<void> {
    const { runtime } = this;
    await this.stop();
    const { driver, adapter } = await this.launch();
    this.driver = driver;
    this.output.reset();
    this.wantsRestart = false;
    driver.crashed.on((gone) => {
      if (this.driver !== driver) return;
      this.gone = gone;
      if (gone.rig) return runtime.waiter.abortRun(new RigError(this.withOutput(gone.message)));
      if (this.tryingOut) runtime.waiter.abortCase(gone);
      else runtime.targetCrashed(gone, this.lastOutput());
    });
    driver.events.on((name, params) => {
      // It may carry a passkey, which has no place in a trace.
      if (name === 'prompt') return this.prompted.emit(params);
      if (name === 'spent') return void (this.wantsRestart = true);
      if (name === 'limit') return this.limited.emit({ ...(params as object) });
      if (name === 'disconnected') this.disconnected = true;
      const entry = runtime.journal.trace.add('event', 'target', () => `${name} ${JSON.stringify(params)}`);
      if (this.told.length < MOST_EVENTS) this.told.push({ name, params, entry });
      runtime.waiter.wake();
    });
    this.greeting = checkHello(
      await this.setUp('initialize', { protocol: PROTOCOL_VERSION, role: this.role, adapter }),
    );
  }

  call(method: MethodName, params: object, settled?: (outcome: Outcome) => void): Call {
    if (!this.driver) throw new RigError('the driver is not running');
    this.runtime.liveness.sent();
    const call: Call = track(this.runtime, this.driver.call(method, params), (outcome) => {
      this.open.delete(call);
      settled?.(outcome);
    });
    this.open.add(call);
    return call;
  }

  /** Before the stack is blamed: has its driver lost touch with it? */
  async check(): Promise<void> {
    if (this.running) await this.driver?.check?.();
  }

  /** Calls, and takes no interest in the outcome. */
  tell<M extends MethodName>(method: M, params: Params<M>): void {
    if (this.running) this.driver?.call(method, params).result.catch(() => undefined);
  }

  /** Calls and waits. Throws what the call does, or a `Stop` if it hangs. */
  async ask<M extends MethodName>(method: M, params: Params<M>, ms: number): Promise<unknown> {
    const call = this.call(method, params);
    const outcome = await this.runtime.waiter.until(() => call.outcome, ms, Math.max(ms, START_MS));
    if (!outcome) throw new Stop({ kind: 'call-timeout', method, ms });
    if ('result' in outcome) return outcome.result;
    throw outcome.error instanceof CallError && outcome.error.cause === 'rig'
      ? new RigError(this.withOutput(outcome.error.message))
      : outcome.error;
  }

  /** A call that comes before any packet, so that its failure says nothing about the target's conformance. */
  async setUp<M extends MethodName>(method: M, params: Params<M>): Promise<unknown> {
    try {
      return await this.ask(method, params, this.driver?.startMs ?? START_MS);
    } catch (error) {
      if (!(isFailureOrCrash(error) || error instanceof CallError)) throw error;
      throw new RigError(this.withOutput(`the driver failed in "${method}": ${messageOf(error)}`));
    }
  }

  /** A crash meanwhile is the driver's to learn from, and is laid at nothing. */
  async tryOut(params: Params<'try-out'>): Promise<void> {
    this.tryingOut = true;
    await this.ask('try-out', params, START_MS).finally(() => (this.tryingOut = false));
  }

  /** A call that outlives its connection would disturb the next case, so its driver is stopped. */
  async endOpenCalls(): Promise<void> {
    const { waiter, timeouts } = this.runtime;
    if (this.busy) await waiter.until(() => !this.busy || undefined, timeouts.quiet).catch(() => undefined);
    if (this.busy) await this.stop();
  }

  /** A new connection has been made, whose end `awaitDisconnected` is to wait for. */
  expectDisconnected(): void {
    this.disconnected = false;
  }

  /** Calls take another way than packets: without this, `forget` or `restart` can overtake the last keys of a pairing. */
  async awaitDisconnected(): Promise<void> {
    await this.runtime.waiter
      .until(() => this.disconnected || !this.running || undefined, DISCONNECTED_MS)
      .catch(() => undefined);
  }

  async stop(): Promise<void> {
    const { driver } = this;
    if (this.runtime.waiter.caseAborted === this.gone) this.runtime.waiter.clearCaseAbort();
    this.driver = this.gone = undefined;
    this.open.clear();
    await driver?.stop();
  }

  private withOutput(message: string): string {
    return [message, excerpt(this.lastOutput())].filter(Boolean).join('\n');
  }
}
