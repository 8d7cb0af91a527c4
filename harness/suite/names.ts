import { ERRORS } from '../../bluetooth/wire/att-errors.js';
import { OPCODES } from '../../bluetooth/wire/att.js';
import { REASONS } from '../../bluetooth/wire/smp.js';
import { UUIDS } from '../../bluetooth/wire/uuid.js';
import { IO_NUMBERS } from './calls.js';

/** Words that stand for a value in any expression. */
export const CONSTANTS = new Map<string, number | string>(
  Object.entries({ ...REASONS, ...IO_NUMBERS, ...ERRORS, ...OPCODES, ...UUIDS }),
);

/** What an attribute offers to an expression. */
export const ATTRIBUTE_MEMBERS = [
  'handle',
  'type',
  'uuid',
  'kind',
  'value',
  'length',
  'stable',
  'readable',
  'read-error',
  'writable',
  'may-write',
  'storage',
  'follows',
  'resizable',
  'capacity',
  'properties',
  'reliable-write',
  'end',
  'declaration',
  'service',
  'characteristic',
  'includes',
  'characteristics',
  'descriptors',
  'cccd',
  'attributes',
  'next-of-type',
  'driven',
  'served',
  'max-length',
  'fixed-length',
  'indicates',
  'shares',
  'read-needs',
  'write-needs',
  'key-size',
] as const;

export const DATABASE_MEMBERS = [
  'attributes',
  'services',
  'primary-services',
  'includes',
  'characteristics',
  'descriptors',
  'unused',
  'fixed',
] as const;

export const LINK_MEMBERS = [
  'encrypted',
  'authenticated',
  'secure-connections',
  'key-size',
  'method',
  'bonded',
  'prompt',
  'target-prompt',
  'numbers-agree',
  'driven',
  'sign-counter',
  'target-signs',
];

/** What a black-box client offers to an expression, and what each PDU that it has sent does beside its fields. */
export const CLIENT_MEMBERS = ['sent', 'usual', 'reads', 'subscribes'] as const;
export const EXCHANGE_MEMBERS = ['number', 'opcode', 'reply', 'previous', 'attribute', 'att-mtu', 'retries'] as const;

/** What a name stands for, as far as checking its members goes. */
export type NameType = 'attribute' | 'database' | 'link' | 'client' | 'value';

/** What is in scope while a case is read, and what the case turns out to use. */
export class Names {
  private readonly types = new Map<string, NameType>([
    ['mtu', 'value'],
    ['offer', 'value'],
    ['unhurried', 'value'],
    ['db', 'database'],
    ['link', 'link'],
  ]);
  /** The names of calls and of further connections. */
  readonly labels = { call: new Set<string>(), connection: new Set<string>() };
  /** The driver methods that the case calls. */
  readonly methods = new Set<string>();
  /** Whether it asks how attributes take writes, which has to be tried out first. */
  asksAboutWrites = false;
  /** Whether it pairs, or uses a bond. */
  pairs = false;
  /** Whether it compares a black-box client with what that usually does. */
  compares = false;
  /** Whether it needs a driver's events, or a peer database of its own making. */
  needsDriver = false;

  constructor(
    readonly rules: ReadonlySet<string> = new Set(),
    readonly role?: 'server' | 'client',
  ) {}

  declare(name: string, type: NameType): void {
    this.types.set(name, type);
  }

  /** Lets a new database use the same ids again. */
  forgetAttributes(): void {
    for (const [name, type] of this.types) if (type === 'attribute') this.types.set(name, 'value');
  }

  typeOf(name: string): NameType | undefined {
    return this.types.get(name);
  }

  all(): string[] {
    return [...this.types.keys(), ...CONSTANTS.keys()];
  }

  /** Reads with `name` in scope, and puts the scope back. */
  with<T>(name: string, type: NameType, read: () => T): T {
    const before = this.types.get(name);
    this.types.set(name, type);
    try {
      return read();
    } finally {
      if (before) this.types.set(name, before);
      else this.types.delete(name);
    }
  }
}
