import type { Clock } from '../../../bluetooth/clock.js';
import { DriverGone } from '../driver.js';
import type { TesterLine } from './line.js';
import type { Session } from './session.js';
import { Core } from './wire/core.js';

const ASK_EVERY_MS = 2500;
const SHOWN = 12;

/** The first exchange with a tester, which may be booting or long since up. */
export class Greeting {
  private heardReady = false;
  private services: number[] | undefined;
  private wake = (): void => undefined;

  /** Listens at once, since IUT Ready can come before a reset command has ended. */
  constructor(
    private readonly session: Session,
    private readonly line: TesterLine,
    private readonly clock: Clock,
  ) {
    session.ended.on(() => this.wake());
    session.on(Core.ready, () => ((this.heardReady = true), this.wake()));
  }

  get ready(): boolean {
    return this.heardReady;
  }

  /** Gives the ids of its services. Waits `readyMs` for it to speak first, and then asks up to `asks` times. */
  async exchange(readyMs: number, asks: number): Promise<number[]> {
    const { session } = this;
    await this.reach();
    await this.wait(readyMs, () => this.ready);
    session.send(Core.supportedServices, {}, Infinity).then(
      ({ services }) => ((this.services = services), this.wake()),
      () => ((this.services = []), this.wake()),
    );
    for (let asked = 1; ; asked++) {
      await this.wait(ASK_EVERY_MS, () => this.services !== undefined);
      if (this.services) return this.services;
      if (asked === asks) throw this.silence(asks * ASK_EVERY_MS);
      await this.reach();
      session.repeat();
    }
  }

  private async reach(): Promise<void> {
    const ended = new AbortController();
    this.wake = () => this.session.gone && ended.abort();
    this.wake();
    await this.line.reach(ended.signal);
  }

  private async wait(ms: number, done: () => boolean): Promise<void> {
    const { session } = this;
    await new Promise<void>((resolve) => {
      const timer = this.clock.after(ms, resolve);
      this.wake = () => void ((done() || session.gone) && (timer.cancel(), resolve()));
      this.wake();
    });
    if (session.gone) throw session.gone;
  }

  private silence(ms: number): DriverGone {
    const { count, last } = this.session.noise;
    const what =
      count > 0 && !this.ready
        ? `sent ${count} octet(s) that are not BTP, such as ${last.subarray(0, SHOWN).toString('hex')}`
        : `${this.ready ? 'said that it is ready, and then fell' : 'is'} silent: no answer came in ${ms / 1000} s`;
    return new DriverGone(`the BTP tester ${this.line.place} ${what}. ${this.line.advice}`, true);
  }
}
