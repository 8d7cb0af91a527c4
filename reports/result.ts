// The result model. `results.json` is a `RunResult`. A new optional field keeps the format version: older files still
// open, and users' scripts that check the version go on working. Any other change needs a new one, and a migration.

export const FORMAT_VERSION = 1;

export const VERDICTS = ['pass', 'warn', 'skip', 'fail', 'error'] as const;
export type Verdict = (typeof VERDICTS)[number];

/** What a fault can do, the worst first: crash or hang, expose or corrupt data, break ordinary peers, or only offend form. */
export const HARMS = ['crash', 'data', 'interop', 'form'] as const;
export type Harm = (typeof HARMS)[number];

export interface Rule {
  id: string;
  level: 'shall' | 'should' | 'may' | 'advisory';
  /** Such as "Vol 3 Part F 3.4.4.5"; empty for a rule that is not from the Core Specification. */
  section: string;
  text: string;
  /** One line on why it matters. */
  why?: string;
  harm?: Harm;
}

export interface SourceLocation {
  file: string;
  /** 0 in a file that has no lines. */
  line: number;
  column: number;
}

export interface TraceEntry {
  /** Milliseconds since the case began, on the run's clock. */
  time: number;
  /** A call goes to the target's application; a result or event comes from it. */
  kind: 'att' | 'smp' | 'signalling' | 'call' | 'result' | 'event' | 'note';
  /** In a capture, `local` is the host at which it was made, and `remote` its peer. */
  from: 'tester' | 'target' | 'local' | 'remote';
  /** In the notation of the suites. */
  text: string;
  /** The PDU in hex. */
  bytes?: string;
  /** Set when the case uses more than one connection. */
  link?: number;
  /** In a capture, the frame that completes the PDU, as Wireshark counts. */
  frame?: number;
}

/** One broken rule. */
export interface Finding {
  verdict: 'warn' | 'fail';
  message: string;
  rule?: Rule;
  at?: SourceLocation;
  sent?: string;
  expected?: string;
  received?: string;
  /** The attribute that it is about, such as `0x0009, Client Characteristic Configuration`. */
  attribute?: string;
  /** The index of the offending entry in the case's trace. */
  entry?: number;
  /** In a capture, the offending frame, as Wireshark counts. */
  frame?: number;
}

/** One run of a repeated case. */
export interface Attempt {
  verdict: Verdict;
  reason?: string;
  /** Only where the verdict or the reason differs from the case's own; the others are like the case's. */
  findings?: Finding[];
  trace?: TraceEntry[];
}

/** One thing that a skipped case needs. */
export interface Need {
  /** A `capability` is a driver's method or feature. Nothing is known that would lift `other`. */
  kind: 'flag' | 'driver' | 'capability' | 'attribute' | 'other';
  /** Such as `--pair`, or `a readable value of over 22 octets`. */
  what: string;
  /** A flag that may do instead. */
  or?: string;
  /** With `--allow-writes`: it will do only if a value proves to read back what is written. */
  ifWritesReadBack?: boolean;
}

/** What could be added by taking all of `take`, and by no part of it. The counts are upper bounds. */
export interface NextStep {
  take: string[];
  cases: number;
  rules: number;
  /** Further cases, which lack an attribute that a protected one may prove to be. */
  ifPairingShows?: number;
  /** How many of `cases` need a value that reads back what is written, which only writing can show. */
  ifWritesReadBack?: number;
}

export interface Reach {
  /** `of` counts those of the cases that can apply to this kind of target. */
  rules: { judged: number; of: number };
  /** The cases that cannot apply to a black box, and the unjudged rules that they check. */
  needDriver: Omit<NextStep, 'take'>;
  /** The largest gain first. */
  nextSteps: NextStep[];
}

export interface CaseResult {
  /** Stable: the suite's name, a slash and the case's own id, such as `server/long-reads/blob-past-end`. */
  id: string;
  /** The matrix values, such as `mtu=23`; empty without a matrix. With `id`, it is unique in a run. */
  variant: string;
  suite: string;
  title: string;
  role: 'server' | 'client';
  at: SourceLocation;
  rules: string[];
  sig: string[];
  verdict: Verdict;
  /** One line on why; absent only for a pass. */
  reason?: string;
  /** For a skip: all that it is known to need. */
  needs?: Need[];
  findings: Finding[];
  /** Real time. */
  durationMs: number;
  trace: TraceEntry[];
  /** What a crashed or hung target last printed. */
  output?: string;
  /** The arguments, after `gattspec`, that run this case again. */
  again: string[];
  /** Why the baseline accepts this failure. The verdict stays `fail`, but it does not count for the exit code. */
  known?: string;
  /** With `--repeat`, every attempt in order. The rest of the result is that of the first with the worst verdict. */
  attempts?: Attempt[];
  /** The case's btsnoop file, relative to the folder of the results, such as `captures/NAME.btsnoop`. */
  capture?: string;
}

