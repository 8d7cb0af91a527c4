import type { TesterLine } from '../../peers/drivers/btp/line.js';
import type { CentralStyle } from '../../peers/client/central.js';
import type { Parts } from '../../peers/stack.js';
import type { RigOptions } from '../rig/options.js';
import type { TimeOptions } from '../runtime/runtime.js';
import type { ScriptedProfile } from '../suite/model.js';
import type { AgentScript, Terminal } from './simulated-user.js';

/** Durations are in milliseconds. */
export interface TargetOptions extends RigOptions, TimeOptions {
  target?: string;
  driver?: string;
  scanTimeout?: number;
  /** Pair with a server, and run the cases on the encrypted link. */
  pair?: boolean;
  agent?: AgentScript;
  terminal?: Terminal;
  /** What a driven server serves, or we serve to a black-box client. */
  profile?: ScriptedProfile;
  /** Which part of it, from 0, for a driver that cannot serve it all at once. */
  profilePart?: number;
  /** What the reference stack is built from, to give it a fault or a variation. */
  parts?: Parts;
  /** Has the reference client run by itself in this style, in place of a launched program. It needs `world`. */
  referenceCentral?: CentralStyle;
  /** Takes the place of the line of the `btp` driver, for a tester in this process. */
  testerLine?: TesterLine;
}

/** A device may advertise as seldom as every 10.24 s. */
export const DEFAULT_SCAN_TIMEOUT_MS = 12_000;
