import { messageOf, RigError, UsageError } from '../../bluetooth/errors.js';
import type { Adapter } from '../../bluetooth/host/adapter.js';
import { checkDriverName } from '../../peers/drivers/launch.js';
import type { Role } from '../../peers/drivers/protocol.js';
import { type CaseResult, type RunResult, type TargetInfo } from '../../reports/result.js';
import { caseLabel } from '../../reports/summary.js';
import { type Library, loadSigCases } from '../suite/load.js';
import type { Application } from '../target/application.js';
import { Runtime } from '../runtime/runtime.js';
import { ClientFixture } from '../play/client-fixture.js';
import { parseWritable } from '../survey/consent.js';
import { applicationOn } from '../target/driven.js';
import { parseTarget } from '../target/finder.js';
import { TargetGone } from '../target/server-presence.js';
import { HeldResults } from './held-results.js';
import { CaseRun } from './run-case.js';
import type { Suspect } from '../runtime/liveness.js';
import { checkBonds } from '../target/pairing.js';
import type { RunOptions } from './options.js';
import { DEFAULT_SCAN_TIMEOUT_MS } from '../target/options.js';
import type { PlannedCase } from '../play/planned-case.js';
import { ruleOn } from '../verdict/rulings.js';
import { fingerprint, plan, shuffled } from './plan.js';
import { select } from './selection.js';
import { INTERRUPTED, Recovery } from './recovery.js';
import { combined } from './repeat.js';
import { startRun, bareResult } from './result.js';
import { Rig } from '../rig/rig.js';
import { ServerFixture } from '../play/server-fixture.js';
import type { Fixture } from '../play/fixture.js';

class Run {
  private readonly driver: string | undefined;
  private readonly rig: Rig;
  private readonly runtime: Runtime;
  private readonly selected: ReturnType<typeof select>;
  /** Before it is divided into shards. */
  private readonly whole: PlannedCase[];
  private planned: PlannedCase[];
  private readonly results: CaseResult[] = [];
  private readonly targets: TargetInfo[] = [];
  private readonly applications = new Map<Role, Application>();
  private database: RunResult['database'];
  private readonly held: HeldResults;
  private readonly notes: string[] = [];
  private readonly suspects: Suspect[] = [];
  private announced = false;

  constructor(
    private readonly library: Library,
    private readonly options: RunOptions,
  ) {
    this.driver = options.driver ?? (options.target || options.launch ? undefined : 'reference');
    if (this.driver) checkDriverName(this.driver);
    if (options.target) parseTarget(options.target);
    options.writable?.forEach(parseWritable);
    if (!this.driver && options.role === 'client')
      throw new UsageError('a client has to be told what to do: give --driver');
    if (options.profile?.scripts)
      throw new UsageError("a driver cannot run a profile's scripts: use gattspec serve, and test that as a black box");
    this.selected = select(library.cases, { ...options, role: this.driver ? options.role : 'server' });
    this.whole = plan(this.selected.cases, options.pair);
    checkBonds(options, this.driver);
    const { index = 1, count = 1 } = options.shard ?? {};
    this.planned = this.whole.filter((_, position) => position % count === index - 1);
    // After the division, so that shards need not agree on a seed.
    if (options.seed !== undefined) this.planned = shuffled(this.planned, options.seed, options.pair);
    this.rig = new Rig(options, this.driver);
    this.runtime = Runtime.on(this.rig, options);
    this.held = new HeldResults(this.runtime.liveness, (result) => this.record(result));
  }

  async execute(): Promise<RunResult> {
    const { options, rig } = this;
    const finishRun = startRun(rig);
    const stopListening = this.runtime.abortOn(options.signal, INTERRUPTED);
    let aborted: string | undefined;
    try {
      if (this.planned.length > 0) await this.playAll();
    } catch (error) {
      if (error instanceof UsageError) throw error;
      aborted = this.explain(this.runtime.waiter.runAborted ?? error);
    } finally {
      stopListening();
      for (const application of this.applications.values()) await application.stop();
      await rig.close();
    }
    this.announce();
    this.held.release();
    const { links, shortfalls } = this.runtime;
    const [notes, incomplete] = [[...this.notes, ...links.notes], shortfalls.untoldBy(this.results)];
    for (const left of this.planned.slice(this.results.length))
      this.record(bareResult(left, options, 'error', `not run: ${aborted}`));
    const result = finishRun({
      selfCheck: this.driver === 'reference',
      targets: this.targets,
      shard: options.shard && {
        ...options.shard,
        plan: fingerprint(this.whole),
        positions: this.planned.map((one) => this.whole.indexOf(one)),
      },
      ...this.selected.leftOut,
      seed: options.seed,
      aborted,
      incomplete: incomplete.length > 0 ? incomplete : undefined,
      notes: notes.length > 0 ? notes : undefined,
      link: links.summary,
      database: this.database,
      catalogue: { rules: [...this.library.rules.values()], sig: loadSigCases() },
      cases: this.results,
    });
    return options.captures?.finish(result) ?? result;
  }

