// What a suite can ask of an application, and hear from it. A suite names attributes by handle throughout.
import { errorCode } from '../../bluetooth/wire/att.js';
import { handle as handleField, type Kind, u16, uint } from '../../bluetooth/wire/fields.js';
import { IO_CAPABILITIES, REASONS } from '../../bluetooth/wire/smp.js';
import type { EventName, MethodName } from '../../peers/drivers/protocol.js';

export type RecordKind = Extract<Kind, { type: 'record' }>;

function record(required: Record<string, Kind>, optional: Record<string, Kind> = {}): RecordKind {
  return { type: 'record', fields: { ...required, ...optional }, optional: Object.keys(optional) };
}

function list(of: Kind): Kind {
  return { type: 'list', of };
}

const handle = handleField.kind;
const value: Kind = { type: 'bytes' };
const uuid: Kind = { type: 'uuid' };
const range = { start: handle, end: handle };
const update = record({ handle, value });

const boolean: Kind = { type: 'boolean' };
const nothing = record({});
/** With `or-announce`, a stack whose database cannot change may only announce a change. */
const change = record({}, { 'or-announce': boolean });

/** In either role. */
const SECURITY_CALLS = {
  pair: nothing,
  encrypt: nothing,
  forget: nothing,
  restart: record({}, { 'add-service': boolean }),
};

export const SERVER_CALLS = {
  ...SECURITY_CALLS,
  'add-service': change,
  'remove-service': change,
  authorize: record({ allowed: boolean }),
  'set-value': update,
  notify: update,
  indicate: update,
  'notify-multiple': record({ values: list(update) }),
} satisfies Partial<Record<MethodName, RecordKind>>;

export const CLIENT_CALLS = {
  ...SECURITY_CALLS,
  'enable-robust-caching': nothing,
  'signed-write': update,
  'exchange-mtu': record({ mtu: u16.kind }),
  discover: record({}),
  'discover-services': record({}, { uuid }),
  'find-included': record(range),
  'discover-characteristics': record(range, { uuid }),
  'discover-descriptors': record(range),
  read: record({ handle }),
  'read-from': record({ handle, offset: u16.kind }),
  'read-by-uuid': record({ ...range, uuid }),
  'read-multiple': record({ handles: list(handle) }),
  'read-multiple-variable': record({ handles: list(handle) }),
  write: update,
  'write-command': update,
  'write-long': record({ handle, value }, { offset: u16.kind }),
  'reliable-write': record({ writes: list(update) }),
  subscribe: record({ handle }, { indications: { type: 'boolean' } }),
  unsubscribe: record({ handle }),
  'enable-multiple-notifications': record({}),
} satisfies Partial<Record<MethodName, RecordKind>>;

export const CALLS = { ...SERVER_CALLS, ...CLIENT_CALLS };

const { restart, ...CLIENT_PROCEDURES } = CLIENT_CALLS;
/** What our own stack can be told to do. */
export const PROCEDURES = {
  ...CLIENT_PROCEDURES,
  secure: nothing,
  'await-security': nothing,
  'signed-write': record({ handle, value }, { counter: uint(4).kind, spoil: boolean }),
};
export type CallName = keyof typeof CALLS | keyof typeof PROCEDURES;

/** These use or change a bond. */
export const PAIRING_CALLS: readonly CallName[] = [
  'pair',
  'encrypt',
  'secure',
  'await-security',
  'forget',
  'restart',
  'authorize',
];

export const IO_NUMBERS = Object.fromEntries(IO_CAPABILITIES.map((name, number) => [name, number]));

/** How a device pairs, and how its user answers. */
export const AGENT = record(
  {},
  {
    io: uint(1, { names: IO_NUMBERS }).kind,
    'secure-connections': boolean,
    mitm: boolean,
    bonding: boolean,
    'key-size': uint(1).kind,
    oob: boolean,
    answer: { type: 'word', words: ['accept', 'reject', 'wrong', 'ignore'] },
    passkey: { type: 'number', octets: 3, passkey: true },
    'initiator-keys': uint(1).kind,
    'responder-keys': uint(1).kind,
    'keep-keys': boolean,
    spoil: { type: 'word', words: ['confirm', 'dhkey-check'] },
  },
);

/** Whatever any call can give back; `failed` and `error` are there only if it failed. */
export const RESULT = record({
  value,
  values: list(value),
  entries: list(record({ value }, { handle })),
  mtu: u16.kind,
  services: list(record({ uuid }, { handle, end: handle })),
  characteristics: list(record({ uuid }, { handle, properties: uint(1, { hex: true }).kind })),
  descriptors: list(record({ uuid }, { handle })),
  failed: { type: 'word', words: ['any', 'att', 'timeout', 'disconnected', 'cancelled', 'pairing', 'other'] },
  error: errorCode.kind,
  'pairing-failed': uint(1, { hex: true, names: REASONS }).kind,
  'ended-by': { type: 'word', words: ['target', 'tester', 'missing-key'] },
});

/** The runner deals with the others itself. */
export type SuiteEvent = Exclude<EventName, 'prompt' | 'limit' | 'spent'>;
export const EVENTS: Record<SuiteEvent, RecordKind> = { written: update, notified: update, disconnected: record({}) };
