import { realClock, type Timer } from '../../../../bluetooth/clock.js';
import type { Program } from '../../../launch/program.js';
import { DriverGone } from '../../driver.js';
import type { Port } from './port.js';
import { PortLine } from './port-line.js';

/** A process loses its line a moment before its exit is known, and the exit says more. */
const EXIT_NEWS_MS = 1500;

/** To the program of `--launch`. */
export class ProgramLine extends PortLine {
  private loss: Timer | undefined;

  constructor(
    port: Port,
    reachMs: number,
    private readonly program: Program,
  ) {
    super(port, reachMs);
    const end = (message: string, rig: boolean): void => this.ended.emit(new DriverGone(message, rig));
    program.exited.on((how) => end(how, false));
    program.ports.garbled.on((why) => end(`the program sent its controller what is not HCI: ${why}`, false));
    program.ports.failed.on((why) => end(`the program cannot go on: ${why}`, true));
    port.lost.on((why) => {
      this.loss ??= realClock.after(EXIT_NEWS_MS, () => end(`the BTP tester ${port.place} is lost: ${why}`, true));
    });
  }

  restart(): Promise<void> {
    return this.program.start();
  }

  async stop(): Promise<void> {
    await this.program.stop();
    await this.port.hangUp();
    this.loss?.cancel();
    this.loss = undefined;
  }

  override async close(): Promise<void> {
    await this.stop();
    await super.close();
  }

  override lastOutput(): string {
    return this.program.lastOutput();
  }
}
