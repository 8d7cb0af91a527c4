// From the attempts at a case so far to its verdict, or to another try.
import type { AfterEnd, Control } from './cut-short.js';
import { afterDeath, type Death } from './deaths.js';
import { afterDeparture } from './departures.js';
import { afterEnd, castsDoubt, describeEnd, isLoss } from './link-ends.js';
import type { LinkEnd, Observation } from './observation.js';
import { isFinding, type Outcome, skipFor } from './outcome.js';
import { always, lookUp, type Ruling, type Table } from './ruling.js';
import { ruleOn } from './rulings.js';

export type RepeatReason =
  | 'handles-moved'
  | 'link-ended'
  | 'inherited'
  | 'no-connection'
  | 'late-keys'
  | 'unpaired'
  | 'other-attribute'
  | 'busy'
  | 'value-changed'
  | 'confirmation'
  | 'client-left'
  | 'departure';

export interface Attempt {
  outcome: Outcome;
  /** What stopped its steps. */
  ending?: Observation;
  /** How many steps it began. */
  steps: number;
  linkEnds: LinkEnd[];
  /** The target was found dead while it ran, or straight after. */
  death?: Death;
  /** The target answered nothing in it, and had not been seen alive since the case before. */
  mayInherit?: boolean;
  /** We hung up so soon after a pairing that the target may not have stored its keys. */
  hasty?: boolean;
  /** The target paired anew where it had a bond to use, so a pass may have checked nothing that it remembers. */
  bondLost?: boolean;
  /** It relied on surveyed values, which can be read again. */
  reliedOnValues: boolean;
  /** It chose an attribute, and might choose another. */
  choseAttribute: boolean;
  /** What tearing it down showed. */
  afterwards: Observation<'not-restored' | 'handles-moved'>[];
  /** Whether those values had changed, once they have been read again. */
  valuesChanged?: boolean;
  /** What became of a control link, once one has been held. */
  control?: Control;
  /** Why another attempt followed. */
  repeatedFor?: RepeatReason;
}

export type Next =
  | { do: 'finish' | 'reread' }
  | { do: 'control'; like: LinkEnd }
  | { do: 'repeat'; reason: RepeatReason; note?: string; afterPlainConnection?: boolean };

const MOST_REPEATS: Record<RepeatReason, number> = {
  'handles-moved': 1,
  // link-ends.ts counts these by cause.
  'link-ended': Infinity,
  inherited: 1,
  'no-connection': 1,
  'late-keys': 1,
  unpaired: 1,
  'other-attribute': 3,
  busy: 2,
  // Each marks a value as changing, so these end by themselves; this only bounds the time.
  'value-changed': 25,
  confirmation: Infinity,
  'client-left': 2,
  // departures.ts counts these.
  departure: Infinity,
};

/** These attempts say nothing about the case. */
const VOID: (RepeatReason | undefined)[] = ['handles-moved', 'link-ended', 'inherited', 'no-connection', 'late-keys'];

interface Situation {
  last: Attempt;
  /** The last attempt's, in the light of those before it. */
  outcome: Outcome;
  /** The last attempt was made to confirm a wrong answer. */
  confirming: boolean;
  /** The link's end that cut it short, and what follows from that. */
  cut?: { end: LinkEnd; then: AfterEnd };
  /** What follows if a client departed from its usual work. */
  departed?: ReturnType<typeof afterDeparture>;
  may: (reason: RepeatReason) => boolean;
}

const finish = (): Next => ({ do: 'finish' });
const repeat = (reason: RepeatReason, note?: string) => (): Next => ({ do: 'repeat', reason, note });
const moved = ({ afterwards }: Attempt) => afterwards.find((one) => one.kind === 'handles-moved');
const suspectsValues = ({ outcome, last }: Situation): boolean => outcome.doubt === 'value' && last.reliedOnValues;
const mayBeBusy = ({ outcome, may }: Situation): boolean => outcome.doubt === 'busy' && may('busy');
const departureInDoubt = ({ departed }: Situation): boolean => departed === 'repeat' || departed === 'control';
const wentSilent = ({ ending, outcome }: Attempt): boolean => ending?.kind === 'silence' && outcome.verdict === 'fail';

const isUnreachable = ({ death }: Attempt): boolean => death?.how === 'unreachable';

export function doubtfulEnd({ outcome, linkEnds }: Attempt): LinkEnd | undefined {
  return linkEnds.find((end) => castsDoubt(end, outcome.verdict === 'pass'));
}

function mayLackKeys({ outcome, bondLost }: Attempt): boolean {
  return outcome.verdict !== 'pass' || bondLost === true;
}

function afterCut({ cut }: Situation): Next {
  if (cut?.then === 'control') return { do: 'control', like: cut.end };
  if (cut?.then !== 'repeat') return finish();
  return { do: 'repeat', reason: 'link-ended', note: `${describeEnd(cut.end)}, and the case was repeated` };
}

