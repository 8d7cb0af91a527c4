import { CallError } from '../../peers/drivers/protocol.js';
import { messageFor } from '../../reports/causes/sentence.js';
import type { Rule, SourceLocation } from '../../reports/result.js';
import type { Channel } from '../connection/channel.js';
import type { Tester } from '../connection/tester.js';
import type { Runtime } from '../runtime/runtime.js';
import { isSkip, skip, Stop } from '../runtime/stop.js';
import type { Entry } from '../runtime/trace.js';
import type { Scope } from '../suite/evaluate.js';
import type { Judging, Step } from '../suite/model.js';
import { ValueError } from '../suite/value.js';
import { KnownAttribute } from '../survey/attributes.js';
import { attributeInWords } from '../survey/describe.js';
import type { Call } from '../target/application.js';
import type { Check, Evidence, Observation } from '../verdict/observation.js';
import type { StepTarget } from './fixture.js';
import type { PlannedCase } from './planned-case.js';
import type { Unreported } from './steps/unreported.js';

/** A step that checks something. */
export type CheckingStep = Judging & { at: SourceLocation };

export function cannotDo({ message }: CallError): Error {
  return skip(`the stack cannot do this: ${message}`);
}

export interface CallInFlight {
  call: Call;
  text: string;
  name?: string;
  /** Set when it is a procedure of our own client. */
  tester?: Tester;
  /** Its result in the trace, once there is one. */
  entry?: Entry;
  judged?: boolean;
  /** How many PDUs the target had sent when it began, if its driver drops a result that grows too long. */
  boundedSince?: number;
  /** What its success leaves open, and how many PDUs had come when it was made. */
  unreported?: { what: Unreported; since: number };
  leftPending?: boolean;
}

export interface CaseSetup {
  runtime: Runtime;
  target: StepTarget;
  planned: PlannedCase;
  rules: Map<string, Rule>;
}

const MOST_WARNINGS = 5;

/** The state of one attempt at a case, which its steps share. */
export class Context {
  readonly runtime: Runtime;
  readonly target: StepTarget;
  readonly planned: PlannedCase;
  /** The checks that did not hold, and after which the case went on. */
  readonly warnings: Observation[] = [];
  /** How many checks have held. A case that checked nothing has not passed. */
  checks = 0;
  /** The step in hand. */
  at: SourceLocation;
  /** What `needs` and `for-each` have bound, with what matters most last. */
  readonly bound: unknown[] = [];
  readonly others = new Map<string, Tester>();
  readonly calls: CallInFlight[] = [];
  /** The steps have closed the main connection, or seen it close as they expected. */
  disconnected = false;
  /** The number of application events that steps have passed over or taken. */
  eventsTaken = 0;
  ended = false;
  private readonly rules: Map<string, Rule>;

  constructor(
    setup: CaseSetup,
    readonly run: (steps: Step[], scope: Scope) => Promise<void>,
  ) {
    ({ runtime: this.runtime, target: this.target, planned: this.planned, rules: this.rules } = setup);
    this.at = setup.planned.case.at;
  }

  /** In words: the attribute whose handle the packets name, or else the one that the case has chosen. */
  attributeInHand({ sent, received }: Evidence = {}): string | undefined {
    const named = [sent, received].flatMap(
      (text) => /^[\w-]+ \{ (?:request: [\w-]+, )?handle: (\w+)/.exec(text ?? '')?.[1] ?? [],
    );
    const searches = sent?.includes(' start: ') === true;
    const chosen = this.bound.findLast((one) => one instanceof KnownAttribute);
    const attribute = named[0] && !searches ? this.target.database.all.at(Number(named[0])) : chosen;
    return attribute && attributeInWords(attribute);
  }

  /** Our end of every connection of the case. */
  get testers(): Tester[] {
    return [this.target.tester, ...this.others.values()];
  }

  tester({ on }: { on?: string } = {}): Tester {
    const tester = on === undefined ? this.target.tester : this.others.get(on);
    if (!tester) throw new ValueError(`"${on}" is not connected`);
    return tester;
  }

  /** The channel on which a step sends or expects a PDU of this name. */
  channel(step: { on?: string }, pduName: string): Channel {
    return this.tester(step).channelFor(pduName);
  }

  /** Applies the case's settings to a connection that has just been made. */
  adopt(tester: Tester): void {
    tester.endpoint.client.confirms = this.planned.case.confirmations === 'automatic';
  }

  /** A call or a procedure that could not begin brings no PDU to wait for, so its skip takes effect at once. */
  checkProcedures(): void {
    for (const { tester, judged, call } of this.calls) {
      const error = !judged && call.outcome && 'error' in call.outcome ? call.outcome.error : undefined;
      if (tester && error && isSkip(error)) throw error;
      if (!tester && error instanceof CallError && error.cause === 'unsupported') throw cannotDo(error);
    }
  }

  /** What an observation says of the step that made it. */
  madeBy(
    { at, rule = this.planned.case.rules[0], otherwise, reason }: CheckingStep,
    evidence?: Evidence,
  ): { at: SourceLocation; attribute?: string; evidence?: Evidence; check: Check } {
    const check = { rule, level: this.rules.get(rule ?? '')?.level, otherwise, reason };
    return { at, attribute: this.attributeInHand(evidence), evidence, check };
  }

  mismatch(step: CheckingStep, message: string, evidence?: Evidence): Observation<'mismatch'> {
    return { kind: 'mismatch', message, ...this.madeBy(step, evidence) };
  }

  /** A mismatch whose message names the difference between what was expected and what came. */
  differs(step: CheckingStep, evidence: Evidence, isCall = false): Observation<'mismatch'> {
    const message = messageFor(evidence, isCall) ?? `${evidence.received} came instead of ${evidence.expected}`;
    return this.mismatch(step, message, evidence);
  }

  /** For a step that can go on after a warning. Throws on anything else. */
  report(observation: Observation): void {
    const stop = new Stop(observation);
    if (stop.ruling.verdict !== 'warn') throw stop;
    if (this.warnings.length < MOST_WARNINGS && !this.warnings.some(({ at }) => at === observation.at))
      this.warnings.push(observation);
  }
}
