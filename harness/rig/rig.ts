import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Clock, realClock, sleep, VirtualClock } from '../../bluetooth/clock.js';
import { Link } from '../../bluetooth/emulator/link.js';
import { listen } from '../../bluetooth/emulator/listen.js';
import type { Quirks } from '../../bluetooth/emulator/quirks.js';
import { messageOf, RigError, UsageError } from '../../bluetooth/errors.js';
import type { Adapter } from '../../bluetooth/host/adapter.js';
import { Signal } from '../../bluetooth/signal.js';
import { Claim } from '../../bluetooth/transport/open.js';
import { isShared } from '../../bluetooth/transport/spec.js';
import type { Transport } from '../../bluetooth/transport/transport.js';
import { isBtp } from '../../peers/drivers/btp/spec.js';
import { decodeAddress } from '../../bluetooth/wire/address.js';
import { LaunchCommand } from '../../peers/launch/command.js';
import { CONTROLLER_PLACEHOLDERS } from '../../peers/launch/controller-ports.js';
import { Program } from '../../peers/launch/program.js';
import { bringUp } from './bring-up.js';
import { type AdapterLost, isBtvirt, isEmulated, keepChecking, resetMayHelp } from './adapter-health.js';
import type { RigOptions } from './options.js';
import { runReset } from './reset-command.js';

const VIRTUAL = 'virtual';
/** How long a power-cycled adapter gets to enumerate and load its firmware. */
const RETURN_MS = 15_000;
const RETRY_MS = 250;
const ROUTINE = / (attached$|detached$|lost its host)/;

function checkOutsideTester(driver: string | undefined, { targetAdapter }: RigOptions, inProcess: boolean): void {
  if (driver === 'btp')
    throw new UsageError('say where the BTP tester is: btp:uart:PATH[@BAUD], btp:unix:PATH, or btp with --launch');
  if (targetAdapter) throw new UsageError('the BTP tester has its own controller: leave --target-adapter out');
  if (inProcess)
    throw new UsageError('the BTP tester has its own controller: give --adapter for ours, or start it with --launch');
}

/** The adapters of a command, and its clock. Every command opens its adapters here. */
export class Rig {
  readonly clock: Clock;
  readonly spec: string;
  readonly targetSpec: string | undefined;
  /** Set when the controllers are emulated in this process. */
  readonly link: Link | undefined;
  readonly launch: LaunchCommand | undefined;
  /** An adapter of ours has been opened. */
  readonly opened = new Signal<[Adapter]>();
  private readonly cleanUps: (() => Promise<void> | void)[] = [];
  private readonly claims = new Map<string, Claim>();
  private readonly adapters: { adapter: Adapter; stopChecking?: () => void }[] = [];
  private foundEmulated = false;
  private socket: Promise<string> | undefined;
  /** That of a launched program's emulated controller, which a restart does not change. */
  private launchedAddress: string | undefined;

  /** Opens nothing yet. Throws a `UsageError` if the options describe no possible rig. */
  constructor(
    private readonly options: RigOptions,
    driver: string | undefined,
  ) {
    this.spec = options.adapter ?? VIRTUAL;
    const shared = isShared(this.spec);
    const inProcess = this.spec === VIRTUAL;
    this.launch = options.launch === undefined ? undefined : new LaunchCommand(options.launch);
    if (this.launch && driver && !isBtp(driver))
      throw new UsageError(`the ${driver} driver starts its own stack: --launch goes with no driver, or with btp`);
    if (this.launch && options.resetTarget)
      throw new UsageError('a launched program is started again when it is stuck: leave --reset-target out');
    // A program that is given no controller of ours has one of its own.
    const launched = this.launch && (inProcess || this.launch.has(...CONTROLLER_PLACEHOLDERS));
    // So has a BTP tester that we do not start.
    const outside = isBtp(driver) && !this.launch;
    if (outside && !options.world) checkOutsideTester(driver, options, inProcess);
    const user = this.launch ? launched && 'the launched program' : !outside && driver && `the ${driver} driver`;
    this.targetSpec = user ? (options.targetAdapter ?? (shared ? this.spec : undefined)) : undefined;
    if (user && !this.targetSpec)
      throw new UsageError(`with --adapter ${this.spec}, give --target for a device, or --target-adapter for ${user}`);
    if (!user && options.targetAdapter)
      throw new UsageError('--target-adapter is for a driven stack: give --driver too');
    if (this.targetSpec && !isShared(this.targetSpec) && this.targetSpec === this.spec)
      throw new UsageError('--adapter and --target-adapter must be two adapters');
    if (this.targetSpec && inProcess !== (this.targetSpec === VIRTUAL))
      throw new UsageError(
        'a virtual adapter reaches only another virtual one: give both --adapter and --target-adapter',
      );
    if (!user && inProcess && !options.world)
      throw new UsageError('no device is in range of a virtual adapter: give --adapter with --target');
    this.clock = options.world?.clock ?? (inProcess && driver === 'reference' ? new VirtualClock() : realClock);
    this.link = options.world?.link ?? (inProcess ? this.makeLink() : undefined);
  }

