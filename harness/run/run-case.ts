// Plays a case as often as verdict/repeats.ts asks.
import type { CaseResult, Need } from '../../reports/result.js';
import { attempt, type AttemptSetup, type Played } from '../play/attempt.js';
import type { PlannedCase } from '../play/planned-case.js';
import type { Suspect } from '../runtime/liveness.js';
import { TargetGone } from '../target/server-presence.js';
import { type Death, divideDeath } from '../verdict/deaths.js';
import { habitBehind } from '../verdict/hang-ups.js';
import { isLoss } from '../verdict/link-ends.js';
import type { LinkEnd } from '../verdict/observation.js';
import { outcomeOf } from '../verdict/outcome.js';
import {
  type Attempt,
  conclude,
  doubtfulEnd,
  inheritedDeath,
  longerHelped,
  type Next,
  next,
} from '../verdict/repeats.js';
import type { JobOptions } from './options.js';
import { unmetPreconditions } from './preconditions.js';
import { bareResult, rendered } from './result.js';
import { needsOf } from './skip-needs.js';

const MOST_REREAD = 16;

type PlayedAttempt = Attempt & Played;

/** What the rig had to do again goes at the top of the trace, where no shortening drops it. */
function withRetries(result: CaseResult, retries: string[]): CaseResult {
  if (retries.length === 0) return result;
  const notes = retries.map((text) => ({ time: 0, kind: 'note', from: 'tester', text }) as const);
  const findings = result.findings.map((one) =>
    one.entry === undefined ? one : { ...one, entry: one.entry + notes.length },
  );
  return { ...result, findings, trace: [...notes, ...result.trace] };
}

/** One run of a case, through all its attempts. */
export class CaseRun {
  readonly suspect: Suspect;
  private readonly base: CaseResult;
  private readonly attempts: PlayedAttempt[] = [];
  private readonly retries: string[] = [];
  private finished = false;
  /** Worked out as it skips, since the database may be another by the time of the report. */
  private needs: Need[] | undefined;

  constructor(
    private readonly setup: AttemptSetup,
    private readonly planned: PlannedCase,
    private readonly options: JobOptions,
  ) {
    this.suspect = { id: planned.case.id };
    this.base = bareResult(planned, options, 'skip', unmetPreconditions(setup, planned.case, options)[0]?.reason);
    if (this.base.reason) this.needs = needsOf(setup, planned, options);
  }

  /** How far its last attempt got. Undefined if none was made. */
  get steps(): number | undefined {
    return this.attempts.at(-1)?.steps;
  }

  /** As things stand: a death can still be laid at the case. Undefined if it was cut short with nothing certain. */
  get result(): CaseResult | undefined {
    const { attempts, base, setup, suspect } = this;
    const last = attempts.at(-1);
    if (!last) return base.reason ? { ...base, needs: this.needs } : undefined;
    const death = last.death ?? suspect.death;
    const conclusion = conclude([...attempts.slice(0, -1), { ...last, death }]);
    if (conclusion.provisional && !this.finished) return undefined;
    const { trace, output = death?.output } = conclusion.shownBy;
    return withRetries(
      rendered(
        setup.rules,
        conclusion.verdict === 'skip' ? { ...base, needs: this.needs } : base,
        conclusion,
        { trace, output },
        this.options.strict === true,
      ),
      this.retries,
    );
  }

  async play(): Promise<void> {
    const { links, keyStoring } = this.setup.runtime;
    const { attempts } = this;
    if (this.base.reason) return;
    const earlier = await this.attemptOnce();
    for (let step; (step = await this.decide()).do === 'repeat';) {
      (attempts.at(-1) as PlayedAttempt).repeatedFor = step.reason;
      if (step.note) this.retries.push(step.note);
      if (step.reason === 'late-keys') keyStoring.tryLonger();
      if (step.afterPlainConnection) await this.setup.fixture.observeAgain?.();
      links.repeated();
      await this.attemptOnce();
    }
    this.finished = true;
    const last = attempts.at(-1) as PlayedAttempt;
    const { verdict, reason, reasons = reason ? [reason] : [] } = conclude(attempts);
    if (verdict === 'skip') this.needs = needsOf(this.setup, this.planned, this.options, { reasons, mtu: last.mtu });
    keyStoring.settle(longerHelped(attempts));
    if (!doubtfulEnd(last)) links.unprovoked(attempts.flatMap((one) => doubtfulEnd(one) ?? []));
    if (earlier) earlier.death ??= inheritedDeath(attempts);
  }

