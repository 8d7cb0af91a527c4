import { type Channel, RESENDS } from '../../connection/channel.js';
import type { Arrival } from '../../connection/inbox.js';
import type { Tester } from '../../connection/tester.js';
import { isSkip, Stop } from '../../runtime/stop.js';
import type { Scope } from '../../suite/evaluate.js';
import type { Alternative, Named, StepOf } from '../../suite/model.js';
import type { Discrepancy } from '../../survey/expected-reply.js';
import type { Evidence, Observation } from '../../verdict/observation.js';
import { causeOf } from '../../verdict/link-ends.js';
import { LONGEST_HOLD_MS } from '../black-box/watched-connection.js';
import type { Context } from '../context.js';
import { follow, wanted } from './alternatives.js';
import { againstDatabase, refusalIn } from './att-replies.js';
import { describePdu, isPdu, matchesPdu } from './pdus.js';

type Expectation = Omit<StepOf<'expect'>, 'do'>;
/** What ended a wait: a PDU, or one of the outcomes that a suite can name. */
type Happening = Arrival | 'silence' | 'no-reply' | 'disconnection';

function isMatch(pdu: Named, arrival: Arrival, channel: Channel, scope: Scope): boolean {
  return arrival.channel === channel && matchesPdu(pdu, arrival.packet, channel.codec, scope);
}

/** One `expect` step. Its alternatives may be PDUs of several channels, but the replies among them are of one. */
class Expecting {
  private readonly tester: Tester;
  private readonly unsolicited: Alternative[];
  /** Where a reply would come. */
  private readonly channel: Channel;
  private readonly wantsReply: boolean;
  private discrepancy: Discrepancy | undefined;
  private waited = 0;

  constructor(
    private readonly step: Expectation,
    private readonly context: Context,
    private readonly scope: Scope,
  ) {
    this.tester = context.tester(step);
    this.unsolicited = step.alternatives.filter(({ name }) => !context.channel(step, name).isReply(name));
    const others = step.alternatives.filter((one) => !this.unsolicited.includes(one) && one.name !== 'disconnection');
    this.channel = context.channel(step, others.find(({ name }) => isPdu(name))?.name ?? 'no-reply');
    this.wantsReply = others.some(({ name }) => name !== 'no-reply' || this.unsolicited.length === 0);
  }

  async run(): Promise<Happening> {
    const { step, context, scope, channel } = this;
    for (let resends = 0; ; resends++) {
      const happening = await this.wait();
      const match = step.alternatives.find((alternative) => this.accepts(alternative, happening));
      const busy = typeof happening === 'object' && happening.channel === channel && channel.isBusy(happening.packet);
      if (busy && (!match || match.verdict === 'fail') && resends < RESENDS && channel.resend()) continue;
      if (!match) throw new Stop(this.unexpected(happening));
      if (typeof happening === 'object' && step.as)
        scope.set(step.as, { ...happening.packet, size: happening.bytes.length });
      if (happening === 'no-reply' && this.wantsReply) this.acceptSilence();
      if (happening === 'disconnection' && !step.on) context.disconnected = true;
      await follow(match, step, context, scope, () => this.evidence(happening), busy);
      return happening;
    }
  }

  private async wait(): Promise<Happening> {
    const { step, context, tester, channel } = this;
    const { runtime } = context;
    if (step.alternatives.some(({ name }) => name === 'silence')) return this.waitForSilence();
    const tolerant = step.alternatives.some(({ name, verdict }) => name === 'no-reply' && verdict !== 'fail');
    const limit = step.within === 'short' && tolerant ? 'shortest' : step.within;
    const within = typeof limit === 'string' || this.wantsReply ? channel.replyTimeout(limit) : limit;
    // A client may answer only once its own request, which we hold for a while, has been served.
    const heldMs = context.target.client ? LONGEST_HOLD_MS : 0;
    const start = runtime.clock.now();
    this.waited = (within ?? runtime.timeouts.application) + heldMs;
    const takeUnsolicited = tester.inbox.taker((next) => this.unsolicited.some((one) => this.accepts(one, next)));
    const look = (): Happening | undefined => {
      context.checkProcedures();
      const reply = this.wantsReply ? this.takeReply() : undefined;
      if (reply) tester.inbox.markTaken(reply);
      const arrival = reply ?? (this.unsolicited.length > 0 ? takeUnsolicited() : undefined);
      return arrival ?? (tester.connection.open ? (runtime.checkMonitor() ?? tester.checkOpen()) : 'disconnection');
    };
    const happening = (await runtime.waiter.until(look, this.waited)) ?? 'no-reply';
    const waited = runtime.clock.now() - start;
    const allowed = step.alternatives.some(({ name }) => name === 'disconnection');
    if (happening !== 'disconnection' || allowed || !heldMs || waited < heldMs || !tester.end) return happening;
    if (causeOf(tester.end) !== 'free') return happening;
    // It had the time to answer, and went on to end its work.
    this.waited = waited;
    return 'no-reply';
  }