  get hciCommands(): RigOptions['hciCommands'] {
    return this.options.hciCommands;
  }

  /** Whether a further adapter of ours can be had. */
  get hasSpare(): boolean {
    return isShared(this.spec);
  }

  /** Why a second client cannot connect through this rig, if it cannot. */
  get secondClientObstacle(): string | undefined {
    if (!this.hasSpare) return 'a second client needs a second adapter';
    const reusesHandles = this.adapters.some(({ adapter }) => isBtvirt(adapter));
    return reusesHandles ? 'btvirt gives a second connection the handle of the first' : undefined;
  }

  /** Whether the driven stack gets the same controller each time that it starts. */
  get hasOwnTargetAdapter(): boolean {
    return this.targetSpec !== undefined && !isShared(this.targetSpec);
  }

  /** False until a controller has shown that it is. */
  get emulated(): boolean {
    return this.link !== undefined || this.foundEmulated;
  }

  /** Whether a link can be lost through no fault of the target. Nothing is known of the air behind a socket. */
  get lossy(): boolean {
    return this.link?.lossy ?? true;
  }

  /** Tells of each ACL packet that another host's controller drops. Only a link in this process can know. */
  onDroppedData(listener: (reason: string) => void): void {
    const isOurs = (address: string): boolean =>
      this.adapters.some(({ adapter }) => adapter.address.address === address);
    const leave = this.link?.hostFaults.on((address, reason) => {
      if (reason.includes('ACL packet') && !isOurs(address)) listener(reason);
    });
    if (leave) this.cleanUps.push(leave);
  }

  async transport(spec: string, quirks?: Quirks): Promise<Transport> {
    if (spec !== VIRTUAL || !this.link) return this.claimOn(spec).open();
    // A launched program may have stored a bond in an earlier run, and would not pair with that address again.
    const asStranger = this.launch && !this.options.bonds;
    return this.link.attach(quirks, asStranger ? decodeAddress(Buffer.of(...randomBytes(5), 0xc2)) : undefined);
  }

  /** Locks both adapters at once, for a driven stack that opens its own. Opening an adapter locks it too. */
  async claim(): Promise<void> {
    const { spec, targetSpec } = this;
    const ours = this.claimOn(spec);
    await this.withReset(spec, () => ours.take());
    if (!targetSpec) return;
    const theirs = this.claimOn(targetSpec);
    await this.withReset(targetSpec, async () => {
      if (await ours.covers(theirs)) throw new UsageError('--adapter and --target-adapter must be two adapters');
      await theirs.take();
    });
  }

  private claimOn(spec: string): Claim {
    const claim = this.claims.get(spec) ?? new Claim(spec);
    this.claims.set(spec, claim);
    return claim;
  }

  /** Ours, and at each further call a spare one. */
  openAdapter(): Promise<Adapter> {
    // A reset for the sake of a spare would cost the adapter in use.
    return this.adapters.length > 0 ? this.start() : this.withReset(this.spec, () => this.start());
  }

  /** The target's adapter, with our own host on it. The caller closes it, and no driven stack may be using it. */
  openTargetAdapter(): Promise<Adapter> {
    const { targetSpec: spec = this.spec } = this;
    return this.bringUp(spec, () => this.transport(spec));
  }

  /** Throws unless the driven stack's own adapter opens and answers. The stack must have been stopped. */
  async checkTargetAdapter(): Promise<void> {
    if (this.hasOwnTargetAdapter) await (await this.openTargetAdapter()).close();
  }

  /** Runs the reset command for a lost adapter, waits for that to come back, and gives ours, opened anew. */
  async recover({ spec, message }: AdapterLost): Promise<Adapter> {
    await this.closeAdapters();
    return this.afterReset(spec, message, async () => {
      if (spec !== this.spec) await this.checkTargetAdapter();
      return this.start();
    });
  }

  /** The target's adapter, as another process can open it. */
  reachableTargetSpec(): Promise<string> {
    const { link, targetSpec = VIRTUAL } = this;
    return (this.socket ??= link ? this.expose(link) : Promise.resolve(targetSpec));
  }

