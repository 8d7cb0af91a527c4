import { RigError, UsageError } from '../../bluetooth/errors.js';
import { checkDriverName } from '../../peers/drivers/launch.js';
import { mergeLinks } from '../../reports/merge.js';
import type { CaseResult, RunResult } from '../../reports/result.js';
import type { PlannedCase } from '../play/planned-case.js';
import { type Library, loadSigCases } from '../suite/load.js';
import { parseWritable } from '../survey/consent.js';
import { parseClientTarget } from '../target/client-identity.js';
import { parseTarget } from '../target/finder.js';
import { checkBonds } from '../target/pairing.js';
import { Job } from './job.js';
import { blackBoxRole, checkJobs, type JobOptions, type RunOptions } from './options.js';
import { fingerprint, plan, shuffled } from './plan.js';
import { CaseQueue } from './queue.js';
import { INTERRUPTED } from './recovery.js';
import { bareResult, startRun } from './result.js';
import { select } from './selection.js';

const distinct = (texts: string[]): string[] | undefined => (texts.length > 0 ? [...new Set(texts)] : undefined);

/** Plans a run, gives its cases to one job or several, and puts their results in the plan's order. */
class Run {
  private readonly driver: string | undefined;
  private readonly selected: ReturnType<typeof select>;
  /** Before it is divided into shards. */
  private readonly whole: PlannedCase[];
  private planned: PlannedCase[];
  private readonly first: Job;
  private readonly jobs: Job[] = [];
  private readonly finished = new Map<PlannedCase, CaseResult>();
  /** Those that have been reported, with no gap before them. */
  private readonly results: CaseResult[] = [];
  private readonly cleanUps: (() => void)[] = [];
  private aborted: string | undefined;
  private announced = false;

  constructor(
    private readonly library: Library,
    private readonly options: RunOptions,
  ) {
    this.driver = options.driver ?? (options.target || options.launch ? undefined : 'reference');
    if (this.driver) checkDriverName(this.driver);
    const role = this.driver ? options.role : blackBoxRole(options);
    if (options.target) (this.driver || role === 'server' ? parseTarget : parseClientTarget)(options.target);
    options.writable?.forEach(parseWritable);
    if (options.profile?.scripts && (this.driver || role === 'server'))
      throw new UsageError("a driver cannot run a profile's scripts: use gattspec serve, and test that as a black box");
    this.selected = select(library.cases, { ...options, role, client: this.driver ? 'driven' : 'black-box' });
    this.whole = plan(this.selected.cases, options.pair);
    checkBonds({ ...options, role }, this.driver);
    const { index = 1, count = 1 } = options.shard ?? {};
    this.planned = this.whole.filter((_, position) => position % count === index - 1);
    // After the division, so that shards need not agree on a seed.
    if (options.seed !== undefined) this.planned = shuffled(this.planned, options.seed, options.pair);
    checkJobs(options);
    this.first = this.addJob(options);
  }

  async execute(): Promise<RunResult> {
    const { options, first, jobs } = this;
    const finishRun = startRun(first.rig);
    try {
      if (this.planned.length > 0) await this.playAll();
    } finally {
      for (const cleanUp of this.cleanUps) cleanUp();
      await Promise.all(jobs.map((job) => job.close()));
    }
    this.announce();
    const judged = [...this.finished.values()];
    for (const left of this.planned)
      if (!this.finished.has(left)) this.record(left, bareResult(left, options, 'error', `not run: ${this.aborted}`));
    const targets = jobs.flatMap((job) => job.targets);
    const result = finishRun({
      selfCheck: this.driver === 'reference',
      targets: (['server', 'client'] as const).flatMap((role) => targets.find((one) => one.role === role) ?? []),
      shard: options.shard && {
        ...options.shard,
        plan: fingerprint(this.whole),
        positions: this.planned.map((one) => this.whole.indexOf(one)),
      },
      ...this.selected.leftOut,
      seed: options.seed,
      aborted: this.aborted,
      incomplete: distinct(jobs.flatMap(({ runtime }) => runtime.shortfalls.untoldBy(judged))),
      notes: distinct(jobs.flatMap(({ notes, runtime }) => [...notes, ...runtime.links.notes])),
      link: mergeLinks(jobs.flatMap(({ runtime }) => runtime.links.summary ?? [])),
      database: jobs.find(({ database }) => database)?.database,
      catalogue: { rules: [...this.library.rules.values()], sig: loadSigCases() },
      cases: this.results,
    });
    return options.captures?.finish(result) ?? result;
  }

  private addJob(options: JobOptions): Job {
    const record = (one: PlannedCase, result: CaseResult): void => this.record(one, result);
    // One person cannot answer for several targets at once.
    const terminal = (this.options.jobs ?? 1) > 1 ? undefined : options.terminal;
    const job = new Job({ driver: this.driver, rules: this.library.rules, record }, { ...options, terminal });
    this.jobs[0]?.runtime.timeouts.shareSilencesWith(job.runtime.timeouts);
    this.jobs.push(job);
    this.cleanUps.push(job.runtime.abortOn(options.signal, INTERRUPTED));
    return job;
  }

  private async playAll(): Promise<void> {
    const { options, first, jobs } = this;
    await this.watch(first, async () => {
      const roles = await first.playableRoles(this.planned[0]?.case.role ?? 'server');
      if (roles) this.planned = this.planned.filter((one) => roles.includes(one.case.role));
    });
    if (this.aborted !== undefined) return;
    this.announce();
    while (jobs.length < Math.min(options.jobs ?? 1, this.planned.length))
      this.addJob({ ...options, captures: options.captures?.another() });
    const queue = new CaseQueue(this.planned);
    const outcomes = await Promise.allSettled(jobs.map((job) => this.watch(job, () => job.play(queue))));
    for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
  }

  /** What ends one job ends them all, as it would have ended a run of one. */
  private async watch(job: Job, work: () => Promise<void>): Promise<void> {
    try {
      await work();
    } catch (error) {
      this.aborted ??= job.explain(error);
      for (const other of this.jobs) if (other !== job) other.runtime.waiter.abortRun(new RigError(this.aborted));
      if (error instanceof UsageError) throw error;
    }
  }

  private announce(): void {
    if (!this.announced) this.options.progress?.start(this.planned.length);
    this.announced = true;
  }

  private record(one: PlannedCase, result: CaseResult): void {
    const { finished, planned, results } = this;
    finished.set(one, result);
    for (let next; (next = finished.get(planned[results.length] as PlannedCase));) {
      results.push(next);
      this.options.progress?.caseFinished(next);
    }
  }
}

/** Throws a `UsageError` before any packet is sent. Whatever goes wrong later is in the result. */
export async function run(library: Library, options: RunOptions = {}): Promise<RunResult> {
  return new Run(library, options).execute();
}
