import { type Clock, sleep } from '../../../bluetooth/clock.js';
import { RigError } from '../../../bluetooth/errors.js';
import { DriverGone } from '../driver.js';
import type { TesterLine } from './line.js';
import { Session } from './session.js';
import { Core } from './wire/core.js';

/** A tester that is booting must not be written to: half a command would cost it its framing. */
const READY_MS = 5000;
/** Lets a tester that is just starting speak first. */
const SETTLE_MS = 300;
const ASK_EVERY_MS = 2500;
const ASKS = { afterRestart: 6, otherwise: 3 };
const SHOWN = 12;

/** A tester that is up and has answered. */
export interface Boot {
  session: Session;
  /** The ids of the services that it lists. */
  services: number[];
  /** It is known to have just started, so nothing is left from earlier. */
  fresh: boolean;
}

/** A BTP tester, through all its restarts and both its roles. */
export class Firmware {
  private opened: Promise<void> | undefined;
  private boot: Boot | undefined;
  private session: Session | undefined;
  /** IUT Ready gets lost on some lines, such as a USB port that goes away during a reset. */
  private announcesItself = true;
  private readonly memories = new Map<object, object>();

  constructor(
    readonly line: TesterLine,
    readonly clock: Clock,
  ) {}

  get restartable(): boolean {
    return this.line.restart !== undefined;
  }

  /** The one instance of a class that holds what trials have shown. It outlasts restarts. */
  learnt<T extends object>(kind: new () => T): T {
    if (!this.memories.has(kind)) this.memories.set(kind, new kind());
    return this.memories.get(kind) as T;
  }

  /** Restarts the tester if anything can, and otherwise takes it as it is. Throws a `RigError`. */
  async start(): Promise<Boot> {
    const { line, boot } = this;
    if (boot && !boot.session.gone && !this.restartable) return { ...boot, fresh: false };
    const why = this.opened ? 'the BTP tester needs a clean state' : 'the run begins';
    await this.stop();
    this.session?.end(new DriverGone('the BTP tester is being restarted'));
    await (this.opened ??= line.open());
    // IUT Ready can come before the reset command has ended.
    const session = (this.session = new Session(line, this.clock));
    try {
      return (this.boot = await this.greet(session, why));
    } catch (error) {
      session.end(new DriverGone('the BTP tester did not start'));
      if (!(error instanceof DriverGone)) throw error;
      const message = error.rig ? error.message : `the BTP tester ended before it had answered: ${error.message}`;
      throw new RigError([message, line.lastOutput()].filter(Boolean).join('\n'));
    }
  }

  /** Ends a program of ours. Any other tester stays up. */
  async stop(): Promise<void> {
    if (!this.line.stop) return;
    this.session?.end(new DriverGone('the BTP tester was stopped'));
    await this.line.stop();
  }

  async close(): Promise<void> {
    this.session?.end(new DriverGone('the run has ended'));
    await this.line.close();
  }

  private async greet(session: Session, why: string): Promise<Boot> {
    const { line, restartable } = this;
    let ready = false;
    let answer: { services: number[] } | undefined;
    let wake = (): void => undefined;
    const wait = async (ms: number): Promise<void> => {
      await new Promise<void>((resolve) => {
        const timer = this.clock.after(session.gone ? 0 : ms, resolve);
        wake = () => (timer.cancel(), resolve());
      });
      if (session.gone) throw session.gone;
    };
    session.ended.on(() => wake());
    session.on(Core.ready, () => ((ready = true), wake()));
    await line.restart?.(why);
    await line.reach();
    if (!ready) await wait(restartable && this.announcesItself ? READY_MS : SETTLE_MS);
    const asked = session.send(Core.supportedServices, {}, Infinity);
    asked.then(
      (given) => ((answer = given), wake()),
      () => wake(),
    );
    const began = this.clock.now();
    for (let asks = restartable ? ASKS.afterRestart : ASKS.otherwise; asks > 0 && !answer; asks--) {
      await wait(ASK_EVERY_MS);
      if (!answer) await sleep(this.clock, 0).then(() => answer ?? session.repeat());
    }
    if (!answer) throw this.silence(session, ready, this.clock.now() - began);
    session.markGreeted();
    this.announcesItself = ready;
    return { session, services: answer.services, fresh: ready || restartable };
  }

  private silence({ noise }: Session, ready: boolean, ms: number): DriverGone {
    const { place, advice } = this.line;
    const what =
      noise.count > 0 && !ready
        ? `sent ${noise.count} octet(s) that are not BTP, such as ${noise.last.subarray(0, SHOWN).toString('hex')}`
        : `${ready ? 'said that it is ready, and then fell' : 'is'} silent: no answer came in ${Math.round(ms / 1000)} s`;
    return new DriverGone(`the BTP tester ${place} ${what}. ${advice}`, true);
  }
}