/** A case, as a baseline names it. */
export type CaseName = Pick<CaseResult, 'id' | 'variant'>;

/** One thing that the target does wrong, as far as the evidence tells it from others. */
export interface Cause {
  /** One sentence. */
  summary: string;
  verdict: 'fail' | 'warn';
  harm: Harm;
  /** The baseline accepts all its failures. */
  known?: boolean;
  /** The id of the rule that its example breaks. */
  rule?: string;
  /** The smallest of its cases. */
  example: CaseName;
  /** The ids of its cases. */
  cases: string[];
}

/** A case that a baseline has as judged, and why it no longer is. */
export interface Unjudged extends CaseName {
  reason: string;
}

export const isFlaky = ({ attempts = [] }: CaseResult): boolean =>
  attempts.some(({ verdict }) => verdict !== attempts[0]?.verdict);

/** Such as "flaky: pass, fail, pass"; nothing for a steady case. */
export const flakiness = (result: CaseResult): string | undefined =>
  isFlaky(result) ? `flaky: ${result.attempts?.map(({ verdict }) => verdict).join(', ')}` : undefined;

export interface TargetInfo {
  role: 'server' | 'client';
  /** The stack's name from its driver, or the name that a black box advertises. */
  name: string;
  version?: string;
  address?: string;
  driver?: string;
}

/** A case of the Bluetooth SIG's GATT test suite. */
export interface SigCase {
  id: string;
  /** `le`, or what it takes beyond an unencrypted link. */
  needs: string;
  topic: string;
}

export interface SurveyedAttribute {
  handle: number;
  kind: 'service' | 'secondary service' | 'include' | 'declaration' | 'value' | 'descriptor';
  /** A service's or characteristic's own UUID; otherwise the attribute's type. */
  uuid: string;
  /** The UUID's assigned name. */
  name?: string;
  properties?: string[];
  /** In hex. */
  value?: string;
  readError?: string;
  /** It read differently a second time. */
  changes?: boolean;
}

/** What the connections of a run were like. */
export interface LinkSummary {
  /** How many were made. */
  connections: number;
  /** How many of them the radio lost, or the target ended. */
  ended: number;
  /** How many attempts at cases were made beyond the first. */
  repeats: number;
  /** The shortest and the longest connection interval in use. */
  intervalMs: [least: number, most: number];
  /** From the first connection to the end, on the run's clock. */
  timeMs: number;
}

export interface RunResult {
  formatVersion: number;
  gattspec: string;
  /** ISO 8601. */
  startedAt: string;
  durationMs: number;
  /** The target was gattspec's own reference stack: the run says nothing about any product. */
  selfCheck: boolean;
  targets: TargetInfo[];
  rig: {
    adapter: string;
    targetAdapter?: string;
    emulated: boolean;
    virtualTime: boolean;
    node: string;
    platform: string;
  };
  /** Set when this is one part of a run. `plan` identifies the whole, and `positions` places each case in it. */
  shard?: { index: number; count: number; plan: string; positions: number[] };
  /** The cases that were chosen and then left out, each with the flag that did it, such as `--exclude-tag slow`. */
  excluded?: { id: string; by: string }[];
  /**
   * What tells a case that was not asked for from one that has vanished: the suite paths that were given in place of the
   * usual ones, and the ids in the suites that the role, `--case` or `--tag` did not choose.
   */
  selection?: { paths: string[]; deselected: string[] };
  /** Why the run ended early, if it did. Cases that were not reached are errors. */
  aborted?: string;
  /** Why it judged less than it could have, each with its remedy. Such a run does not exit 0. */
  incomplete?: string[];
  link?: LinkSummary;
  /** What limits the verdicts, such as a capture that is cut off. */
  notes?: string[];
  /** The entries of the baseline whose cases now pass (`fixed`), and those that name no case of this run. */
  baseline?: { file: string; fixed: CaseName[]; unmatched: CaseName[]; unjudged?: Unjudged[] };
  /** The seed of `--shuffle`. */
  seed?: number;
  /** The btsnoop files of the whole run, relative to the folder of the results: one, or one for each merged part. */
  captures?: string[];
  /** Those of an earlier run that are still in the folder, for the next run to remove. */
  earlierCaptures?: string[];
  /** A server's attributes before the first case, as read over an unencrypted link. */
  database?: SurveyedAttribute[];
  /** All that the cases could have covered. */
  catalogue?: { rules: Rule[]; sig: SigCase[] };
  /** Worked out from `cases` whenever results are written, the worst first. */
  causes?: Cause[];
  /** Likewise. */
  reach?: Reach;
  cases: CaseResult[];
}
