// The steps that command an application, the target's or our own client's, and judge the results.
import { RigError } from '../../../bluetooth/errors.js';
import { ERRORS } from '../../../bluetooth/wire/att-errors.js';
import { TRANSACTION_TIMEOUT_MS } from '../../../bluetooth/wire/att.js';
import { formatValue } from '../../../bluetooth/wire/notation.js';
import { clientCalls } from '../../../peers/client/calls.js';
import { callHandler } from '../../../peers/drivers/handlers.js';
import { CallError, type Feature, type MethodName } from '../../../peers/drivers/protocol.js';
import { type CallName, CALLS, PAIRING_CALLS, PROCEDURES, type RecordKind, RESULT } from '../../suite/calls.js';
import type { Scope } from '../../suite/evaluate.js';
import type { Alternative, Pattern, StepOf } from '../../suite/model.js';
import { describe, matches } from '../../suite/pattern.js';
import { ValueError } from '../../suite/value.js';
import { type Application, type Outcome, track } from '../../target/application.js';
import { type CallInFlight, cannotDo, type Context } from '../context.js';
import { SPARE_SERVICE } from '../../target/spare-service.js';
import { skip, Stop } from '../../runtime/stop.js';
import { NEEDS_DRIVER } from '../../verdict/skips.js';
import { lackedFeature } from '../feature-words.js';
import { follow, wanted } from './alternatives.js';
import { refusalIn } from './att-replies.js';
import { pairingOf, PairingFailure, securityProcedure } from './security.js';
import { definite } from './pdus.js';
import { fromJson, toJson } from './driver-json.js';
import { awaitEnd, checkUpdateKind, unreportedIn } from './unreported.js';

type Fields = Record<string, unknown>;
/** A result is waited for while packets still flow, but a target that loops must not hold the run. */
const LONGEST_CALL_MS = 2 * TRANSACTION_TIMEOUT_MS;
/** A stack needs a moment to tell its application of a timeout. */
const TIMED_OUT_MS = TRANSACTION_TIMEOUT_MS + 5000;
/** Fewer responses than this fit the buffer of any driver. */
const OUTGROWING_PDUS = 5;

const ENDED_BY: Record<string, string | undefined> = {
  refused: 'target',
  declined: 'tester',
  'key-missing': 'missing-key',
};

export function applicationOf({ target }: Context): Application {
  if (!target.application) throw skip(NEEDS_DRIVER);
  return target.application;
}

export function needFeature(context: Context, feature: Feature): void {
  const { hello } = applicationOf(context);
  if (!hello.features.includes(feature)) throw skip(lackedFeature(hello, feature));
}

/** The protocol names a server's attributes by id, and gives a client the CCCD. */
function paramsOf(method: CallName, given: Fields, context: Context): object {
  const { target } = context;
  const byId = ({ handle, value }: Fields): Fields => {
    const attribute = target.database.all.at(handle as number);
    if (!attribute?.served) throw skip("the attribute is not one of the application's", true);
    target.markWritten?.(attribute);
    return { id: attribute.served.id, value };
  };
  if (method === 'notify-multiple') return { values: (given.values as Fields[]).map(byId) };
  if (method === 'set-value' || method === 'notify' || method === 'indicate') return byId(given);
  if (method === 'add-service' || method === 'remove-service' || method === 'restart') {
    if (method !== 'restart' && target.database.fixed && !given['or-announce'])
      throw skip("the stack's database cannot be changed");
    const services = target.extendServices?.(
      method === 'restart' ? (given['add-service'] as boolean | undefined) : method === 'add-service',
    );
    return method === 'restart'
      ? { services }
      : method === 'add-service'
        ? { service: SPARE_SERVICE }
        : { id: SPARE_SERVICE.id };
  }
  if (method !== 'subscribe' && method !== 'unsubscribe') return given;
  const cccd = target.database.all.at(given.handle as number)?.cccd;
  if (!cccd) throw skip('the characteristic has no CCCD', true);
  return { ...given, cccd: cccd.handle };
}

function fieldsOf(outcome: Outcome): Fields {
  if ('result' in outcome) return fromJson(RESULT, outcome.result ?? {}, 'a result') as Fields;
  const { error } = outcome;
  if (!(error instanceof CallError)) throw error;
  if (error.cause === 'unsupported') throw cannotDo(error);
  if (error.cause === 'rig') throw new RigError(error.message);
  if (!(error instanceof PairingFailure)) return { failed: error.cause, error: error.att };
  const { cause, reason } = error.pairing;
  return { failed: error.cause, 'pairing-failed': reason, 'ended-by': ENDED_BY[cause] };
}