const NEXT: Table<Situation, Next> = [
  [
    ({ last, may }) => last.mayInherit && (last.death ? !isUnreachable(last) : wentSilent(last)) && may('inherited'),
    repeat('inherited', 'the target had not been seen alive since the case before, so this one was repeated'),
  ],
  [({ last }) => last.death, finish],
  // Only a server with Service Changed may move its handles.
  [({ last, may }) => moved(last)?.hasServiceChanged && may('handles-moved'), repeat('handles-moved')],
  [({ last }) => moved(last), finish],
  [({ cut }) => cut && cut.then !== 'stands', afterCut],
  [
    ({ last: { ending }, may }) => ending?.kind === 'no-connection' && ending.lossy && may('no-connection'),
    repeat('no-connection', 'no connection could be made in time, and the case was repeated'),
  ],
  [
    ({ last, may }) => last.hasty && mayLackKeys(last) && may('late-keys'),
    repeat('late-keys', 'the case was repeated with more time for the target to store its keys'),
  ],
  [({ outcome, may }) => outcome.doubt === 'left' && may('client-left'), repeat('client-left')],
  [
    departureInDoubt,
    ({ departed }) => ({ do: 'repeat', reason: 'departure', afterPlainConnection: departed === 'control' }),
  ],
  // Another attempt would start from a value that this one has left changed.
  [({ last }) => last.afterwards.length > 0, finish],
  [({ confirming, last }) => confirming && last.outcome.verdict === 'skip', finish],
  [
    ({ outcome, last, may }) => outcome.doubt === 'attribute' && last.choseAttribute && may('other-attribute'),
    repeat('other-attribute'),
  ],
  [
    ({ outcome, last: { ending }, may }) =>
      outcome.verdict === 'skip' && ending?.kind === 'unmet-need' && ending.unpaired && may('unpaired'),
    repeat('unpaired', 'an encrypted link shows no attribute for this case, so it was repeated on a plain one'),
  ],
  [mayBeBusy, repeat('busy')],
  [(situation) => !suspectsValues(situation), finish],
  // A wrong value counts only if the attribute still reads as it did at the survey, and the case goes wrong twice.
  [({ last }) => last.valuesChanged === undefined, () => ({ do: 'reread' })],
  [({ last, may }) => last.valuesChanged && may('value-changed'), repeat('value-changed')],
  [({ confirming }) => !confirming, repeat('confirmation')],
  [always, finish],
];

/** The attempt whose wrong answer waits to be confirmed. */
function awaitingConfirmation<A extends Attempt>(earlier: A[]): A | undefined {
  const settling: (RepeatReason | undefined)[] = ['confirmation', 'handles-moved', 'value-changed'];
  const latest = earlier.findLast(({ repeatedFor }) => settling.includes(repeatedFor));
  return latest?.repeatedFor === 'confirmation' ? latest : undefined;
}

/** The attempt before the last, if the last skipped sooner: that one must have changed the target, as by bonding. */
function unrepeated<A extends Attempt>(attempts: A[]): A | undefined {
  const [before, last] = [attempts.at(-2), attempts.at(-1) as A];
  const skippedSooner = last.outcome.verdict === 'skip' && last.steps < (before?.steps ?? 0) && !doubtfulEnd(last);
  return skippedSooner && VOID.includes(before?.repeatedFor) && before?.repeatedFor !== 'handles-moved'
    ? before
    : undefined;
}

/** The outcome of the last attempt in the light of those before it, and the attempt that shows it. */
function weighed<A extends Attempt>(attempts: A[]): { outcome: Outcome; shownBy: A } {
  const [earlier, last] = [attempts.slice(0, -1), attempts.at(-1) as A];
  const doubted = awaitingConfirmation(earlier);
  // A skip refutes nothing.
  const unrefuted = (last.outcome.verdict === 'skip' ? doubted : undefined) ?? unrepeated(attempts);
  if (unrefuted) return { outcome: { ...unrefuted.outcome, doubt: undefined }, shownBy: unrefuted };
  if (doubted && last.outcome.verdict === 'pass') {
    const findings = doubted.outcome.findings.map((finding) => ({ ...finding, verdict: 'warn' as const }));
    const reason = `once, and not when tried again: ${doubted.outcome.reason}`;
    return { outcome: { verdict: 'warn', reason, findings }, shownBy: doubted };
  }
  const before = earlier.findLastIndex(({ repeatedFor }) => !VOID.includes(repeatedFor));
  const previous = before < 0 ? undefined : weighed(attempts.slice(0, before + 1)).outcome;
  if (last.outcome.verdict !== 'skip' || previous?.verdict !== 'skip') return { outcome: last.outcome, shownBy: last };
  // When no other attribute will do, the reason is what each one lacked.
  const reasons = [previous, last.outcome].flatMap((one) => one.reasons ?? one.reason ?? []);
  return { outcome: skipFor(last.outcome, reasons), shownBy: last };
}

