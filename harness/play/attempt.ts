// Plays a case once, and says what was observed. What that means is for verdict/ to say.
import { messageOf, RigError } from '../../bluetooth/errors.js';
import type { Adapter } from '../../bluetooth/host/adapter.js';
import { DEFAULT_MTU } from '../../bluetooth/wire/att.js';
import { WireError } from '../../bluetooth/wire/fields.js';
import { DriverGone, DriverSilent } from '../../peers/drivers/driver.js';
import { LayoutError } from '../../peers/server/layout.js';
import type { Rule } from '../../reports/result.js';
import type { Tester } from '../connection/tester.js';
import { deathBy, type Suspect } from '../runtime/liveness.js';
import type { Runtime } from '../runtime/runtime.js';
import { isFailure, isFailureOrCrash, skip, Stop } from '../runtime/stop.js';
import type { Trace } from '../runtime/trace.js';
import { Scope } from '../suite/evaluate.js';
import { OutOfRange, ValueError } from '../suite/value.js';
import type { KnownAttribute } from '../survey/attributes.js';
import type { Death } from '../verdict/deaths.js';
import { isHangUp } from '../verdict/link-ends.js';
import type { Kind, LinkEnd, Observation } from '../verdict/observation.js';
import type { Observed } from '../verdict/outcome.js';
import type { Context } from './context.js';
import type { Fixture } from './fixture.js';
import { bind } from './needs.js';
import type { PlannedCase } from './planned-case.js';
import { StepRunner } from './step-runner.js';
import { DriverMistake } from './steps/driver-json.js';
import { linkState } from './steps/security.js';

export interface AttemptSetup {
  runtime: Runtime;
  adapter: Adapter;
  fixture: Fixture;
  rules: Map<string, Rule>;
}

export interface Played extends Observed {
  trace: Trace;
  linkEnds: LinkEnd[];
  steps: number;
  /** Of a server's link, when the steps began. */
  mtu?: number;
  /** The target's process has ended. */
  crash?: Death;
  /** It has left a request of ours unanswered, or the link has ended under it. */
  deadOnAir: boolean;
  /** What a driven stack last printed, if it hung, crashed or dropped the link. */
  output?: string;
  /** What `needs` chose first. */
  chosen?: KnownAttribute;
  /** The attributes whose surveyed values it relied on. */
  consulted: KnownAttribute[];
}

/** A process takes a moment longer to die than its link does. */
const CRASH_NEWS_MS = 300;
const LINK_GONE: Kind[] = ['disconnection', 'no-connection'];
const WITH_OUTPUT: Kind[] = [...LINK_GONE, 'silence', 'call-timeout', 'crash', 'death'];

const testerOf = (fixture: Fixture): Tester | undefined =>
  fixture.client?.connected === false ? undefined : fixture.tester;

async function useInterval(tester: Tester, ms: number): Promise<void> {
  tester.markUnusable();
  if (await tester.speed.use(ms)) return;
  tester.checkOpen();
  throw skip(`the link does not take an interval of ${ms} ms`);
}

async function setUp({ runtime, fixture }: AttemptSetup, planned: PlannedCase, scope: Scope): Promise<void> {
  const { journal } = runtime;
  const { fresh, matrix, interval } = planned.case;
  journal.start();
  await fixture.setUp(planned, scope, () =>
    planned.values.forEach(([name, { expression }]) => scope.assign(name, expression)),
  );
  // It is connected to when the steps need that.
  if (fixture.client) return journal.start();
  if (!fresh) journal.start();
  const { mtu } = fixture.tester.att;
  if (interval !== undefined) await useInterval(fixture.tester, interval);
  const coveredAt23 = matrix.some(
    ([name, values]) => name === 'mtu' && values.some(({ source }) => Number(source) === DEFAULT_MTU),
  );
  if (!fresh && coveredAt23 && planned.offer > DEFAULT_MTU && mtu === DEFAULT_MTU)
    throw skip('the target stays at an MTU of 23');
  journal.trace.note(fresh ? 'connected' : `connected, with an MTU of ${mtu}`);
  fixture.application?.clearEvents();
  (fixture.process ?? fixture.application)?.output.mark();
  fixture.database.consulted = [];
}

async function play(setup: AttemptSetup, runner: StepRunner, ready: (scope: Scope) => void): Promise<void> {
  const { runtime, fixture } = setup;
  const { context } = runner;
  const { planned } = context;
  const scope = new Scope()
    .set('offer', planned.offer)
    .set('unhurried', runtime.timeouts.waitsInFull)
    .follow('mtu', () => testerOf(fixture)?.att.mtu ?? DEFAULT_MTU)
    .follow('link', () => linkState(testerOf(fixture), fixture.pairing))
    .follow('db', () => fixture.database);
  await setUp(setup, planned, scope);
  if (!fixture.client) context.adopt(fixture.tester);
  ready(scope);
  await context.run(planned.case.steps, scope);
  if (runtime.waiter.caseAborted) throw runtime.waiter.caseAborted;
  if (runner.blackBox) runner.blackBox.conclude();
  else if (!context.disconnected) fixture.tester.checkOpen();
}