  /** The program of `--launch`, not started yet. It is closed with the rig. `placeholders` are the caller's own. */
  program(placeholders?: Record<string, string>): Program {
    if (!this.launch) throw new UsageError('there is no program: give --launch');
    const program = new Program(this.launch, () => this.launchedController(), placeholders);
    this.cleanUps.push(() => program.close());
    return program;
  }

  /** The latest is done first. */
  onClose(cleanUp: () => Promise<void> | void): void {
    this.cleanUps.push(cleanUp);
  }

  async close(): Promise<void> {
    await this.closeAdapters();
    for (const cleanUp of this.cleanUps.splice(0).reverse()) await cleanUp();
    await Promise.all([...this.claims.values()].map((claim) => claim.release()));
  }

  private makeLink(): Link {
    const said = new Set<string>();
    const log = (line: string): void => {
      // A launched program does the same at every start.
      if (ROUTINE.test(line) || said.has(line)) return;
      if (this.launch) said.add(line);
      this.options.log?.(line);
    };
    // A launched program may use either set of commands, and we must hear it whichever it does.
    return new Link(this.clock, { log, extended: this.launch !== undefined });
  }

  private launchedController(): Promise<Transport> {
    if (!this.link) return this.transport(this.targetSpec ?? this.spec);
    // Some hosts begin with the legacy commands, and go over to the extended ones once they have read the features.
    const controller = this.link.attach({ mixCommands: true }, this.launchedAddress);
    this.launchedAddress = controller.address;
    return Promise.resolve(controller);
  }

  private async start(): Promise<Adapter> {
    const reopen = async (): Promise<Transport> => {
      // On a machine with no adapter, btmon 5.66 can read the capture only of a connection whose handle is 0.
      const transport = await this.transport(this.spec, { reuseHandles: true });
      return this.options.captures?.recorder.tap(transport, this.clock) ?? transport;
    };
    // A bonded device knows us by the address that we had. A spare is to be a stranger.
    const known = this.adapters.length > 0 ? [] : (this.options.bonds?.all() ?? []);
    const staticAddress = known.findLast(({ own }) => own?.type === 'random')?.own?.address;
    const adapter = await this.bringUp(this.spec, reopen, staticAddress);
    this.adapters.push({ adapter, stopChecking: this.link ? undefined : keepChecking(adapter) });
    if (!this.link) this.foundEmulated = await isEmulated(adapter);
    if (adapter.failure) throw adapter.failure;
    this.opened.emit(adapter);
    return adapter;
  }

  /** `reopen` is called again for a dongle that leaves the bus when it is reset. */
  private async bringUp(spec: string, reopen: () => Promise<Transport>, staticAddress?: string): Promise<Adapter> {
    const { hciCommands: commands, log } = this.options;
    const adapter = await bringUp(spec, await reopen(), this.clock, { reopen, staticAddress, commands });
    adapter.commandsSwitched.on((set, { message }) => {
      log?.(
        `${spec}: ${message} It has been reset, to use the ${set} commands; --hci-commands ${set} starts with them.`,
      );
    });
    return adapter;
  }

  private async closeAdapters(): Promise<void> {
    for (const { adapter, stopChecking } of this.adapters.splice(0).reverse()) {
      stopChecking?.();
      await adapter.close();
    }
  }

  private async withReset<T>(spec: string, work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      if (!this.options.resetAdapter || !resetMayHelp(error)) throw error;
      return this.afterReset(spec, messageOf(error), work);
    }
  }

  private async afterReset<T>(spec: string, why: string, work: () => Promise<T>): Promise<T> {
    await runReset(this.options, why, spec);
    for (const deadline = realClock.now() + RETURN_MS; ; await sleep(realClock, RETRY_MS)) {
      try {
        return await work();
      } catch (error) {
        if (!(error instanceof RigError)) throw error;
        if (realClock.now() > deadline || this.options.signal?.aborted)
          throw new RigError(`${why}\nAfter reset-adapter: ${error.message}`);
      }
    }
  }

  private async expose(link: Link): Promise<string> {
    const folder = mkdtempSync(join(tmpdir(), 'gattspec-'));
    this.cleanUps.push(() => rmSync(folder, { recursive: true, force: true }));
    const listener = await listen(link, process.platform === 'win32' ? 'tcp:0' : `unix:${join(folder, 'hci')}`);
    this.cleanUps.push(() => listener.close());
    return listener.spec;
  }
}