  private takeReply(): Arrival | undefined {
    const { client } = this.context.target;
    return client ? client.takeReply(this.channel) : this.channel.takeReply();
  }

  private async waitForSilence(): Promise<Happening> {
    const { connection, runtime } = this.tester;
    try {
      await this.channel.flush();
    } catch (error) {
      if (connection.open || runtime.waiter.runAborted) throw error;
      return 'disconnection';
    }
    return this.takeReply() ?? (connection.open ? 'silence' : 'disconnection');
  }

  private accepts(alternative: Alternative, happening: Happening): boolean {
    const { context } = this;
    if (typeof happening === 'string') return alternative.name === happening;
    const channel = context.channel(this.step, alternative.name);
    if (alternative.name !== 'from-database') return isMatch(alternative, happening, channel, this.scope);
    if (happening.channel !== channel) return false;
    this.discrepancy = againstDatabase(context, happening);
    return !this.discrepancy;
  }

  /** A silence that something else explains is not the one that the step allows for. */
  private acceptSilence(): void {
    const stop = new Stop(this.channel.timedOut(this.waited));
    if (isSkip(stop)) throw stop;
  }

  private evidence(happening: Happening): Evidence {
    const { step, tester, scope, discrepancy } = this;
    const expected = wanted(step.alternatives, (one) =>
      one.name === 'from-database' ? (discrepancy?.expected ?? 'a reply') : describePdu(one, scope),
    );
    const alike = tester.inbox
      .since('unsolicited')
      .find(({ packet }) => this.unsolicited.some(({ name }) => name === packet.name));
    const entry = typeof happening === 'object' ? happening.entry : happening === 'no-reply' ? alike?.entry : undefined;
    return {
      sent: this.wantsReply ? this.channel.lastSentText : undefined,
      expected,
      entry: entry?.id,
      received: entry?.text() ?? (happening === 'disconnection' ? happening : 'nothing'),
    };
  }

  private unexpected(happening: Happening): Observation {
    const { step, context } = this;
    const evidence = this.evidence(happening);
    if (happening === 'disconnection')
      this.tester.checkOpen(step.alternatives.some(({ name }) => !isPdu(name) && name !== 'from-database'));
    if (happening === 'no-reply' && this.wantsReply)
      return { ...this.channel.timedOut(this.waited), ...context.madeBy(step, evidence) };
    if (typeof happening === 'string') return context.differs(step, evidence);
    const rule = this.discrepancy?.rule ?? step.rule;
    const mismatch = context.differs({ ...step, rule }, evidence);
    return { ...mismatch, refusal: refusalIn(context, happening) };
  }
}

/** Gives the PDU that met the expectation, if it was one. */
export async function expect(step: Expectation, context: Context, scope: Scope): Promise<Arrival | undefined> {
  const happening = await new Expecting(step, context, scope).run();
  return typeof happening === 'object' ? happening : undefined;
}

export async function expectNone(step: StepOf<'expect-none'>, context: Context, scope: Scope): Promise<void> {
  const tester = context.tester(step);
  const channel = context.channel(step, step.pdu.name);
  const probed = channel.canProbe ? channel : tester.att;
  // The probe must not overlap a request.
  if (probed.requestOpen && context.planned.case.role === 'server') {
    const ms = probed.replyTimeout();
    const answered = await context.runtime.waiter.until(() => !probed.requestOpen || tester.checkOpen(), ms);
    if (!answered) throw new Stop(probed.timedOut(ms));
  }
  await probed.flush();
  const candidates = channel.isReply(step.pdu.name)
    ? [...tester.inbox.all, ...channel.untakenReplies]
    : tester.inbox.since('any');
  const found = candidates.find((arrival) => isMatch(step.pdu, arrival, channel, scope));
  if (!found) return void context.checks++;
  const evidence = {
    expected: `no ${describePdu(step.pdu, scope)}`,
    received: found.entry.text(),
    entry: found.entry.id,
  };
  context.report(context.differs(step, evidence));
}
