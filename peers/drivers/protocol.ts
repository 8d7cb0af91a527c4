// The driver protocol, as docs/drivers.md describes it. Bytes are hex strings; a UUID is 4 hex digits or the
// 36-character form. Additions must be optional: drivers written against a release keep working.

import { ExpectedError } from '../../bluetooth/errors.js';
import type { IoCapability } from '../../bluetooth/wire/smp.js';

export const PROTOCOL_VERSION = 1;
/** The exit code of a driver that has lost its adapter. */
export const EXIT_RIG = 3;
/** JSON-RPC's code for a method that the driver lacks. */
export const METHOD_NOT_FOUND = -32601;

export type Hex = string;
export type Role = 'server' | 'client';
type Nothing = Record<string, never>;

export const PROPERTIES = [
  'broadcast',
  'read',
  'write-without-response',
  'write',
  'notify',
  'indicate',
  'signed-write',
  'extended-properties',
] as const;
/** In bit order, as in a characteristic declaration. */
export type Property = (typeof PROPERTIES)[number];

/** What an access can need of the link. The first three each include those before. */
export const SAFEGUARDS = ['encryption', 'authentication', 'secure-connections', 'authorization'] as const;
export type Safeguard = (typeof SAFEGUARDS)[number];

export interface Protection {
  /** It also guards the characteristic's notifications and indications, and writes to its CCCD. */
  read?: Safeguard;
  write?: Safeguard;
  /** The shortest key that will do, wherever encryption is needed. */
  keySize?: number;
}

/** Stores what is written to it and serves it back, as far as the stack lets an application do so. */
export interface ServedValue {
  /** Unique in the database; names the attribute in later calls and events. */
  id: string;
  uuid: string;
  /** A wish, like every handle here: most stacks choose their own. */
  handle?: number;
  value: Hex;
  /** A longer write is refused with Invalid Attribute Value Length. */
  maxLength: number;
  /** A write keeps the length, and changes only the octets that it carries. */
  fixedLength?: boolean;
  /** The application refuses every read, or write, with this ATT error code. */
  readError?: number;
  writeError?: number;
  /** A stack that cannot enforce it leaves the attribute out. */
  protection?: Protection;
  /** The application refuses a value that, as a little-endian number, is above `atMost`. */
  accepts?: { atMost: number; error: number };
}
export interface ServedDescriptor extends ServedValue {
  readable: boolean;
  writable: boolean;
}
export interface ServedCharacteristic extends ServedValue {
  properties: Property[];
  declaration?: number;
  reliableWrite?: boolean;
  /** Without the CCCD and the extended properties descriptor, which the stack or its driver adds. */
  descriptors: ServedDescriptor[];
}
export interface ServedService {
  id: string;
  uuid: string;
  handle?: number;
  end?: number;
  secondary?: boolean;
  /** Ids of other services. */
  includes: string[];
  characteristics: ServedCharacteristic[];
}

/** A value that the application has of its own accord. Without `keySize`, the key that it wants is not known. */
export interface OwnValue extends ServedValue {
  handle: number;
  /** Values that have the same one change together. */
  store?: string;
  /** A write of part of it would lose the rest for good, so none is made. */
  shrinks?: boolean;
  /** It is there for the driver's sake and may change with another, so no case chooses it. */
  spare?: boolean;
}

// A stack reports what it knows: handles and ends that it hides from its application are left out.
export interface FoundService {
  uuid: string;
  handle?: number;
  end?: number;
}
export interface FoundCharacteristic {
  uuid: string;
  /** The handle of the value. */
  handle?: number;
  properties?: number;
}
export interface FoundDescriptor {
  uuid: string;
  handle?: number;
}
export interface FoundValue {
  handle?: number;
  value: Hex;
}
interface Range {
  start: number;
  end: number;
}

/** Secure Connections out-of-band data, in wire order. */
export interface OobData {
  random: Hex;
  confirm: Hex;
}

export interface SecuritySettings {
  io: IoCapability;
  secureConnections: boolean;
  mitm: boolean;
  bonding: boolean;
  /** The longest key that it offers. */
  keySize: number;
  /** What it has been handed out of band: the legacy key, and the peer's data. */
  oob?: { legacyKey: Hex; peer: OobData };
}

/** How far a stack has taken its settings. */
export interface SecurityLimits {
  /** They do not hold for a connection that is open, so the runner makes a new one. */
  fromNextConnection?: boolean;
  /** It asks for protection against a man in the middle just when its peer does. */
  mirrorsMitm?: boolean;
  /** Its build may overrule `mitm` and `secureConnections`, which shows only in what it sends. */
  unconfirmed?: boolean;
}

export const PROMPTS = ['consent', 'display', 'input', 'compare'] as const;
export type Prompt = (typeof PROMPTS)[number];