function describeOutcome(outcome: Outcome): string {
  try {
    return `${formatValue(RESULT, fieldsOf(outcome))}${'error' in outcome ? ` (${outcome.error.message})` : ''}`;
  } catch {
    return 'result' in outcome ? JSON.stringify(outcome.result) : outcome.error.message;
  }
}

export function call(step: StepOf<'call' | 'procedure'>, context: Context, scope: Scope): void {
  const { runtime } = context;
  const { method } = step;
  const kind = (step.do === 'call' ? CALLS : PROCEDURES)[method as never] as RecordKind;
  const given = definite(kind, step.params, scope) as Fields;
  const params = toJson(paramsOf(method, given, context)) as object;
  const text = `${method} ${formatValue(kind, given)}`;
  if (step.do === 'procedure') {
    const tester = context.tester(step);
    if (method !== 'forget' && method !== 'await-security') tester.checkOpen();
    runtime.journal.trace.note(`procedure ${text}`);
    const securing = securityProcedure(method, tester, context, given);
    const pending = securing
      ? { result: securing, cancel: () => undefined }
      : callHandler(
          clientCalls(() => tester.endpoint.client),
          method as MethodName,
          params,
        );
    return void context.calls.push({ call: track(runtime, pending), text, name: step.as, tester });
  }
  const application = applicationOf(context);
  if (context.calls.some((other) => !other.tester && !other.judged) && context.planned.case.role === 'client')
    needFeature(context, 'concurrent-calls');
  if (application.hello.features.includes('updates-by-value'))
    checkUpdateKind(method as MethodName, context.target.database.all.at(given.handle as number), context.testers);
  if (PAIRING_CALLS.includes(method)) pairingOf(context).markConfigured();
  if (method === 'encrypt') pairingOf(context).setActive(true);
  if (method === 'restart') context.disconnected = true;
  const { trace } = runtime.journal;
  trace.add('call', 'tester', () => text);
  const what = unreportedIn(method as MethodName, application.hello.features);
  const inFlight: CallInFlight = {
    text,
    name: step.as,
    boundedSince: application.hello.features.includes('bounded-results') ? context.tester().inbox.count : undefined,
    unreported: what && { what, since: context.tester().inbox.count },
    call: application.call(method as MethodName, params, (outcome) => {
      inFlight.entry = trace.add('result', 'target', () => `${method}: ${describeOutcome(outcome)}`);
    }),
  };
  context.calls.push(inFlight);
}

/** Without a name, the oldest call whose result no step has taken. One that was let stay pending by name comes last. */
function callNamed(context: Context, name: string | undefined): CallInFlight {
  const open = context.calls.filter(({ judged }) => !judged);
  const found = name
    ? context.calls.findLast((one) => one.name === name)
    : (open.find(({ leftPending }) => !leftPending) ?? open[0]);
  if (!found) throw new ValueError('no call is waiting for its result');
  return found;
}

export function cancel(step: StepOf<'cancel'>, context: Context): void {
  const inFlight = callNamed(context, step.of);
  if (!inFlight.tester && !applicationOf(context).hello.methods.includes('cancel'))
    throw skip('the driver has no method "cancel"');
  context.runtime.journal.trace.add('call', 'tester', () => `cancel ${inFlight.text}`);
  inFlight.call.cancel();
}

function accepts({ name, body }: Alternative, fields: Fields | undefined, hasCodes: boolean, scope: Scope): boolean {
  if (name !== (!fields ? 'pending' : 'failed' in fields ? 'failed' : 'ok')) return false;
  if (!fields || body.op !== 'fields') return true;
  const { failed, error, ...others } = body.of;
  const holds = (pattern: Pattern | undefined, key: string, value: unknown): boolean =>
    !pattern || matches({ op: 'fields', of: { [key]: pattern } }, RESULT, { [key]: value }, scope);
  const causeHolds = holds(failed, 'failed', 'any') || holds(failed, 'failed', fields.failed);
  return (
    causeHolds &&
    (!hasCodes || holds(error, 'error', fields.error)) &&
    matches({ op: 'fields', of: others }, RESULT, fields, scope)
  );
}

