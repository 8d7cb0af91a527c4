import type { Recorder } from '../../bluetooth/capture/recorder.js';
import type { Clock } from '../../bluetooth/clock.js';
import type { Link } from '../../bluetooth/emulator/link.js';
import type { CommandSet } from '../../bluetooth/host/capabilities.js';
import type { Bonds } from '../../bluetooth/security/bonds.js';

/** Durations are in milliseconds. */
export interface RigOptions {
  adapter?: string;
  targetAdapter?: string;
  /** The command that starts the target, with placeholders for its controller. */
  launch?: string;
  /** The only commands that our host is to advertise, scan and initiate with. */
  hciCommands?: CommandSet;
  /** Shell commands. */
  resetTarget?: string;
  resetAdapter?: string;
  resetTimeout?: number;
  /** Bonds with a black box, from earlier runs and for later ones. */
  bonds?: Bonds;
  /** Records the traffic of our adapters. */
  captures?: { recorder: Recorder };
  /** Ends the run early, with the results so far. */
  signal?: AbortSignal;
  /** Takes warnings, and what the emulated controllers have to say. */
  log?: (line: string) => void;
  /** The emulated link for `virtual` adapters to join, when there are devices on it already. */
  world?: { link: Link; clock: Clock };
}
