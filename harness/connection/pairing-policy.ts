import type { WhenRefused } from '../verdict/observation.js';

/** Where our Security Manager is to depart from a correct one. The keys are those of a suite. */
export interface SmpDeviations {
  /** The keys that may be distributed, as bits. */
  'initiator-keys'?: number;
  'responder-keys'?: number;
  /** Keeps the keys although bonding was not agreed. */
  'keep-keys'?: boolean;
  /** Sends this value wrong. */
  spoil?: 'confirm' | 'dhkey-check';
}

/** What a connection needs to know of how we pair. It outlives the connection. */
export interface PairingPolicy {
  /** Until a case or `--pair` asks for it, we neither pair nor encrypt, whatever the target wants. */
  readonly active: boolean;
  /** `--pair` was given. */
  readonly pairsLater: boolean;
  readonly driven: boolean;
  readonly deviations: SmpDeviations;
  /** What the target has been seen to do, by whether we have a bond with it. */
  readonly whenRefused: Map<boolean, WhenRefused>;
  pairingBegins(): void;
  /** The target has sent its AuthReq: in a Security Request, or else in its features. */
  targetStates(auth: number, inSecurityRequest: boolean): void;
}
