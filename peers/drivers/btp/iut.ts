import type { Clock } from '../../../bluetooth/clock.js';
import { Signal } from '../../../bluetooth/signal.js';
import type { DeviceAddress } from '../../../bluetooth/wire/address.js';
import { CallError, type Emit } from '../protocol.js';
import type { Boot, Firmware } from './firmware.js';
import { Refusal, type Session, unlessRefused } from './session.js';
import { Core } from './wire/core.js';
import { Gap } from './wire/gap.js';
import { type Command, declarationsOf, type Message, SERVICE, type ServiceName, STATUS } from './wire/message.js';

/** Starting a stack can take a board a while. */
const REGISTER_MS = 15_000;

const HEARING_MS = 2000;

/** Whether each command that has been tried is there. */
class Tried extends Map<Command, boolean> {}

/** The stack under test, from one start of the driver to its end: what its tester offers, and who is connected. */
export class Iut {
  readonly clock: Clock;
  readonly session: Session;
  /** A connection has begun, or ended. `peers` is up to date by then. */
  readonly connected = new Signal<[DeviceAddress]>();
  readonly disconnected = new Signal<[DeviceAddress]>();
  /** Oldest first, each by the address that commands take. */
  readonly peers: DeviceAddress[] = [];
  private readonly listed = new Map<number, number[]>();
  private readonly leave: (() => void)[] = [];
  /** The address that a peer had before its identity was known, which some events go on using. */
  private readonly identities = new Map<string, DeviceAddress>();
  private wasUp = false;
  private ended = false;

  constructor(
    readonly firmware: Firmware,
    private readonly boot: Boot,
    readonly emit: Emit,
  ) {
    this.clock = firmware.clock;
    this.session = boot.session;
    this.on(Gap.connected, ({ peer }) => {
      this.peers.push(peer);
      this.connected.emit(peer);
    });
    this.on(Gap.identityResolved, ({ peer, identity }) => {
      const at = this.indexOf(peer);
      if (at >= 0) this.peers[at] = identity;
      this.identities.set(peer.address, identity);
    });
    this.on(Gap.disconnected, ({ peer }) => {
      const [left = peer] = this.peers.splice(Math.max(this.indexOf(peer), 0), 1);
      this.disconnected.emit(left);
    });
  }

  /** Nothing is left from an earlier run, or an earlier start of the driver. */
  get fresh(): boolean {
    return this.boot.fresh && !this.wasUp;
  }

  /** The driver has stopped, so nothing more is to be sent on its behalf. */
  get released(): boolean {
    return this.ended;
  }

  /** The first connection. Throws the cause `disconnected` if there is none. */
  get peer(): DeviceAddress {
    const [peer] = this.peers;
    if (!peer) throw new CallError('disconnected', 'there is no connection');
    return peer;
  }

  /** As `peer`, for a call that may come before the stack has heard of the connection. */
  async firstPeer(): Promise<DeviceAddress> {
    if (this.peers.length === 0) await this.until((found) => [this.connected.on(found)], HEARING_MS);
    return this.peer;
  }

  offers(service: ServiceName): boolean {
    return this.boot.services.includes(SERVICE[service]);
  }

  /** Registers a service, unless it has been, and reads which commands it lists. */
  async register(name: ServiceName): Promise<void> {
    const service = SERVICE[name];
    if (this.listed.has(service)) return;
    const taken = await this.session.send(Core.register, { service }, REGISTER_MS).catch(unlessRefused);
    const list = await this.session.send(declarationsOf(name).supportedCommands, {}).catch(unlessRefused);
    if (!taken && !list)
      throw new CallError(
        'rig',
        `the BTP tester ${this.firmware.line.place} cannot start its ${name.toUpperCase()} service. Check that it reaches its controller.`,
      );
    this.wasUp ||= !taken;
    this.listed.set(service, list?.opcodes ?? []);
  }

  /** What the bitmap says, which can be wrong either way. */
  lists({ service, opcode }: Message): boolean {
    return this.listed.get(service)?.includes(opcode) ?? false;
  }

  /** Finds out by sending it, once a run, so `body` must be one that does no harm. */
  async has<Body>(command: Command<Body>, body: Body): Promise<boolean> {
    const tried = this.firmware.learnt(Tried);
    const known =
      tried.get(command) ??
      (await this.session.send(command, body).then(
        () => true,
        (error: unknown) => {
          if (!(error instanceof CallError)) throw error;
          return !(error instanceof Refusal && error.status === STATUS['unknown command']);
        },
      ));
    tried.set(command, known);
    return known;
  }

  /** Listens until the driver stops, or the function that it gives is called. */
  on<Body>(event: Message<Body>, listener: (body: Body) => void): () => void {
    const leave = this.session.on(event, listener);
    this.leave.push(leave);
    return leave;
  }

  /** Resolves to the first value that `watch` reports, or to undefined after `ms`. Rejects if the tester goes. */
  until<T>(watch: (found: (value: T) => void) => (() => void)[], ms = Infinity): Promise<T | undefined> {
    const leave: (() => void)[] = [];
    return new Promise<T | undefined>((resolve, reject) => {
      if (this.session.gone) return reject(this.session.gone);
      const timer = ms < Infinity ? this.clock.after(ms, () => resolve(undefined)) : undefined;
      leave.push(this.session.ended.on(reject), () => timer?.cancel(), ...watch(resolve));
    }).finally(() => leave.forEach((one) => one()));
  }

  release(): void {
    this.ended = true;
    for (const leave of this.leave.splice(0)) leave();
  }

  private indexOf(peer: DeviceAddress): number {
    const names = [peer.address, this.identities.get(peer.address)?.address];
    return this.peers.findIndex(({ address }) => names.includes(address));
  }
}
