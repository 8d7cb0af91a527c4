// The steps that judge what the target's application is told unasked.
import { formatValue } from '../../../bluetooth/wire/notation.js';
import { Stop } from '../../runtime/stop.js';
import { EVENTS } from '../../suite/calls.js';
import type { Scope } from '../../suite/evaluate.js';
import type { StepOf } from '../../suite/model.js';
import { describe, matches } from '../../suite/pattern.js';
import type { ApplicationEvent } from '../../target/application.js';
import type { Context } from '../context.js';
import { applicationOf, needFeature } from './application.js';
import { fromJson } from './driver-json.js';

/** The protocol's events name a server's attributes by id. */
function eventFields({ name, params }: ApplicationEvent, { target }: Context): unknown {
  const id = (params as { id?: unknown } | null)?.id;
  const handle =
    name === 'written'
      ? target.database.all.attributes.find(({ served }) => served && served.id === id)?.handle
      : undefined;
  return fromJson(EVENTS[name], { handle, ...(params as object) }, `the event "${name}"`);
}

export async function event(step: StepOf<'event' | 'no-event'>, context: Context, scope: Scope): Promise<void> {
  const { runtime } = context;
  const application = applicationOf(context);
  const { name, body } = step.event;
  if (name === 'written') needFeature(context, 'written-events');
  const later = (): ApplicationEvent[] =>
    application.events.slice(context.eventsTaken).filter((told) => told.name === name);
  const look = (): ApplicationEvent | undefined =>
    later().find((told) => matches(body, EVENTS[name], eventFields(told, context), scope)) ??
    context.runtime.checkMonitor();
  const evidence = (told: ApplicationEvent | undefined) => ({
    expected: `${step.do === 'event' ? '' : 'no '}${name} ${describe(body, EVENTS[name], scope)}`,
    received: told ? `${name} ${formatValue(EVENTS[name], eventFields(told, context))}` : 'nothing',
    entry: told?.entry.id,
  });
  if (step.do === 'no-event' && context.planned.case.role === 'server') {
    const { att } = context.tester();
    await att.flush();
    att.takeReply();
  }
  if (step.do === 'no-event') await context.tester().speed.drainTo(0);
  const usual = step.do === 'event' ? runtime.timeouts.application : runtime.timeouts.quiet;
  const told = await runtime.waiter.until(look, typeof step.within === 'number' ? step.within : usual);
  if (step.do === 'no-event') {
    if (told) return context.report(context.differs(step, evidence(told)));
  } else if (told) {
    context.eventsTaken = application.events.indexOf(told) + 1;
    if (step.as) scope.set(step.as, eventFields(told, context));
  } else throw new Stop(context.differs(step, evidence(later()[0])));
  context.checks++;
}