export async function result(step: StepOf<'result'>, context: Context, scope: Scope): Promise<void> {
  const { runtime } = context;
  const inFlight = callNamed(context, step.of);
  const { tester } = inFlight;
  const mayBePending = step.alternatives.some(({ name }) => name === 'pending');
  const usual = mayBePending ? runtime.timeouts.quiet : tester ? LONGEST_CALL_MS : runtime.timeouts.application;
  const mayTimeOut = step.within === 'transaction';
  const ms =
    typeof step.within === 'number' ? step.within : mayTimeOut && runtime.timeouts.waitsInFull ? TIMED_OUT_MS : usual;
  const outcome = await runtime.waiter.until(
    () => inFlight.call.outcome ?? context.runtime.checkMonitor(),
    ms,
    step.within && !mayTimeOut ? 0 : LONGEST_CALL_MS,
  );
  const { boundedSince: since } = inFlight;
  if (!outcome && !mayBePending && since !== undefined && context.tester().inbox.count - since >= OUTGROWING_PDUS)
    throw skip('the driver does not report a procedure whose result has outgrown its buffer');
  if (!outcome && mayTimeOut && ms < TIMED_OUT_MS) {
    inFlight.judged = true;
    throw new Stop({ kind: 'call-timeout', ms, mayAwaitAttTimeout: true });
  }
  inFlight.judged = outcome !== undefined;
  inFlight.leftPending = !outcome && step.of !== undefined;
  const fields = outcome && fieldsOf(outcome);
  // The target may hear of a link's end before we do, and only our side says why.
  if (fields?.failed === 'disconnected' && runtime.lossy && !context.disconnected)
    await runtime.waiter.until(() => (tester ?? context.tester()).end, 2 * runtime.timeouts.quiet);
  const features = tester ? undefined : applicationOf(context).hello.features;
  // Where a driver is not told how a call ends, it may still hear that it has failed, though not why.
  const hasCodes =
    !features || (features.includes('error-codes') && !(inFlight.unreported && fields?.failed === 'other'));
  const mayBeOwn = fields?.failed === 'att' && features?.includes('own-error-codes');
  const readings = mayBeOwn ? [fields, { failed: 'other' }, { failed: 'timeout' }] : [fields];
  const match = step.alternatives.find((one) => readings.some((reading) => accepts(one, reading, hasCodes, scope)));
  const evidence = () => ({
    sent: inFlight.text,
    expected: wanted(step.alternatives, ({ name, body }) =>
      describe(body, RESULT, scope) === '{}' ? name : describe(body, RESULT, scope),
    ),
    received: outcome ? describeOutcome(outcome) : 'nothing',
    entry: (inFlight.entry ?? tester?.att.lastReply?.entry)?.id,
  });
  if (inFlight.unreported && fields && !('failed' in fields)) {
    const { what, since } = inFlight.unreported;
    const passes = ({ verdict = 'pass' }: Alternative): boolean => verdict === 'pass';
    // Attribute Not Found is how every discovery ends, so it excuses no wrong list.
    const takes = (one: Alternative, error: number): boolean => accepts(one, { failed: 'att', error }, true, scope);
    const findsNothing = (one: Alternative): boolean => takes(one, ERRORS['attribute-not-found']) && !takes(one, 0);
    const listed = step.alternatives.some(({ name }) => name === 'ok');
    const mayEndOtherwise = step.alternatives.some(
      (one) => one.name !== 'ok' && passes(one) && !(listed && findsNothing(one)),
    );
    if (mayEndOtherwise && !(match && passes(match))) throw skip(what.reason);
    await awaitEnd(what, context.tester(), since);
  }
  if (match) {
    if (step.as) scope.set(step.as, fields ?? null);
    return follow(match, step, context, scope, evidence);
  }
  if (!context.disconnected) (tester ?? context.tester()).checkOpen();
  if (
    tester &&
    fields?.failed === 'timeout' &&
    !(outcome && 'error' in outcome && outcome.error instanceof PairingFailure)
  )
    throw new Stop(tester.att.timedOut(TRANSACTION_TIMEOUT_MS));
  if (!outcome) throw new Stop({ kind: 'call-timeout', ms, ...context.madeBy(step, evidence()) });
  const refused = fields?.failed === 'att' ? tester?.att.lastRefusal : undefined;
  const refusal = refused && refusalIn(context, refused.reply, refused.request);
  throw new Stop({ ...context.differs(step, evidence(), true), refusal });
}
