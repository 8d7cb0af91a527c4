// The step that lets a black-box client run, and compares what it does with a plain connection.
import { skip, Stop } from '../../runtime/stop.js';
import type { StepOf } from '../../suite/model.js';
import { SHORTEST_TIMER_MS } from '../../verdict/hang-ups.js';
import { causeOf } from '../../verdict/link-ends.js';
import { seconds } from '../../verdict/ruling.js';
import type { Context } from '../context.js';
import type { BlackBoxClient } from './black-box-client.js';
import { accessedBy } from './exchange.js';

/** Lets it finish. Its hanging up is one way to do so, but a lost link is not. */
export async function runToEnd(client: BlackBoxClient): Promise<void> {
  await client.run(() => undefined);
  const { tester } = client.connection;
  tester.runtime.checkMonitor();
  if (tester.end && !['free', 'ours'].includes(causeOf(tester.end))) tester.checkOpen();
}

/** A timer, or a limit on what it sends, would end the link no sooner than the usual work does. */
function leftEarly({ connection, routine, idleMs }: BlackBoxClient): boolean {
  const { tester, exchanges, progressAt, since } = connection;
  if (!tester.end || !routine || causeOf(tester.end) !== 'free') return false;
  const { ageMs } = tester.end;
  const stalledFirst = since + ageMs - progressAt > Math.max(idleMs, 4 * SHORTEST_TIMER_MS);
  return stalledFirst || (exchanges.length < routine.pdus && ageMs < Math.max(SHORTEST_TIMER_MS, 0.8 * routine.ms));
}

async function usualWork(
  step: StepOf<'watch'>,
  client: BlackBoxClient,
  context: Context,
  checkProvoked: () => void,
): Promise<void> {
  const { connection } = client;
  const { tester, exchanges } = connection;
  const remaining = client.remainingWork();
  await connection.run(
    () => remaining().size === 0 || undefined,
    () => client.stalledMs,
  );
  checkProvoked();
  const [missing] = remaining();
  if (missing === undefined) {
    await runToEnd(client);
    const before = new Set(client.exchanges.slice(0, client.disturbedAt ?? 0).map(({ work }) => work));
    if (client.routine?.always.some((work) => !before.has(work))) context.checks++;
    return;
  }
  const hungUp = !tester.connection.open;
  client.stoppedShort = !hungUp;
  if (hungUp && !leftEarly(client)) tester.checkOpen();
  const how = hungUp
    ? 'hangs up'
    : connection.isEndless
      ? 'goes round in circles'
      : `gets no further in ${seconds(client.stalledMs)}`;
  throw new Stop({
    kind: 'departure',
    message: `the client ${how}, and leaves out what it does on every plain connection`,
    evidence: { expected: missing, received: hungUp ? 'disconnection' : 'nothing' },
    point: hungUp ? `${missing} ${exchanges.length}` : missing,
    hungUp,
    ...context.madeBy(step),
  });
}

function checkNoOtherWork(step: StepOf<'watch'>, client: BlackBoxClient, context: Context): void {
  const accesses = client.exchanges.filter(({ packet }) => accessedBy(packet).length > 0);
  if (accesses.length === 0) throw skip('the client reads and writes nothing');
  const other = accesses.find(({ work }) => !client.routine?.ever.has(work));
  if (!other) return void context.checks++;
  throw new Stop({
    kind: 'departure',
    message: 'the client uses an attribute that it misses on every plain connection',
    evidence: { expected: 'only what it sends on a plain connection', received: other.toString() },
    point: other.work,
    hungUp: false,
    ...context.madeBy(step),
  });
}

/** `checkProvoked` throws unless the client has met what the case arranged. */
export async function watch(
  step: StepOf<'watch'>,
  client: BlackBoxClient,
  context: Context,
  checkProvoked: () => void,
): Promise<void> {
  if (step.what === 'usual-work') return usualWork(step, client, context, checkProvoked);
  await runToEnd(client);
  checkProvoked();
  if (step.what === 'no-other-work') return checkNoOtherWork(step, client, context);
  // The monitor has judged all that it sent, and it has not crashed on what we did.
  if (client.exchanges.length > 0 || client.disturbedAt !== undefined) context.checks++;
  else if (context.checks === 0) throw skip('the client sent nothing');
}
