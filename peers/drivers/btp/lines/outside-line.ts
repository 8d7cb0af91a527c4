import { DriverGone } from '../../driver.js';
import type { Port } from './port.js';
import { PortLine } from './port-line.js';

/** To a tester that somebody else has started: a board, or a process on a socket. */
export class OutsideLine extends PortLine {
  readonly restart?: (why: string) => Promise<void>;

  /** `reset` runs the user's command. */
  constructor(port: Port, reachMs: number, reset?: (why: string) => Promise<void>) {
    super(port, reachMs);
    this.restart = reset;
    port.lost.on((why) =>
      this.ended.emit(new DriverGone(`the BTP tester ${port.place} is lost: ${why}`, !port.endsWithTester)),
    );
  }
}
