import { messageOf } from '../../bluetooth/errors.js';
import { Central } from '../../peers/client/central.js';
import { DriverGone } from '../../peers/drivers/driver.js';
import { advertisementOf } from '../../peers/server/profile.js';
import type { Rig } from '../rig/rig.js';
import type { Runtime } from '../runtime/runtime.js';
import { CaseOutput } from './case-output.js';
import { servedProfile } from './driven.js';
import type { TargetOptions } from './options.js';

/** The reference client as a launched program would be, but in this process, so that it can share virtual time. */
export class ReferenceProgram {
  private central: Central | undefined;
  private address: string | undefined;
  private thrown: string | undefined;
  readonly output = new CaseOutput(() => this.thrown);
  private gone: DriverGone | undefined;

  constructor(
    private readonly runtime: Runtime,
    private readonly rig: Rig,
    private readonly options: TargetOptions,
  ) {}

  get running(): boolean {
    return this.central !== undefined;
  }

  lastOutput(): string | undefined {
    return this.thrown;
  }

  async start(): Promise<void> {
    const { rig, options } = this;
    await this.stop();
    const controller = rig.link?.attach({}, this.address);
    if (!controller) throw new Error('the reference client needs an emulated link');
    [this.address, this.thrown] = [controller.address, undefined];
    const { name } = advertisementOf(servedProfile(options));
    const central = new Central(controller, rig.clock, name, options.referenceCentral, options.parts);
    central.ended.on((error) => this.central === central && this.ended(error));
    this.central = central;
  }

  async stop(): Promise<void> {
    const { central, runtime } = this;
    this.central = undefined;
    await central?.stop();
    if (this.gone && runtime.waiter.caseAborted === this.gone) runtime.waiter.clearCaseAbort();
  }

  private ended(error: unknown): void {
    const { liveness, waiter } = this.runtime;
    this.central = undefined;
    if (error === undefined) return waiter.wake();
    this.thrown = (error instanceof Error && error.stack) || messageOf(error);
    this.gone = new DriverGone(`the reference stack threw: ${messageOf(error)}`);
    liveness.died({ kind: 'death', how: 'crash', message: this.gone.message, output: this.thrown });
    waiter.abortCase(this.gone);
  }
}
