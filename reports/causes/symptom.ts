// What one finding shows the target to have done, in terms that findings of other cases can share.
import type { CaseResult, Finding, SurveyedAttribute } from '../result.js';
import { type Difference, differenceOf } from './difference.js';
import { withTitles } from './names.js';
import { readShown, termText } from './notation.js';
import { comparesSides, withoutDifference } from './sides.js';
import { PROBE, type Stimulus, stimulusFrom, stimulusOf } from './stimulus.js';

export interface Symptom {
  result: CaseResult;
  finding: Finding;
  stimulus: Stimulus | undefined;
  /** A `statement` is a finding that compares no packets: a monitor's, or a check that a suite has words for. */
  kind: Difference['kind'] | 'crash' | 'silence' | 'hang' | 'statement';
  /** With `kind`, the same for symptoms of one sort. */
  detail: string;
  /** What the target did: to follow the stimulus, or a clause of its own if `standsAlone`. */
  words: string;
  standsAlone?: boolean;
  /** The kind of attribute that the stimulus was about, where the survey knows it. */
  attribute: string;
  /** What came before and may matter: a `command`, or for a client's call a `raw` PDU or an Error Response of ours. */
  provocation: string;
  /** The write that came before, if it is a wrong value that was read. */
  written: string;
}

type Seen = Pick<Symptom, 'kind' | 'detail' | 'words' | 'standsAlone'>;

/** Earlier releases ended a message with the suite's variables. */
const VARIABLES = /, with [\w-]+ = .*/s;
const EXPRESSION = / (does not hold|still holds after \d+ rounds)$|is not the expected one$/;
/** How a crash is summed up by a sanitizer, an assertion, or an interpreter. */
const LAST_WORDS = /^SUMMARY: |\bassert|^\w*(Error|Exception)\b/i;

/** A client does more about these than pass them on. */
const SPECIAL_ERRORS = /^insufficient(?!-res)|^invalid-pdu|^database-out-of-sync/;

const withoutNumbers = (text: string): string => text.replace(/\b0x[\da-f]+\b|\b\d+(\.\d+)?\b/gi, 'N');

function seenIn({ output = '', title, trace }: CaseResult, finding: Finding): Seen {
  const message = withoutDifference(finding.message, finding).replace(VARIABLES, '');
  if (message.startsWith('the target crashed')) {
    const last = output.split('\n').findLast((line) => LAST_WORDS.test(line));
    const detail = last?.replace(/0x[\da-f]+|^\[[^\]]*\]/gi, '') ?? '';
    const atOurHangUp = trace.at(-1)?.text === 'disconnected, reason 0x16';
    return { kind: 'crash', detail, words: `${atOurHangUp ? 'and then a disconnection crash' : 'crashes'} the target` };
  }
  if (/^no reply came|^the PDU is ignored/.test(message))
    return { kind: 'silence', detail: '', words: 'gets no reply' };
  if (/^the call did not finish/.test(message)) return { kind: 'hang', detail: '', words: 'never ends' };
  const difference = !comparesSides(finding) && differenceOf(finding);
  if (difference) return { ...difference, words: difference.general };
  const words = EXPRESSION.test(message) ? `this does not hold: ${title}` : withTitles(message);
  return { kind: 'statement', detail: withoutNumbers(message).replace(/ instead of .*/, ''), words, standsAlone: true };
}

function attributeOf(stimulus: Stimulus | undefined, database: readonly SurveyedAttribute[]): string {
  if (stimulus?.type) return /^280[0-3]$/.test(stimulus.type) ? 'declaration' : 'value';
  const attribute = database.find(({ handle }) => handle === stimulus?.handle);
  if (attribute?.kind === 'descriptor') return attribute.uuid === '2902' ? 'CCCD' : 'descriptor';
  return attribute ? (attribute.kind === 'value' ? 'value' : 'declaration') : '';
}

function provocationOf({ trace }: CaseResult, { entry }: Finding): string {
  const before = trace.slice(0, entry);
  const since = before.slice(
    Math.max(
      0,
      before.findLastIndex(({ kind }) => kind === 'call'),
    ),
  );
  const ours = since.filter(({ from, kind }) => from === 'tester' && kind === 'att');
  if (ours.some(({ text }) => text.startsWith('raw '))) return 'raw';
  const { name, fields } = readShown(ours.at(-1)?.text ?? '');
  const error = termText(fields.error);
  if (name !== 'error-response' || error === 'attribute-not-found') return '';
  return `${termText(fields.request)}: ${SPECIAL_ERRORS.exec(error)?.[0] ?? 'error'}`;
}

/** A command gets no reply, so what it has done to the server's state shows only in the next request. */
function commandBefore({ trace }: CaseResult, { entry }: Finding, { kind }: Seen): string {
  const ours = trace.slice(0, entry).filter(({ from, text }) => from === 'tester' && text !== PROBE);
  return kind === 'not-refused' && ours.at(-2)?.text.startsWith('write-command ') ? 'command' : '';
}

function writtenBefore({ trace }: CaseResult, { entry }: Finding): string {
  const write = trace
    .slice(0, entry)
    .findLast(({ from, text }) => from === 'tester' && /^\S*write(?!-response)/.test(text));
  return write ? stimulusFrom(write.text, write.kind).noun : '';
}

export function symptomOf(result: CaseResult, finding: Finding, database: readonly SurveyedAttribute[] = []): Symptom {
  const stimulus = stimulusOf(result, finding);
  const seen = seenIn(result, finding);
  const isClientsCall = result.role === 'client' && finding.sent && stimulus?.isCall;
  return {
    ...{
      result,
      finding,
      stimulus,
      kind: seen.kind,
      detail: seen.detail,
      words: seen.words,
      standsAlone: seen.standsAlone,
    },
    attribute: result.role === 'server' ? attributeOf(stimulus, database) : '',
    provocation: isClientsCall ? provocationOf(result, finding) : commandBefore(result, finding, seen),
    written: seen.kind === 'field' && stimulus?.family === 'read' ? writtenBefore(result, finding) : '',
  };
}