  private explain(cause: unknown): string {
    if (!(cause instanceof RigError))
      return `gattspec failed: ${cause instanceof Error ? cause.stack : messageOf(cause)}`;
    const last = this.suspects.findLast(({ death }) => death);
    if (!(cause instanceof TargetGone) || !last) return cause.message;
    const reset = this.options.resetTarget
      ? 'check --reset-target'
      : 'give --reset-target a command that power-cycles it';
    return `${cause.message}. It died after ${last.id}. To go on, ${reset}, or add --exclude ${last.id}`;
  }

  private async playAll(): Promise<void> {
    await this.rig.claim();
    const recovery = new Recovery(this.rig, this.runtime, this.options, await this.rig.openAdapter());
    const first = this.application(this.planned[0]?.case.role ?? 'server');
    if (first) await recovery.ensure(first, undefined, () => this.dropUnplayableRoles(first));
    this.announce();
    for (const role of ['server', 'client'] as const) {
      const planned = this.planned.filter((one) => one.case.role === role);
      if (planned.length > 0) await this.play(recovery, role, planned);
      await this.applications.get(role)?.stop();
    }
  }

  private async dropUnplayableRoles(first: Application): Promise<void> {
    await first.start();
    const { name, roles } = first.hello;
    const { role } = this.options;
    if (role && !roles.includes(role))
      throw new UsageError(`${name} cannot play the ${role}, only the ${roles.join(' and ')}`);
    this.planned = this.planned.filter((one) => roles.includes(one.case.role));
  }

  private async play(recovery: Recovery, role: Role, planned: PlannedCase[]): Promise<void> {
    const application = this.application(role);
    await recovery.ensure(application);
    const fixture = this.fixture(recovery.adapter, role);
    try {
      await recovery.ensure(application, fixture, () => fixture.open(planned));
      this.targets.push({ ...fixture.info(), driver: this.driver });
      for (const one of planned) await this.repeatCase(recovery, fixture, one);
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
    let capture: { round: number; path?: string } | undefined;
    try {
      for (let round = 0; round < repeat; round++) {
        await recovery.ensure(fixture.application, fixture);
        const mark = captures?.recorder.mark();
        const setup = { runtime: this.runtime, adapter: recovery.adapter, fixture, rules: this.library.rules };
        const run = new CaseRun(setup, one, this.options);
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
      this.held.add({ suspects, result: () => combined(rounds.flatMap((result) => result() ?? [])) });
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

  private fixture(adapter: Adapter, role: Role): Fixture {
    const { runtime, options } = this;
    const application = this.application(role);
    if (role === 'client' && application)
      return new ClientFixture(runtime, adapter, application, options.scanTimeout ?? DEFAULT_SCAN_TIMEOUT_MS);
    return new ServerFixture({ runtime, rig: this.rig, adapter, options, application });
  }

  private application(role: Role): Application | undefined {
    const { driver, rig, options } = this;
    if (!driver) return undefined;
    if (!this.applications.has(role))
      this.applications.set(role, applicationOn(this.runtime, rig, driver, role, options));
    return this.applications.get(role);
  }

  private announce(): void {
    if (!this.announced) this.options.progress?.start(this.planned.length);
    this.announced = true;
  }

  private record(result: CaseResult): void {
    this.results.push(result);
    this.options.progress?.caseFinished(result);
  }
}

/** Throws a `UsageError` before any packet is sent. Whatever goes wrong later is in the result. */
export async function run(library: Library, options: RunOptions = {}): Promise<RunResult> {
  return new Run(library, options).execute();
}
