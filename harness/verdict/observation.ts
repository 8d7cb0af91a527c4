// What can be seen of a target, as plain data. Nothing here says whose fault it is.
import type { AttPacket } from '../../bluetooth/wire/att.js';
import type { Rule, SourceLocation } from '../../reports/result.js';

/** The packets behind an observation, as text. */
export interface Evidence {
  sent?: string;
  expected?: string;
  received?: string;
  /** The id of the offending entry in the trace. */
  entry?: number;
}

/** What the suite says about the check that did not hold. */
export interface Check {
  rule?: string;
  level?: Rule['level'];
  otherwise?: 'warn' | 'skip' | 'fail';
  reason?: string;
}

/** A server's Error Response that the step did not expect. */
export interface Refusal {
  request: AttPacket['name'];
  error: number;
  /** Absent for a handle that is not in use. */
  attribute?: {
    /** A value or a descriptor: no application stands behind a declaration. */
    ofApplication: boolean;
    /** Its type or properties say that it takes a Write Request. */
    declaresWrite: boolean;
    declaresReliableWrite: boolean;
  };
  evidence: Evidence;
}

/** What a target does when its Security Request is refused, or left unanswered. */
export type WhenRefused = 'carries-on' | 'holds-replies';

/** The target has asked for security on this link, and has not got it. */
export interface UnmetSecurityRequest {
  ageMs: number;
  bonded: boolean;
  repliesSince: number;
  whenRefused?: WhenRefused;
  /** `--pair` would meet it. */
  needsPairFlag: boolean;
}

export interface LinkEnd {
  /** As HCI gives it. */
  reason: number;
  /** Whether this rig can lose a link by itself. */
  lossy: boolean;
  /** We had asked for it. */
  asked: boolean;
  /** Our disconnection took as long as one that the peer never hears. */
  unacknowledged: boolean;
  /** Encryption was being started, with this key. */
  encrypting?: 'pairing' | 'bond';
  ageMs: number;
  /** The longest that the target can have gone without a PDU of ours. */
  idleMs: number;
  /** How long a request of ours had been open. */
  waitedMs: number;
  /** That is clearly longer than any reply has taken. */
  outwaited: boolean;
  /** The same for two links that ended after the same PDU of ours. */
  point: string;
  lastSent?: string;
  /** We had denied the target the connection parameters that it wants. */
  overParameters: boolean;
  /** The target is known to end links at this age, or after this much idleness. */
  habit?: 'age' | 'idle';
  /** The target is a client that ends its links when it likes; `silently` if it may also just vanish from them. */
  leaves?: 'openly' | 'silently';
  /** What had passed on all links since the radio last lost one. */
  sinceLoss: { ms: number; packets: number };
}

interface Observations {
  /** A check did not hold: a wrong reply, a missing PDU or event, a false assertion. */
  mismatch: { message: string; check: Check; refusal?: Refusal; busy?: boolean };
  /** A black-box client did otherwise than on every plain connection. `point` is the same where it did the same. */
  departure: { message: string; check: Check; point: string; hungUp: boolean };
  /** No reply came to a request. */
  silence: { ms: number; check?: Check; securityRequest?: UnmetSecurityRequest };
  /** A call did not finish. `method` names one that the runner made by itself. */
  'call-timeout': { ms: number; check?: Check; method?: string; mayAwaitAttTimeout?: boolean };
  /** The link ended while it was needed. */
  disconnection: LinkEnd & { securityRequest?: UnmetSecurityRequest; replyOwed?: boolean };
  /** A case asked for a new connection, and got none. */
  'no-connection': { message: string; lossy: boolean };
  /** A monitor saw a PDU break a rule that always holds. */
  violation: { rule: string; message: string };
  /** The target's process ended. */
  crash: { message: string };
  /**
   * After a case: the target's process has ended (`crash`), it takes no connection (`absent`), it ends each (`hangs-up`),
   * it answers on none (`deaf`) or no longer on that case's (`silent`), or the radio loses them all (`unreachable`).
   * With `driver-silent`, only its driver has stopped answering. `perhapsIn` names a later case that may have done it instead.
   */
  death: {
    how: 'crash' | 'absent' | 'hangs-up' | 'deaf' | 'silent' | 'unreachable' | 'driver-silent';
    message?: string;
    output?: string;
    perhapsIn?: string;
  };
  /** The target, its driver or the rig lacks what the case needs. `unpaired`, it may have it. */
  'unmet-need': { message: string; aboutAttribute?: boolean; unpaired?: boolean };
  /** A black-box client did not do on this connection what it has done on others. */
  unprovoked: { message: string };
  /** A suite or a driver broke its own language or protocol. */
  mistake: { message: string };
  /** An adapter of the rig stopped answering. */
  'adapter-lost': { message: string };
  /** After a case: a value that it wrote could not be put back. */
  'not-restored': { message: string };
  /** After a case: the handles are not those of the survey. */
  'handles-moved': { hasServiceChanged: boolean };
}

export type Kind = keyof Observations;

interface Circumstances {
  at?: SourceLocation;
  /** The attribute that the case was dealing with, in words. */
  attribute?: string;
  evidence?: Evidence;
  /** For a skip that stands for several, all their reasons. None, if it only says that nothing is left to try. */
  reasons?: string[];
}

export type Observation<K extends Kind = Kind> = { [One in K]: { kind: One } & Observations[One] & Circumstances }[K];
