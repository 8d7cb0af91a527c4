import { messageOf, RigError, UsageError } from '../../bluetooth/errors.js';
import type { Adapter } from '../../bluetooth/host/adapter.js';
import type { Role } from '../../peers/drivers/protocol.js';
import type { CaseResult, Rule, RunResult, TargetInfo } from '../../reports/result.js';
import { caseLabel } from '../../reports/summary.js';
import { BlackBoxFixture } from '../play/black-box/black-box-fixture.js';
import { ClientFixture } from '../play/client-fixture.js';
import type { Fixture } from '../play/fixture.js';
import type { PlannedCase } from '../play/planned-case.js';
import { ServerFixture } from '../play/server-fixture.js';
import { Rig } from '../rig/rig.js';
import type { Suspect } from '../runtime/liveness.js';
import { Runtime } from '../runtime/runtime.js';
import type { Application } from '../target/application.js';
import { applicationOn } from '../target/driven.js';
import { DEFAULT_SCAN_TIMEOUT_MS } from '../target/options.js';
import { TargetGone } from '../target/server-presence.js';
import { ruleOn } from '../verdict/rulings.js';
import { HeldResults } from './held-results.js';
import type { JobOptions } from './options.js';
import { Postponed } from './postponed.js';
import type { CaseQueue } from './queue.js';
import { Recovery } from './recovery.js';
import { combined } from './repeat.js';
import { bareResult } from './result.js';
import { CaseRun } from './run-case.js';

export interface JobSetup {
  driver: string | undefined;
  rules: Map<string, Rule>;
  record(one: PlannedCase, result: CaseResult): void;
}

/** Plays cases on one rig, against one instance of the target. */
export class Job {
  readonly rig: Rig;
  readonly runtime: Runtime;
  readonly targets: TargetInfo[] = [];
  readonly notes: string[] = [];
  database: RunResult['database'];
  private readonly applications = new Map<Role, Application>();
  private readonly held: HeldResults;
  private readonly suspects: Suspect[] = [];
  private readonly postponed = new Postponed();
  private recovery: Recovery | undefined;

  /** Opens nothing yet. */
  constructor(
    private readonly setup: JobSetup,
    private readonly options: JobOptions,
  ) {
    this.rig = new Rig(options, setup.driver);
    this.runtime = Runtime.on(this.rig, options);
    this.held = new HeldResults(this.runtime.liveness);
  }

  /** Starts the driver, if there is one, and gives the roles that it can play. */
  async playableRoles(first: Role): Promise<Role[] | undefined> {
    const recovery = await this.open();
    const application = this.application(first);
    if (!application) return undefined;
    await recovery.ensure(application, undefined, () => application.start());
    const { name, roles } = application.hello;
    const { role } = this.options;
    if (role && !roles.includes(role))
      throw new UsageError(`${name} cannot play the ${role}, only the ${roles.join(' and ')}`);
    return roles;
  }

  /** Until the queue has nothing more for it. */
  async play(queue: CaseQueue): Promise<void> {
    for (const role of ['server', 'client'] as const) {
      if (queue.reserve(this, role)) await this.playRole(await this.open(), queue, role);
      await this.applications.get(role)?.stop();
    }
  }

  /** Records the results that were held back, too. */
  async close(): Promise<void> {
    for (const application of this.applications.values()) await application.stop();
    await this.rig.close();
    this.held.release();
  }

  /** Why it could not go on. */
  explain(error: unknown): string {
    const cause = this.runtime.waiter.runAborted ?? error;
    if (!(cause instanceof RigError))
      return `gattspec failed: ${cause instanceof Error ? cause.stack : messageOf(cause)}`;
    const last = this.suspects.findLast(({ death }) => death);
    if (!(cause instanceof TargetGone) || !last || this.rig.launch) return cause.message;
    const reset = this.options.resetTarget
      ? 'check --reset-target'
      : 'give --reset-target a command that power-cycles it';
    return `${cause.message}. It died after ${last.id}. To go on, ${reset}, or add --exclude ${last.id}`;
  }

  private async open(): Promise<Recovery> {
    if (this.recovery) return this.recovery;
    await this.rig.claim();
    return (this.recovery = new Recovery(this.rig, this.runtime, this.options, await this.rig.openAdapter()));
  }

  private async playRole(recovery: Recovery, queue: CaseQueue, role: Role): Promise<void> {
    const planned = queue.planned.filter((one) => one.case.role === role);
    await this.playPart(recovery, role, 0, planned, () => queue.take(this, role));
    for (let part = 1; this.postponed.cases.length > 0; part++) {
      const left = this.postponed.cases;
      await this.playPart(recovery, role, part, [...left], () => left.shift());
    }
  }

