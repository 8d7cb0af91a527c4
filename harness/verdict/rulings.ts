// What each observation means. Rows are tried from the top.
import { ruleOnDisconnection } from './link-ends.js';
import type { Check, Kind, Observation } from './observation.js';
import { ruleOnRefusal } from './refusals.js';
import {
  always,
  fail,
  lookUp,
  rigError,
  type Ruling,
  seconds,
  skipped,
  type Table,
  undecided,
  warn,
} from './ruling.js';
import { explainsSilence, wantsSecurity } from './security-requests.js';

const DEATHS = {
  crash: 'the target crashed',
  'driver-silent': 'the driver fell silent',
  absent: 'the target took no further connection',
  'hangs-up': 'the target ended every link at its first request',
  unreachable: 'the radio lost every link, so the target was not seen alive',
  deaf: 'the target answered nothing more, on any link,',
  silent: 'the target answered nothing more on that link',
};

/** The verdict is the check's `otherwise`, or else follows the level of its rule. */
function asChecked({ rule, level, otherwise, reason }: Check, message: string, doubt?: Ruling['doubt']): Ruling {
  if (otherwise === 'skip') return skipped(reason ?? message, true);
  const verdict = otherwise ?? (level === 'should' || level === 'advisory' ? 'warn' : 'fail');
  return { verdict, rule, message: reason ?? message, doubt };
}

/** Where an answer is owed, its absence fails: under `rule`, if the one that the case is about is no "shall". */
function unanswered(check: Check | undefined, rule: string, message: string): Ruling {
  if (!check) return fail(rule, message);
  const otherwise = check.otherwise ?? 'fail';
  const tooMild = otherwise === 'fail' && check.level !== undefined && check.level !== 'shall';
  return asChecked({ ...check, otherwise, rule: tooMild ? rule : check.rule }, message);
}

const RULINGS: { [K in Kind]: Table<Observation<K>, Ruling | undefined> } = {
  mismatch: [
    [({ refusal }) => refusal && ruleOnRefusal(refusal), ({ refusal }) => refusal && ruleOnRefusal(refusal)],
    [({ busy }) => busy, ({ check, message }) => asChecked(check, message, 'busy')],
    [always, ({ check, message }) => asChecked(check, message, 'value')],
  ],
  departure: [[always, ({ check, message }) => asChecked(check, message, 'chance')]],
  silence: [
    [
      ({ securityRequest }) => explainsSilence(securityRequest),
      ({ securityRequest }) => wantsSecurity(securityRequest, 'answers nothing'),
    ],
    [always, ({ check, ms }) => unanswered(check, 'txn.answer', `no reply came in ${seconds(ms)}`)],
  ],
  'call-timeout': [
    [
      ({ mayAwaitAttTimeout }) => mayAwaitAttTimeout,
      () => undecided('the call may be waiting out 30 s of real time, which needs --slow'),
    ],
    [
      always,
      ({ check, method, ms }) =>
        unanswered(check, 'target.alive', `${method ? `"${method}"` : 'the call'} did not finish in ${seconds(ms)}`),
    ],
  ],
  disconnection: [[always, ruleOnDisconnection]],
  'no-connection': [[always, ({ message }) => fail('target.alive', message)]],
  violation: [[always, ({ rule, message }) => fail(rule, message)]],
  crash: [[always, ({ message }) => fail('target.alive', `the target crashed: ${message}`)]],
  death: [
    [({ how }) => how === 'driver-silent', ({ message }) => rigError(message ?? DEATHS['driver-silent'])],
    [
      ({ how }) => how === 'unreachable',
      () => rigError(`${DEATHS.unreachable} after this case: check range, interference and the adapter`),
    ],
    [
      ({ perhapsIn }) => perhapsIn,
      ({ perhapsIn }) => rigError(`the target was not seen alive after it, and died here or as ${perhapsIn} began`),
    ],
    [
      always,
      ({ how, message }) => fail('target.alive', `${DEATHS[how]} after this case${message ? `: ${message}` : ''}`),
    ],
  ],
  'unmet-need': [[always, ({ message, aboutAttribute }) => skipped(message, aboutAttribute)]],
  unprovoked: [[always, ({ message }) => ({ ...skipped(message), doubt: 'left' })]],
  mistake: [[always, ({ message }) => rigError(message)]],
  'adapter-lost': [[always, ({ message }) => rigError(message)]],
  'not-restored': [[always, ({ message }) => warn('target.restored', message)]],
  'handles-moved': [[always, () => warn('target.steady', "the target's handles have moved since the survey")]],
};

export function ruleOn<K extends Kind>(observation: Observation<K>): Ruling {
  const { kind, at, evidence, attribute } = observation;
  const ruling = lookUp<Observation<K>, Ruling | undefined>(RULINGS[kind], observation);
  if (!ruling) throw new Error(`no row rules on ${kind}`);
  return { at, evidence, attribute, ...ruling };
}
