import type { Signal } from '../../../bluetooth/signal.js';
import type { DriverGone } from '../driver.js';

/** The byte stream to a BTP tester, and the means to restart that. It lasts for a whole run. */
export interface TesterLine {
  /** Ends the phrase "the BTP tester …", as in "on /dev/ttyACM0". */
  readonly place: string;
  /** What to check if the tester is silent or sends nonsense. */
  readonly advice: string;
  readonly data: Signal<[Buffer]>;
  /** The tester has ended unasked, or with `rig` the line itself has gone. */
  readonly ended: Signal<[DriverGone]>;
  /** Called once, first. */
  open(): Promise<void>;
  /** Absent if nothing can restart the tester. It is also what starts it the first time. */
  restart?(why: string): Promise<void>;
  /** Resolves when there is somewhere to write to, or at `signal`. Throws a `RigError` if that takes too long. */
  reach(signal: AbortSignal): Promise<void>;
  write(bytes: Buffer): void;
  /** Absent unless the tester is a program of ours. `restart` starts it again. */
  stop?(): Promise<void>;
  close(): Promise<void>;
  lastOutput(): string;
}
