import { type Clock, withDeadline } from '../../../bluetooth/clock.js';
import { RigError } from '../../../bluetooth/errors.js';
import { DriverGone } from '../driver.js';
import { CallError } from '../protocol.js';
import { Greeting } from './greeting.js';
import type { TesterLine } from './line.js';
import { ANSWER_MS, Restarted, Session } from './session.js';
import { Core } from './wire/core.js';

/** A tester that is booting must not be written to: half a command would cost it its framing. */
const READY_MS = 5000;
/** Lets a tester that is just starting speak first. */
const SETTLE_MS = 300;
const ASKS = { afterRestart: 9, otherwise: 3 };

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

  /** Restarts the tester if anything can, and otherwise takes it as it is. Throws the cause `rig`. */
  async start(): Promise<Boot> {
    const { line, boot } = this;
    if (boot && !boot.session.gone && !this.restartable) {
      if (boot.session.awaitsPeer) await this.awaitProcedure(boot.session);
      return { ...boot, fresh: false };
    }
    const why = this.opened ? 'the BTP tester needs a clean state' : 'the run begins';
    await this.stop();
    this.session?.end(new DriverGone('the BTP tester is being restarted'));
    await (this.opened ??= line.open());
    try {
      return (this.boot = await this.bringUp(why));
    } catch (error) {
      this.session?.end(new DriverGone('the BTP tester did not start'));
      const early = error instanceof DriverGone && !error.rig ? 'the BTP tester ended before it had answered: ' : '';
      if (!(error instanceof DriverGone || error instanceof RigError)) throw error;
      throw new CallError('rig', early + error.message);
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

  /** A tester takes one at a time, so the next would fail for the sake of this one. */
  private async awaitProcedure(session: Session): Promise<void> {
    const { place } = this.line;
    const message = `the BTP tester ${place} has not ended a procedure with its link. --reset-target lets the run go on`;
    const late = () => new CallError('rig', message);
    await withDeadline(this.clock, ANSWER_MS, session.send(Core.supportedServices, {}), late);
  }

  private async bringUp(why: string): Promise<Boot> {
    const { line, restartable, clock } = this;
    const restarted = this.session?.gone instanceof Restarted;
    const session = (this.session = new Session(line, clock));
    const greeting = new Greeting(session, line, clock);
    await line.restart?.(why);
    const services = await greeting.exchange(
      restartable && this.announcesItself ? READY_MS : SETTLE_MS,
      restartable ? ASKS.afterRestart : ASKS.otherwise,
    );
    session.markGreeted();
    this.announcesItself = greeting.ready;
    return { session, services, fresh: greeting.ready || restartable || restarted };
  }
}