/** Stack behaviour that a case can depend on, beyond having a method. */
export const FEATURES = [
  // Client: takes any handle, so needs no `discover` first.
  'any-handle',
  // Client: a failed call carries the ATT error code.
  'error-codes',
  // Client: a call made while another runs is passed to the stack at once, not held back by the driver.
  'concurrent-calls',
  // Server: sends `written` events.
  'written-events',
  // Server: enforces `protection`. Without it, it is given no protected attribute to serve.
  'protection',
  // Server: what it kept for a bond outlives `forget`, until the peer's next connection ends.
  'lingering-bonds',
  // Server: must not be connected to again until it has sent `disconnected`.
  'slow-disconnection',
  // Server: `indicate` answers once the stack has taken the value, and says nothing of the confirmation.
  'early-indications',
  // Server: `add-service` and `remove-service` change nothing, but have the stack announce that its last service has.
  'announced-changes',
  // Server: `set-value`, `notify` and `indicate` each send whatever kind of update the client has subscribed to.
  'updates-by-value',
  // Client: `exchange-mtu` may answer once the exchange has begun, and says nothing of its end.
  'early-exchanges',
  // Client: likewise `subscribe` and `unsubscribe`, and the write to the CCCD.
  'early-subscriptions',
  // Client: a failure that the stack finds by itself may come with the cause `att`, and a code of its own choice.
  'own-error-codes',
  // Client: a procedure whose result outgrows the driver's buffer is ended, and its call never answered.
  'bounded-results',
  // Client: a discovery that fails succeeds with what it has found so far.
  'unreported-discovery-errors',
  // Client: may give the handle after a characteristic's declaration as that of its value, whatever the stack has found.
  'assumed-value-handles',
  // `pair` may answer once the link is encrypted, before the keys have been distributed.
  'early-pairing',
] as const;
export type Feature = (typeof FEATURES)[number];

export interface Hello {
  /** The stack's name and version, for reports. */
  name: string;
  version: string;
  roles: Role[];
  /** What it can do in the role that was asked for. A case that calls anything else is skipped. */
  methods: MethodName[];
  features: Feature[];
  /** Why it lacks a method or a feature, for the cases that skip. */
  lacks?: Partial<Record<MethodName | Feature, string>>;
}

export interface Methods {
  /** A driver that cannot play `role` answers without opening the adapter. */
  initialize: { params: { protocol: number; role: Role; adapter: string }; result: Hello };

  /** Serves these beside the stack's own GAP and GATT services, and advertises whenever it can take a connection. */
  serve: {
    /** `client` is the address that the runner connects from: the one device to pair with, and to `forget`. */
    params: { name: string; mtu?: number; services: ServedService[]; client?: string; part?: number };
    /** With `own`, it serves a database of its own instead, and these are the values that calls can name. */
    result: {
      address: string;
      own?: OwnValue[];
      /** It can hold them only in this many parts, and serves the one asked for by `part`, from 0. */
      parts?: number;
      /** For the report: what it has left out. */
      notes?: string[];
    };
  };
  'set-value': { params: { id: string; value: Hex }; result: Nothing };
  /** To every subscribed client; with none, it succeeds and sends nothing. The stack is given the whole value. */
  notify: { params: { id: string; value: Hex }; result: Nothing };
  /** As `notify`, and answers when the stack reports the confirmation or a failure. */
  indicate: { params: { id: string; value: Hex }; result: Nothing };
  'notify-multiple': { params: { values: { id: string; value: Hex }[] }; result: Nothing };