/** What else had happened when the target seemed to fail: is our adapter still there, and has its process died? */
async function rootCause({ runtime: { waiter }, adapter, fixture }: AttemptSetup, error: unknown): Promise<unknown> {
  if (!isFailureOrCrash(error)) return error;
  const crash = (): Error | undefined => (waiter.caseAborted instanceof DriverGone ? waiter.caseAborted : undefined);
  const hasProcess = fixture.process ?? fixture.application;
  const mayHaveCrashed = hasProcess && !(isFailure(error) && !LINK_GONE.includes(error.observation.kind));
  if (mayHaveCrashed) await waiter.until(crash, CRASH_NEWS_MS).catch(() => undefined);
  if (!waiter.runAborted) await adapter.check();
  if (!waiter.runAborted) await fixture.application?.check();
  return waiter.runAborted ?? crash() ?? error;
}

/** Throws what ends the run, and not just the case. */
function observationOf(error: unknown, context: Context): Observation {
  const { at } = context;
  if (error instanceof Stop) return error.observation;
  if (error instanceof DriverSilent) return deathBy(error);
  if (error instanceof DriverGone)
    return { kind: 'crash', message: error.message, attribute: context.attributeInHand() };
  if (error instanceof OutOfRange)
    return {
      kind: 'unmet-need',
      message: `the handles and lengths here leave no room for what it would send (${error.message})`,
      aboutAttribute: true,
    };
  if (error instanceof ValueError || error instanceof LayoutError || error instanceof WireError)
    return { kind: 'mistake', message: `the suite is wrong at ${at.file}:${at.line}:${at.column}: ${error.message}` };
  if (error instanceof DriverMistake) return { kind: 'mistake', message: error.message };
  throw error instanceof Error ? error : new RigError(messageOf(error));
}

/** `needs` gives its first name none of the attributes in `tried`. */
export async function attempt(
  setup: AttemptSetup,
  planned: PlannedCase,
  suspect: Suspect,
  tried: KnownAttribute[],
): Promise<Played> {
  const { runtime, fixture, rules } = setup;
  const { journal, waiter, liveness } = runtime;
  const runner = new StepRunner({ runtime, target: fixture, planned, rules });
  const { context } = runner;
  let linkEnds: LinkEnd[] = [];
  let began = false;
  let mtu: number | undefined;
  const stopListening = journal.linkEnded.on((end) => {
    // Setting up gets over all but the end that stops it.
    if (!began) linkEnds = [end];
    else if (!(context.disconnected && isHangUp(end))) linkEnds.push(end);
  });
  let doubt: Stop | undefined;
  const stopHeeding = fixture.application?.limited.on(({ reason, perhaps }) => {
    if (!began) return;
    // A for-each goes on after a skip, and its next round may take a reply that was this one's.
    doubt ??= skip(String(reason));
    if (!perhaps) waiter.abortCase(skip(String(reason)));
  });
  let chosen: KnownAttribute[] = [];
  const ready = (scope: Scope): void => {
    began = true;
    mtu = planned.case.role === 'server' ? fixture.tester.att.mtu : undefined;
    const end = testerOf(fixture)?.end;
    linkEnds = end ? [end] : [];
    liveness.stepsBegin(suspect);
    runtime.keyStoring.take();
    chosen = bind(planned.case, fixture, scope, tried);
    context.bound.push(...chosen.toReversed());
  };
  const error = await play(setup, runner, ready)
    .catch((thrown: unknown) => rootCause(setup, thrown))
    .finally(() => (stopListening(), stopHeeding?.(), liveness.stepsEnd()));
  runner.end();
  const { trace, violations } = journal;
  const crash = waiter.caseAborted instanceof DriverGone ? deathBy(waiter.caseAborted) : undefined;
  if (crash === undefined) waiter.clearCaseAbort();
  journal.start();
  const seen = error === undefined ? undefined : observationOf(error, context);
  const ending = doubt && seen?.kind === 'mismatch' ? doubt.observation : seen;
  return {
    ending,
    others: [...violations, ...context.warnings],
    checks: context.checks,
    at: context.at,
    ...{ trace, linkEnds, crash, mtu },
    deadOnAir: linkEnds.length > 0 || (began && testerOf(fixture)?.att.requestOpen === true),
    steps: runner.steps,
    output:
      ending && WITH_OUTPUT.includes(ending.kind) ? (fixture.process ?? fixture.application)?.output.text : undefined,
    chosen: chosen[0],
    // In the order of their last use, since only the latest are read again.
    consulted: [...new Set(fixture.database.consulted.toReversed())].reverse(),
  };
}
