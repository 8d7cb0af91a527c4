// A suite after it has been read and checked: plain data, with no function in it.
import type { Feature, MethodName, Property, Role } from '../../peers/drivers/protocol.js';
import type { Profile } from '../../peers/server/profile.js';
import type { Rule, SourceLocation } from '../../reports/result.js';
import type { CallName, SuiteEvent } from './calls.js';

export type Expression =
  | { op: 'constant'; value: number | string | boolean | null; spelling?: string }
  | { op: 'octets'; hex: string; spelling?: string }
  | { op: 'name'; name: string }
  | { op: 'member'; of: Expression; key: string }
  | { op: 'apply'; name: string; args: Expression[] }
  | { op: '&&' | '||'; left: Expression; right: Expression }
  | { op: 'if'; test: Expression; yes: Expression; no: Expression }
  | { op: 'list'; items: Expression[] }
  | { op: 'record'; fields: Record<string, Expression> }
  | { op: 'function'; name: string; body: Expression };

/** An expression with its text, for messages. */
export interface Quoted {
  source: string;
  expression: Expression;
}

export type Pattern =
  | { op: 'is'; value: Expression }
  | { op: 'group'; name: string }
  | { op: 'any' | 'all'; of: Pattern[] }
  | { op: 'not' | 'length'; of: Pattern }
  | { op: 'at-least' | 'at-most' | 'starts-with'; value: Expression }
  | { op: 'items'; of: Pattern[] }
  | { op: 'fields'; of: Record<string, Pattern> };

/** `name` is a PDU's, or `raw`, whose body is its octets. */
export interface PduTemplate {
  name: string;
  body: Expression;
}

/** Something named, such as a PDU or an event, and what its fields must be. */
export interface Named<Name = string> {
  name: Name;
  body: Pattern;
}

export type StepVerdict = 'pass' | 'warn' | 'skip' | 'fail';

export interface Alternative<Name = string> extends Named<Name> {
  verdict?: StepVerdict;
  reason?: string;
  rule?: string;
  then?: Step[];
}

export const KINDS = ['service', 'include', 'declaration', 'value', 'descriptor'] as const;
export type AttributeKind = (typeof KINDS)[number];

/** Which attributes will do. */
export interface Query {
  kind?: AttributeKind[];
  uuid?: Expression;
  type?: Expression;
  properties?: Property[];
  lacks?: Property[];
  readable?: boolean;
  writable?: boolean;
  stable?: boolean;
  storage?: boolean;
  resizable?: boolean;
  driven?: boolean;
  'reliable-write'?: boolean;
  'longer-than'?: Expression;
  'shorter-than'?: Expression;
  length?: Expression;
  holds?: Expression;
  where?: Expression;
  /** What `where` asks for, to follow a noun in the reason of a skip. */
  'in-words'?: string;
  greatest?: 'length' | 'capacity';
}

export type Reply =
  | { how: 'correct' | 'drop' | 'hold' }
  | { how: 'error'; error: Expression; handle?: Expression }
  | { how: 'value'; value: Expression }
  | { how: 'pdu'; pdu: PduTemplate };

export interface Script {
  /** A PDU, or `read`, `write` or `update` with the handle as its body. */
  on: Named;
  when?: Expression;
  after?: number;
  times?: number;
  before?: Step[];
  delay?: number;
  reply?: Reply;
  /** The sizes of the reply's first ACL fragments. */
  fragments?: Expression;
  /** The most entries that a list in the reply keeps. */
  entries?: number;
  then?: Step[];
}

/** What a check does when it does not hold. */
export interface Judging {
  rule?: string;
  reason?: string;
  otherwise?: Exclude<StepVerdict, 'pass'>;
}

interface Waiting extends Judging {
  as?: string;
  within?: number | 'short' | 'transaction';
}

export const WATCHES = ['to-end', 'usual-work', 'no-other-work'] as const;

export type Action =
  | { do: 'send'; pdu: PduTemplate; fragments?: Expression; oversize?: boolean }
  | ({ do: 'expect'; alternatives: Alternative[] } & Waiting)
  | ({ do: 'expect-none'; pdu: Named } & Judging)
  | ({ do: 'walk'; pdu: PduTemplate; as?: string } & Judging)
  | { do: 'call' | 'procedure'; method: CallName; params: Expression; as?: string }
  | ({ do: 'result'; alternatives: Alternative[]; of?: string } & Waiting)
  | { do: 'cancel'; of: string }
  | ({ do: 'event' | 'no-event'; event: Named<SuiteEvent> } & Waiting)
  | { do: 'script'; script: Script }
  | { do: 'release'; reply: Reply }
  | { do: 'set'; update: Expression }
  | ({ do: 'assert'; condition: Quoted } & Judging)
  | { do: 'let'; values: [string, Expression][] }
  | { do: 'if'; condition: Quoted; then: Step[]; else?: Step[] }
  | { do: 'while'; condition: Quoted; reason?: string; steps: Step[] }
  | {
      do: 'for-each';
      over: [string, Query | Quoted][];
      limit?: number;
      optional?: boolean;
      'if-empty'?: string;
      steps: Step[];
    }
  | { do: 'agent' | 'target-agent'; script: Expression }
  | { do: 'database'; profile: ProfileTemplate; silently?: boolean }
  | { do: 'wait'; ms: number }
  | ({ do: 'watch'; what: (typeof WATCHES)[number] } & Judging)
  | { do: 'connect'; name: string; mtu?: number }
  | { do: 'disconnect' | 'reconnect' | 'survey' }
  | { do: 'skip' | 'warn' | 'fail'; reason: string; rule?: string };

/** `on` names a further connection. */
export type Step = Action & { at: SourceLocation; on?: string };
export type StepOf<Verb extends Action['do']> = Step & { do: Verb };

/** A profile whose values are still expressions, since they may depend on the MTU. */
export type ProfileTemplate = Profile<Expression>;

/** Only our own peer can run the scripts. */
export type ScriptedProfile = Profile & { scripts?: Script[] };

export interface Case {
  /** With the suite's name in front. */
  id: string;
  suite: string;
  role: Role;
  title: string;
  at: SourceLocation;
  rules: string[];
  sig: string[];
  tags: string[];
  matrix: [string, Quoted[]][];
  /** Our Rx MTU, unless the matrix gives it. */
  mtu: number;
  /** The case gives `mtu`, as a key or as an axis. */
  setsMtu: boolean;
  /** A client case that is for a black box: `only`, or `also` for a driven client. */
  blackBox?: 'only' | 'also';
  /** It compares a black-box client with what that does on a plain connection. */
  compares: boolean;
  fresh: boolean;
  slow: boolean;
  /** It starts on an unencrypted link, also with `--pair`. */
  unpaired: boolean;
  /** The connection interval that it runs at, in milliseconds. */
  interval?: number;
  pairs: boolean;
  confirmations: 'automatic' | 'manual';
  features: Feature[];
  methods: MethodName[];
  asksAboutWrites: boolean;
  needs: [string, Query][];
  peer?: ProfileTemplate;
  steps: Step[];
}

export interface Suite {
  name: string;
  file: string;
  /** Those that it defines for itself. */
  rules: Rule[];
  cases: Case[];
}