function cutOf(attempts: Attempt[]): Situation['cut'] {
  const last = attempts.at(-1) as Attempt;
  const cutShort = unrepeated(attempts) ?? last;
  const end = doubtfulEnd(cutShort);
  if (!end) return undefined;
  const { ending, outcome } = cutShort;
  const disconnection = ending?.kind === 'disconnection' ? ending : undefined;
  const controlled = attempts.findLast((one) => one.control && isLoss(doubtfulEnd(one) ?? end) === isLoss(end));
  const then = afterEnd({
    ends: attempts.flatMap((one) => doubtfulEnd(one) ?? []),
    control: controlled?.control,
    triedSinceControl: controlled !== last,
    replyOwed: disconnection?.replyOwed,
    explained: disconnection !== undefined && outcome.verdict === 'skip',
    unrepeatable: cutShort !== last,
  });
  return { end, then };
}

function situationOf(attempts: Attempt[]): Situation {
  const earlier = attempts.slice(0, -1);
  return {
    last: attempts.at(-1) as Attempt,
    outcome: weighed(attempts).outcome,
    confirming: awaitingConfirmation(earlier) !== undefined,
    cut: cutOf(attempts),
    departed: afterDeparture(attempts),
    may: (reason) => earlier.filter(({ repeatedFor }) => repeatedFor === reason).length < MOST_REPEATS[reason],
  };
}

/** What to do once the last attempt has been torn down. */
export function next(attempts: Attempt[]): Next {
  return lookUp(NEXT, situationOf(attempts)) ?? finish();
}

/** Whether more time for the target to store its keys has made a difference. */
export function longerHelped(attempts: Attempt[]): boolean {
  const [hasty, last] = [attempts.find(({ repeatedFor }) => repeatedFor === 'late-keys'), attempts.at(-1) as Attempt];
  return hasty !== undefined && (hasty.bondLost !== last.bondLost || hasty.outcome.reason !== last.outcome.reason);
}

/** What the case before has left behind, as shown by this one going well once the target was alive again. */
export function inheritedDeath(attempts: Attempt[]): Death | undefined {
  const [first, last] = [attempts.find(({ repeatedFor }) => repeatedFor === 'inherited'), attempts.at(-1) as Attempt];
  if (!first || first === last || last.death || wentSilent(last)) return undefined;
  return first.death ?? { kind: 'death', how: 'silent' };
}

export interface Conclusion<A> extends Outcome {
  shownBy: A;
  /** It waits for another attempt, so it must not be reported if the run ends here. */
  provisional: boolean;
  /** The last attempt found nothing, so its connection may serve the next case. */
  clean: boolean;
}

function ruledBy(ruling: Ruling, { findings }: Outcome): Outcome {
  const { verdict, message } = ruling;
  return { verdict, reason: message, findings: isFinding(ruling) ? [{ at: findings[0]?.at, ...ruling }] : [] };
}

function withWarnings(outcome: Outcome, attempts: Attempt[]): Outcome {
  const warnings = attempts
    .flatMap(({ afterwards }) => afterwards)
    .sort((a, b) => Number(b.kind === 'handles-moved') - Number(a.kind === 'handles-moved'))
    .map(ruleOn)
    .filter(isFinding);
  if (warnings.length === 0 || outcome.verdict === 'error') return outcome;
  const findings = [...outcome.findings, ...warnings];
  if (outcome.findings.length > 0) return { ...outcome, findings };
  return { ...outcome, findings, verdict: 'warn', reason: warnings[0]?.message };
}

/** The case's verdict, if no further attempt is made. */
export function conclude<A extends Attempt>(attempts: A[]): Conclusion<A> {
  const situation = situationOf(attempts);
  const { cut, last } = situation;
  const { outcome: seen, shownBy } = weighed(attempts);
  const ruling = last.death ? cut && isUnreachable(last) && ruleOn(last.death) : (cut?.then ?? situation.departed);
  const outcome = typeof ruling === 'object' ? ruledBy(ruling, seen) : seen;
  const open =
    suspectsValues(situation) ||
    departureInDoubt(situation) ||
    mayBeBusy(situation) ||
    cut?.then === 'repeat' ||
    cut?.then === 'control';
  return {
    ...afterDeath(withWarnings(outcome, attempts), last.death),
    shownBy,
    provisional: open && !last.death,
    clean: !cut && (last.outcome.verdict === 'pass' || last.outcome.verdict === 'skip'),
  };
}

/** A driven stack whose own adapter has gone deaf looks just like one that hangs, so that adapter is checked first. */
export function mayBeDeafAdapter(verdict: Outcome['verdict'], received: string | undefined): boolean {
  return verdict === 'fail' && !received;
}
