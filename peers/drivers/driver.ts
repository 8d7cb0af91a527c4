import type { Signal } from '../../bluetooth/signal.js';
import type { EventName, MethodName } from './protocol.js';

export interface PendingCall {
  /** Rejects with a `CallError`, or with `DriverGone`. Unchecked: a driver can answer with anything. */
  result: Promise<unknown>;
  cancel(): void;
}

/** The runner's end of a driver, in this process or in a child. */
export interface Driver {
  call(method: MethodName, params: object): PendingCall;
  readonly events: Signal<[name: EventName, params: unknown]>;
  /** Fires once if the driver ends without being asked to. */
  readonly crashed: Signal<[DriverGone]>;
  /** How long `initialize` and `serve` may take, for a driver that bounds its own waits and names their causes. */
  readonly startMs?: number;
  /** Resolves once the driver has shown that it still reaches the stack, or has crashed. Never rejects. */
  check?(): Promise<void>;
  /** The last lines that the stack printed. */
  lastOutput(): string;
  /** Ends the driver and all that it started, by force if need be. Never rejects. */
  stop(): Promise<void>;
}

/** The driver's process has ended; the message says how. */
export class DriverGone extends Error {
  override readonly name = 'DriverGone';
  constructor(
    message: string,
    /** The driver said that its adapter was lost, so the stack is not to blame. */
    readonly rig = false,
  ) {
    super(message);
  }
}

/** The driver no longer answers, but can be started again. That alone does not show that the stack has crashed. */
export class DriverSilent extends DriverGone {}
