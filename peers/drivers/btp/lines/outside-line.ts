import { DriverGone, DriverSilent } from '../../driver.js';
import type { Port } from './port.js';
import { PortLine } from './port-line.js';

/** To a tester that somebody else has started: a board, or a process on a socket. */
export class OutsideLine extends PortLine {
  readonly restart?: (why: string) => Promise<void>;

  /** `reset` runs the user's command. */
  constructor(port: Port, reachMs: number, reset?: (why: string) => Promise<void>) {
    super(port, reachMs);
    this.restart = reset;
    port.lost.on((why) => {
      const message = `the BTP tester ${port.place} is lost: ${why}`;
      // A board may take its USB port with it when it crashes, but so does a loose cable.
      if (port.endsWithTester) this.ended.emit(new DriverGone(message));
      else this.ended.emit(reset ? new DriverSilent(message) : new DriverGone(message, true));
    });
  }
}
