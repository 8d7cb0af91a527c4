// When two failures are taken to have one cause: each tie gives a key, and those that share a key belong together.
import { isPdu } from './names.js';
import { readShown } from './notation.js';
import type { Symptom } from './symptom.js';

type Key = (string | undefined)[] | false;
export type Tie = (symptom: Symptom) => Key;

const received = ({ finding }: Symptom): string => readShown(finding.received ?? '').name;
const rule = ({ finding }: Symptom): string | undefined => finding.rule?.id;
const did = ({ kind, detail }: Symptom): string => `${kind} ${detail}`;
const request = ({ stimulus }: Symptom): string => `${stimulus?.name} ${stimulus?.oddity}`;

/** A stack takes another path for what is malformed or unknown, and for an error of its peer. */
function path({ stimulus, provocation }: Symptom): string {
  const provoked = provocation.replace(/.*: /, '');
  return `${stimulus?.oddity} ${stimulus?.name.startsWith('unknown')} ${provoked}`;
}

const isErrorCode = ({ kind }: Symptom): boolean => kind === 'refused' || kind === 'wrong-error';
/** Any search that has gone wrong gets the first, and any handler that has failed the others. */
const hasTellingCode = (one: Symptom): boolean =>
  isErrorCode(one) && !['attribute-not-found', 'unlikely-error', 'other'].includes(one.detail);
const foundNothing = (one: Symptom): boolean => did(one) === 'refused attribute-not-found';

/** A wrong value or a missing update shows a wrong state, which can show in many ways. */
function isEffect(one: Symptom): boolean {
  return (
    ['field', 'absent', 'unwanted', 'other'].includes(one.kind) || (one.kind === 'statement' && !isPdu(received(one)))
  );
}

/** These seldom hold between the failures of two faults. */
export const FIRM_TIES: Record<string, Tie> = {
  'the same request goes wrong in the same way': (one) => [
    request(one),
    one.attribute,
    one.provocation,
    did(one),
    one.written && rule(one),
    one.finding.verdict,
  ],
  'one rule is broken in one way': (one) =>
    one.kind !== 'crash' && !foundNothing(one) && [rule(one), did(one), path(one)],
  'one rule is broken by wrong effects': (one) => isEffect(one) && [rule(one), path(one)],
  'one case crashes it in several variants': ({ kind, result }) => kind === 'crash' && [result.id],
  'the same statement is made': (one) => one.kind === 'statement' && [one.detail, one.stimulus?.oddity],
  'the same telling error code comes': (one) =>
    hasTellingCode(one) && [one.detail, one.stimulus?.oddity, one.finding.verdict],
  'the same field of an Error Response is wrong': (one) =>
    one.kind === 'field' && received(one) === 'error-response' && [one.detail, one.stimulus?.oddity],
  'the same request or call is never answered': (one) =>
    (one.kind === 'silence' || one.kind === 'hang') && [one.kind, one.stimulus?.name, one.provocation],
  'the stack gives the same words for a failure': (one) => did(one) === 'refused other' && [one.finding.received],
  'it crashes with the same last words on like requests': (one) =>
    one.kind === 'crash' && one.detail !== '' && [one.detail, one.stimulus?.family],
  'it crashes on the same oddity in one sort of PDU': ({ kind, stimulus }) =>
    kind === 'crash' &&
    Boolean(stimulus?.oddity) && [stimulus?.oddity, /response|value-/.exec(stimulus?.name ?? '')?.[0]],
};

/** These hold between the failures of one fault, but also by chance where there are many. */
export const LOOSE_TIES: Record<string, Tie> = {
  'the same is said, or wrong in an Error Response, on any path': (one) =>
    (one.kind === 'statement' || (one.kind === 'field' && received(one) === 'error-response')) && [did(one)],
  'one suite sees wrong effects': (one) => isEffect(one) && [one.result.suite, path(one)],
  'what is written reads back wrongly': (one) => one.written !== '' && [],
  'like requests give wrong values': (one) => one.kind === 'field' && [one.stimulus?.family],
  'the same thing does not come': (one) => one.kind === 'absent' && [one.detail],
  'calls never end': (one) => one.kind === 'hang' && [],
  'nothing is answered': (one) => one.kind === 'silence' && [path(one)],
  'like refusals are missing': (one) => one.kind === 'not-refused' && [rule(one)?.split('.')[0], one.stimulus?.oddity],
  'one request is not refused': (one) => one.kind === 'not-refused' && [request(one), one.provocation],
  'searches find nothing': (one) => foundNothing(one) && [rule(one)],
  'pairing goes wrong': (one) => rule(one)?.startsWith('smp.') === true && [],
  'it crashes on the same oddity': (one) =>
    one.kind === 'crash' && Boolean(one.stimulus?.oddity) && [one.stimulus?.oddity],
};
