import { realClock, sleep } from '../../../../bluetooth/clock.js';
import { RigError } from '../../../../bluetooth/errors.js';
import { Signal } from '../../../../bluetooth/signal.js';
import type { DriverGone } from '../../driver.js';
import type { TesterLine } from '../line.js';
import type { Port } from './port.js';

const POLL_MS = 10;

/** What the lines to a real tester have in common. */
export abstract class PortLine implements TesterLine {
  readonly place: string;
  readonly advice: string;
  readonly data: Signal<[Buffer]>;
  readonly ended = new Signal<[DriverGone]>();

  constructor(
    protected readonly port: Port,
    private readonly reachMs: number,
  ) {
    ({ place: this.place, advice: this.advice, data: this.data } = port);
  }

  open(): Promise<void> {
    return this.port.open();
  }

  async reach(signal: AbortSignal): Promise<void> {
    const deadline = realClock.now() + this.reachMs;
    for (let obstacle; !signal.aborted && (obstacle = await this.port.obstacle()); await sleep(realClock, POLL_MS))
      if (realClock.now() > deadline)
        throw new RigError(`after ${this.reachMs / 1000} s, the BTP tester ${this.place} ${obstacle}`);
  }

  write(bytes: Buffer): void {
    this.port.write(bytes);
  }

  close(): Promise<void> {
    return this.port.close();
  }

  lastOutput(): string {
    return '';
  }
}
