import { differenceOf, type Packets } from './difference.js';
import { capitalised } from './names.js';
import { stimulusFrom } from './stimulus.js';
import type { Symptom } from './symptom.js';

const MOST_NAMED = 3;

function either(words: string[], others = ''): string {
  const all = [...new Set(words)];
  const more = all.length - MOST_NAMED + 1;
  const named = more > 1 ? [...all.slice(0, MOST_NAMED - 1), `one of ${more} other ${others}`] : all;
  const text = named.length > 1 ? `${named.slice(0, -1).join(', ')} or ${named.at(-1)}` : (named[0] ?? '');
  return text.replace(/(?<=^the call .*)the call /g, '');
}

/** What all of them have in common is said once. */
function subjectOf(symptoms: Symptom[]): string {
  const stimuli = symptoms.flatMap(({ stimulus }) => stimulus ?? []);
  const [first] = stimuli;
  if (!first) return '';
  const nouns = stimuli.map(({ noun }) => noun);
  const oddity = stimuli.every((one) => one.oddity === first.oddity) ? first.oddity : '';
  const attributes = symptoms.map(({ attribute }) => `a ${attribute}`);
  const special = symptoms.every(({ attribute, finding }) => finding.sent && attribute !== '' && attribute !== 'value');
  const detail = oddity || (special && first.name !== 'read-by-group-type-request' ? `for ${either(attributes)}` : '');
  return `${either(nouns, first.isCall ? 'calls' : 'PDUs')} ${detail}`.trim();
}

/** What came before the stimulus in all of them, and may be what matters. */
function historyOf(symptoms: Symptom[]): string {
  const before = symptoms.map(({ provocation, written }) => {
    if (provocation === '') return written;
    if (provocation === 'command') return 'Write Command';
    return provocation === 'raw' ? 'a malformed or unknown PDU' : 'an Error Response';
  });
  return before.every(Boolean) ? `after ${either(before, 'writes')}, ` : '';
}

/** A cause's sentence, for symptoms of one sort. */
export function sentenceFor(symptoms: [Symptom, ...Symptom[]]): string {
  const [{ kind, words, standsAlone }] = symptoms;
  const subject = subjectOf(symptoms);
  if (!standsAlone) return capitalised(`${historyOf(symptoms)}${subject || 'a request'} ${words}`);
  const namesIt = ({ finding, stimulus }: Symptom): boolean => !finding.sent || words.includes(stimulus?.noun ?? '');
  return capitalised(
    !subject || (kind === 'statement' && symptoms.some(namesIt)) ? words : `after ${subject}, ${words}`,
  );
}

/** A finding's message, which names the difference. Undefined if it compares no packets. */
export function messageFor(packets: Packets, isCall = false): string | undefined {
  const difference = differenceOf(packets);
  if (!difference || difference.standsAlone || !packets.sent) return difference?.exact;
  const { noun, oddity } = stimulusFrom(packets.sent, isCall ? 'call' : 'att');
  return [noun, oddity, difference.exact].filter(Boolean).join(' ');
}