  /** Gives the case before, if the target has not been seen alive since that one. */
  private async attemptOnce(): Promise<Suspect | undefined> {
    const { setup, attempts, suspect } = this;
    const { fixture, runtime } = setup;
    const tried = attempts.flatMap((one) => (one.repeatedFor === 'other-attribute' && one.chosen) || []);
    const unpaired = attempts.some(({ repeatedFor }) => repeatedFor === 'unpaired');
    const planned = unpaired ? { ...this.planned, case: { ...this.planned.case, unpaired } } : this.planned;
    const played = await attempt(setup, planned, suspect, tried);
    const earlier = runtime.liveness.suspect === suspect ? runtime.liveness.earlier : undefined;
    const laidElsewhere = runtime.liveness.suspect !== suspect && runtime.liveness.suspect?.death !== undefined;
    const last: PlayedAttempt = {
      ...played,
      outcome: outcomeOf(played),
      mayInherit: earlier !== undefined || (played.crash !== undefined && laidElsewhere),
      reliedOnValues: fixture.anyChanged !== undefined && played.consulted.length > 0,
      choseAttribute: played.chosen !== undefined,
      afterwards: [],
    };
    attempts.push(last);
    const hastyInSteps = runtime.keyStoring.inDoubt;
    this.retries.push(...runtime.journal.takeRetries());
    try {
      await this.tearDown(last);
    } catch (error) {
      if (error instanceof TargetGone && earlier && suspect.death) this.divide(suspect.death, earlier);
      throw error;
    }
    last.death = suspect.death ?? played.crash;
    if (last.death?.how === 'driver-silent' && played.deadOnAir) {
      last.death = { ...last.death, how: 'crash' };
      runtime.liveness.unexplainedSilences--;
    }
    suspect.death = undefined;
    // A hang-up in the tear-down matters only if it has cost the bond.
    const { hasty, bondLost } = runtime.keyStoring.take();
    Object.assign(last, { hasty: hastyInSteps || (hasty && bondLost), bondLost });
    return earlier?.suspect;
  }

  private async tearDown(last: PlayedAttempt): Promise<void> {
    const { fixture, runtime } = this.setup;
    const { clean, doubt } = conclude(this.attempts);
    // A link that faded in mid-case may show that only when we try to end it.
    const faded = (end: LinkEnd): void =>
      void (last.outcome.verdict !== 'pass' && isLoss(end) && last.linkEnds.push(end));
    const stopListening = runtime.journal.linkEnded.on(faded);
    await fixture.letGo({ clean }).finally(stopListening);
    const anew = doubtfulEnd(last) !== undefined;
    last.afterwards = await fixture.tearDown({ clean, anew, checkHandles: doubt === 'value' && !anew });
  }

  private divide(death: Death, earlier: { suspect: Suspect; familiar: boolean }): void {
    const divided = divideDeath(death, this.suspect.id, earlier.familiar);
    earlier.suspect.death = divided.earlier;
    this.suspect.death = divided.later;
    if (!divided.later) this.attempts.length = 0;
  }

  /** Finds out what verdict/repeats.ts needs to know, until that says to repeat or to finish. */
  private async decide(): Promise<Next> {
    const { fixture, runtime } = this.setup;
    const last = this.attempts.at(-1) as PlayedAttempt;
    for (;;) {
      const step = next(this.attempts);
      if (step.do === 'reread') last.valuesChanged = await fixture.anyChanged?.(last.consulted.slice(-MOST_REREAD));
      else if (step.do !== 'control') return step;
      else {
        // The first attempt may have been on a link of any age.
        const ends = [step.like, ...this.attempts.slice(1).flatMap((one) => doubtfulEnd(one) ?? [])];
        const most = (key: 'ageMs' | 'idleMs'): number => Math.max(...ends.map((end) => end[key]));
        last.control = await fixture.control({ ...step.like, ageMs: most('ageMs'), idleMs: most('idleMs') });
        step.like.habit = habitBehind(step.like, runtime.links.habits);
      }
    }
  }
}
