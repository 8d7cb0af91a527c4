import { RigError } from '../../bluetooth/errors.js';
import type { Adapter } from '../../bluetooth/host/adapter.js';
import { mayUseKernel } from '../../peers/drivers/launch.js';
import type { CaseResult } from '../../reports/result.js';
import { AdapterLost } from '../rig/adapter-health.js';
import type { Application } from '../target/application.js';
import type { Runtime } from '../runtime/runtime.js';
import { mayBeDeafAdapter } from '../verdict/repeats.js';
import type { JobOptions } from './options.js';
import type { Rig } from '../rig/rig.js';
import type { Fixture } from '../play/fixture.js';

export const INTERRUPTED = 'the run was interrupted';
const MOST_RESETS_IN_A_ROW = 3;

/** Keeps a run supplied with a working adapter, as far as the user's reset command can. */
export class Recovery {
  private resets = 0;

  constructor(
    private readonly rig: Rig,
    private readonly runtime: Runtime,
    private readonly options: JobOptions,
    private current: Adapter,
  ) {}

  get adapter(): Adapter {
    return this.current;
  }

  /** Set while the run is aborted by its rig, and not by the user. */
  get loss(): AdapterLost | undefined {
    const { rig, runtime } = this;
    if (!runtime.waiter.runAborted || this.options.signal?.aborted) return undefined;
    return new AdapterLost(this.adapter.failure ? rig.spec : (rig.targetSpec ?? rig.spec), runtime.waiter.runAborted);
  }

  get possible(): boolean {
    return this.loss !== undefined && Boolean(this.options.resetAdapter) && this.resets < MOST_RESETS_IN_A_ROW;
  }

  caseFinished(): void {
    this.resets = 0;
  }

  /** Gets over any loss, does `work`, and does both again if an adapter is lost meanwhile. */
  async ensure(application: Application | undefined, fixture?: Fixture, work?: () => Promise<void>): Promise<void> {
    for (;;) {
      try {
        const { loss } = this;
        if (loss && this.possible) await this.recover(loss, application, fixture);
        if (this.runtime.waiter.runAborted) throw this.runtime.waiter.runAborted;
        return await work?.();
      } catch (error) {
        if (!this.possible) throw error;
      }
    }
  }

  /** Aborts the run if a driven stack has failed because its own adapter is deaf. */
  async checkTargetAdapter(result: () => CaseResult | undefined, application: Application | undefined): Promise<void> {
    const { rig, runtime } = this;
    if (!application || !rig.hasOwnTargetAdapter || mayUseKernel(this.options.driver ?? '')) return;
    const { verdict = 'skip', findings = [] } = result() ?? {};
    if (!mayBeDeafAdapter(verdict, findings[0]?.received) || runtime.waiter.runAborted) return;
    await application.stop();
    await rig.checkTargetAdapter().catch((error: Error) => runtime.waiter.abortRun(error));
  }

  private async recover(loss: AdapterLost, application?: Application, fixture?: Fixture): Promise<void> {
    const { runtime } = this;
    this.resets++;
    await application?.stop();
    try {
      this.current = await this.rig.recover(loss);
    } finally {
      // If that failed, its error is the one to report.
      runtime.waiter.clearRunAbort();
      if (this.options.signal?.aborted) runtime.waiter.abortRun(new RigError(INTERRUPTED));
    }
    await fixture?.resume(this.adapter);
  }
}