  private async playPart(
    recovery: Recovery,
    role: Role,
    part: number,
    planned: PlannedCase[],
    next: () => PlannedCase | undefined,
  ): Promise<void> {
    const application = this.application(role);
    await recovery.ensure(application);
    const fixture = this.fixture(recovery.adapter, role, part);
    try {
      await recovery.ensure(application, fixture, () => fixture.open(planned));
      this.targets.push({ ...fixture.info(), driver: this.setup.driver });
      for (let one; (one = next());) await this.repeatCase(recovery, fixture, one);
      await recovery.ensure(application, fixture, async () => fixture.confirmAlive?.());
      this.held.release();
    } finally {
      this.notes.push(...(fixture.notes ?? []));
      this.database ??= fixture.surveyed;
      await fixture.close();
    }
  }

  private async repeatCase(recovery: Recovery, fixture: Fixture, one: PlannedCase): Promise<void> {
    const { repeat = 1, captures } = this.options;
    const rounds: (() => CaseResult | undefined)[] = [];
    const suspects: Suspect[] = [];
    let latest: CaseRun | undefined;
    let capture: { round: number; path?: string } | undefined;
    try {
      for (let round = 0; round < repeat; round++) {
        await recovery.ensure(fixture.application, fixture);
        const mark = captures?.recorder.mark();
        const setup = { runtime: this.runtime, adapter: recovery.adapter, fixture, rules: this.setup.rules };
        const run = new CaseRun(setup, one, this.options);
        latest = run;
        for (const list of [suspects, this.suspects]) list.push(run.suspect);
        await this.playCase(recovery, fixture, one, run, (standing) => {
          const withCapture = (): CaseResult | undefined => {
            const result = standing();
            if (result?.verdict === 'fail' && mark) capture ??= { round, path: captures?.keep(result, mark) };
            return result && capture?.round === round ? { ...result, capture: capture.path } : result;
          };
          // At once, or it would take in the later rounds.
          if (mark && repeat > 1) withCapture();
          rounds.push(withCapture);
        });
      }
    } finally {
      const release = (): void => {
        const result = combined(rounds.flatMap((standing) => standing() ?? []));
        const settled = result && this.postponed.settle(one, result, latest?.steps, fixture.hasFurtherPart === true);
        if (settled) this.setup.record(one, settled);
      };
      this.held.add({ suspects, release });
    }
  }

  private async playCase(
    recovery: Recovery,
    fixture: Fixture,
    one: PlannedCase,
    run: CaseRun,
    keep: (standing: () => CaseResult | undefined) => void,
  ): Promise<void> {
    const { options } = this;
    options.progress?.caseStarted(caseLabel({ id: one.case.id, variant: one.variant }));
    const start = performance.now();
    try {
      await run.play();
    } catch (error) {
      if (!recovery.possible) throw error;
    } finally {
      await recovery.checkTargetAdapter(() => run.result, fixture.application);
      // Nobody can say since when a lost adapter has been deaf, so no verdict on this case stands.
      const { loss } = recovery;
      const lost = loss && ruleOn({ kind: 'adapter-lost', message: loss.message });
      const durationMs = Math.round((performance.now() - start) * 10) / 10;
      keep(() => {
        const result = lost ? bareResult(one, options, lost.verdict, lost.message) : run.result;
        return result && { ...result, durationMs };
      });
      if (!loss) recovery.caseFinished();
    }
  }

  private fixture(adapter: Adapter, role: Role, part: number): Fixture {
    const { runtime, options } = this;
    const application = this.application(role);
    if (role === 'client' && application)
      return new ClientFixture(runtime, adapter, application, options.scanTimeout ?? DEFAULT_SCAN_TIMEOUT_MS);
    if (role === 'client') return new BlackBoxFixture(runtime, this.rig, adapter, options, this.setup.rules);
    return new ServerFixture({
      runtime,
      rig: this.rig,
      adapter,
      options: { ...options, profilePart: part || undefined },
      application,
    });
  }

  private application(role: Role): Application | undefined {
    const { rig, options } = this;
    const { driver } = this.setup;
    if (!driver) return undefined;
    if (!this.applications.has(role))
      this.applications.set(role, applicationOn(this.runtime, rig, driver, role, options));
    return this.applications.get(role);
  }
}