  connect: { params: { address: string; addressType: 'public' | 'random' }; result: Nothing };
  /**
   * Once a run, on a connection of its own: lets the driver find its limits on a short value that can be read, and that
   * has a CCCD. Nothing is judged, not even a crash.
   */
  'try-out': { params: { handle: number; cccd: number }; result: Nothing };
  /** Succeeds if there is no connection. */
  disconnect: { params: Nothing; result: Nothing };
  /** A stack that chooses its own Rx MTU ignores `mtu`; one that has exchanged already reports the outcome. */
  'exchange-mtu': { params: { mtu: number }; result: { mtu?: number } };
  /** Everything the stack needs before it can use an attribute; the lists are flat, in handle order. */
  discover: {
    params: Nothing;
    result: { services: FoundService[]; characteristics: FoundCharacteristic[]; descriptors: FoundDescriptor[] };
  };
  'discover-services': { params: { uuid?: string }; result: { services: FoundService[] } };
  /** The range is a whole service. */
  'find-included': { params: Range; result: { services: FoundService[] } };
  'discover-characteristics': { params: Range & { uuid?: string }; result: { characteristics: FoundCharacteristic[] } };
  /** From the handle after a characteristic's value to the characteristic's end. */
  'discover-descriptors': { params: Range; result: { descriptors: FoundDescriptor[] } };
  /** The whole value of a characteristic or descriptor, by the stack's ordinary read. */
  read: { params: { handle: number }; result: { value: Hex } };
  /** From `offset` to the end, by Read Blob. */
  'read-from': { params: { handle: number; offset: number }; result: { value: Hex } };
  /** One Read By Type request. */
  'read-by-uuid': { params: Range & { uuid: string }; result: { entries: FoundValue[] } };
  'read-multiple': { params: { handles: number[] }; result: { value: Hex } };
  'read-multiple-variable': { params: { handles: number[] }; result: { values: Hex[] } };
  /** The stack's ordinary write with a response; it chooses a long write where it has to. */
  write: { params: { handle: number; value: Hex }; result: Nothing };
  'write-command': { params: { handle: number; value: Hex }; result: Nothing };
  /** Prepare and Execute, whatever the length. */
  'write-long': { params: { handle: number; value: Hex; offset?: number }; result: Nothing };
  'reliable-write': { params: { writes: { handle: number; value: Hex }[] }; result: Nothing };
  /** `handle` is the characteristic's value. */
  subscribe: { params: { handle: number; cccd: number; indications?: boolean }; result: Nothing };
  unsubscribe: { params: { handle: number; cccd: number }; result: Nothing };
  /** Opts in through Client Supported Features. */
  'enable-multiple-notifications': { params: Nothing; result: Nothing };
  /** Sets the robust caching bit of Client Supported Features. */
  'enable-robust-caching': { params: Nothing; result: Nothing };
  'signed-write': { params: { handle: number; value: Hex }; result: Nothing };

  /** Server: changes the database while it runs. A service that is added comes after the others. */
  'add-service': { params: { service: ServedService }; result: Nothing };
  'remove-service': { params: { id: string }; result: Nothing };
  /** Server: whether the application authorizes its clients. Until it is called, it does not. */
  authorize: { params: { allowed: boolean }; result: Nothing };

  /** How to pair from now on. `unsupported` if the stack cannot be set so. */
  'set-security': { params: SecuritySettings; result: SecurityLimits };
  /** The stack's own data for its next pairing, which the runner carries to the peer. */
  'make-oob': { params: Nothing; result: OobData };
  /** A central pairs, and a peripheral sends a Security Request. Answers when the pairing has ended. */
  pair: { params: Nothing; result: Nothing };
  /** Likewise, with the key of the bond. Succeeds if the link is encrypted already. */
  encrypt: { params: Nothing; result: Nothing };
  /** The user's answer to the `prompt` with this id. */
  answer: { params: { id: number; accept: boolean; passkey?: number }; result: Nothing };
  /** Deletes the peer's bond with all that is kept for it, and undoes `set-security` and `authorize`. */
  forget: { params: Nothing; result: Nothing };
  /** As after a power cycle, at the same address, with nothing but what it has stored. A server then has `services`. */
  restart: { params: { services?: ServedService[] }; result: Nothing };

  /** Cancels the call with this JSON-RPC id, which then fails with the cause `cancelled`. */
  cancel: { params: { id: number }; result: Nothing };
}
export type MethodName = keyof Methods;
export type Params<M extends MethodName> = Methods[M]['params'];
export type Result<M extends MethodName> = Methods[M]['result'];

/** JSON-RPC notifications from the driver: what the stack told its application. */
export interface Events {
  /** Server: the value as it stands after a write. */
  written: { id: string; value: Hex };
  /** Client: a notification or an indication. */
  notified: { handle: number; value: Hex };
  disconnected: Nothing;
  /** The driver cannot pass on what the stack has done, so the case in hand is skipped: with `perhaps`, only if it goes wrong. */
  limit: { reason: string; perhaps?: boolean };
  /** The driver wants to be started again, once the case in hand has ended. */
  spent: Nothing;
  /** The stack's agent is asked something. All but `display` wait for an `answer`. */
  prompt: { id: number; kind: Prompt; passkey?: number };
}
export type EventName = keyof Events;
export type Emit = <E extends EventName>(name: E, params: Events[E]) => void;

/**
 * Why a call failed. `unsupported` (the stack has no way to do this) skips the case, and `rig` (the adapter or a
 * package is missing) makes it an error; the others are what the stack told its application.
 */
export const CAUSES = [
  'att',
  'timeout',
  'disconnected',
  'cancelled',
  'pairing',
  'other',
  'unsupported',
  'rig',
] as const;
export type Cause = (typeof CAUSES)[number];

/** Travels as a JSON-RPC error whose `data` is `{ cause, att }`. */
export class CallError extends ExpectedError {
  override readonly name = 'CallError';
  constructor(
    override readonly cause: Cause,
    message: string,
    readonly att?: number,
  ) {
    super(message);
  }
}

/** What a driver implements. `signal` aborts when the call is cancelled. */
export type Handlers = {
  [M in Exclude<MethodName, 'cancel'>]?: (params: Params<M>, signal: AbortSignal) => Promise<Result<M>> | Result<M>;
};
