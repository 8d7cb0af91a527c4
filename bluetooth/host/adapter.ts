import { type Clock, sleep } from '../clock.js';
import { RigError, UsageError } from '../errors.js';
import { Signal } from '../signal.js';
import type { Transport } from '../transport/transport.js';
import { addressKey, parseAddress, type DeviceAddress } from '../wire/address.js';
import { discoverableAs } from '../wire/advertising.js';
import { describeStatus, Status } from '../wire/hci.js';
import { Commands } from '../wire/hci-commands.js';
import type { Uuid } from '../wire/uuid.js';
import type { Advertisement } from './air.js';
import { type Capabilities, type ControllerOptions, setUpController, unlessRefused } from './capabilities.js';
import { SwitchingAir } from './command-set.js';
import { Connection, type ConnectionSetup } from './connection.js';
import { HciPort, TransportLost } from './hci-port.js';
import { Links } from './links.js';
import type { ResequencerOptions } from './resequencer.js';
import { scan, type Advertiser } from './scan.js';

export type { Advertiser };

export interface AdapterOptions extends ControllerOptions, Pick<ResequencerOptions, 'briefWaits'> {
  /** A subclass to make connections from. */
  Connection?: typeof Connection;
  /** Opens the same controller anew, for a dongle that leaves the bus when it is reset. */
  reopen?: () => Promise<Transport>;
}

const CANCEL_MS = 5000;
const CLOSE_MS = 3000;
const RETURN = { tries: 20, everyMs: 250 };
export const MOST_ATTEMPTS = 8;
/** It doubles with each attempt. btvirt fails one at once if the peer is not advertising just then. */
const PAUSE_MS = 10;

function staticAddress(text: string): DeviceAddress {
  const address = parseAddress(text);
  if (address && /^[C-F]/.test(address)) return { address, type: 'random' };
  throw new UsageError(`${JSON.stringify(text)} is not a static random address: six octets, the first C0 or more.`);
}

/** Our host on one controller. */
export class Adapter {
  readonly clock: Clock;
  /** The controller's public address, or a static random one that lasts as long as this adapter. */
  readonly address: DeviceAddress;
  /** Every H4 packet. */
  readonly hci: Signal<[direction: 'sent' | 'received', packet: Buffer]>;
  readonly lost = new Signal<[RigError]>();
  /** A central connected to us. Emitted before any of its data. */
  readonly accepted = new Signal<[Connection]>();
  /** A connection, in either role, failed to be established. The adapter initiates or advertises again by itself. */
  readonly attemptFailed = new Signal<[status: number]>();
  /** The controller refused one set of commands, and has been reset to use the other. */
  readonly commandsSwitched: SwitchingAir['switched'];
  failedAttempts = 0;
  failure: RigError | undefined;

  private readonly air: SwitchingAir;
  private readonly links: Links;
  /** Its argument is an HCI status when the attempt failed or was cancelled. */
  private attemptEnded: ((outcome: Connection | number) => void) | undefined;
  /** What we were last asked to advertise, until we are asked to stop. */
  private advertisement: Advertisement | undefined;
  /** The controller stops by itself when a central connects. */
  private advertising = false;
  private advertisedAs: DeviceAddress;
  private centralWork: Promise<unknown> = Promise.resolve();
  private peripheralWork: Promise<unknown> = Promise.resolve();
  private closing: Promise<void> | undefined;

  /** Resets the controller and takes it over. Closes the transport if that fails. */
  static async open(transport: Transport, clock: Clock, options: AdapterOptions = {}): Promise<Adapter> {
    try {
      return await Adapter.takeOver(transport, clock, options, true);
    } catch (error) {
      for (let i = 0; options.reopen && error instanceof TransportLost && i < RETURN.tries; i++) {
        await sleep(clock, RETURN.everyMs);
        const returned = await options.reopen().catch(() => undefined);
        // It has just started afresh, and another reset would send it away again.
        if (returned) return Adapter.takeOver(returned, clock, options, false);
      }
      throw error;
    }
  }

  private static async takeOver(transport: Transport, clock: Clock, options: AdapterOptions, reset: boolean) {
    const port = new HciPort(transport, clock);
    try {
      if (reset) await port.command(Commands.reset, {});
      const capabilities = await setUpController(port, options);
      if (port.endedBy) throw port.endedBy;
      return new Adapter(capabilities, transport, port, options);
    } catch (error) {
      await transport.close();
      throw error;
    }
  }

  private constructor(
    readonly capabilities: Capabilities,
    private readonly transport: Transport,
    private readonly port: HciPort,
    options: AdapterOptions,
  ) {
    this.clock = port.clock;
    this.hci = port.traffic;
    this.address = this.advertisedAs = capabilities.address;
    this.air = new SwitchingAir(port, capabilities, () => this.links.connections.size > 0);
    this.commandsSwitched = this.air.switched;
    const create = (setup: Omit<ConnectionSetup, 'local'>): Connection => {
      const local = setup.role === 'central' ? this.air.own : this.advertisedAs;
      if (setup.role === 'peripheral') this.advertising = false;
      this.air.stopped(setup.role);
      return new (options.Connection ?? Connection)({ local, ...setup });
    };
    this.links = new Links(port, capabilities, create, {
      inviting: () => this.advertising || this.attemptEnded !== undefined,
      briefWaits: options.briefWaits,
    });
    this.links.established.on((connection) => this.connected(connection));
    this.links.failed.on((status, role) => this.notConnected(status, role));
    port.ended.on((cause) => {
      const unexpected = !this.closing;
      if (unexpected) this.failure = cause;
      for (const connection of this.links.connections.values()) connection.end(cause);
      if (unexpected) this.lost.emit(cause);
    });
  }

  /** The SIG's id of the controller's maker. */
  async company(): Promise<number> {
    return (await this.port.command(Commands.readLocalVersion, {})).company;
  }

  /** Rejects with a RigError unless the controller answers a harmless command. */
  async check(): Promise<void> {
    await unlessRefused(this.port.command(Commands.readBdAddr, {}));
  }

  /** Scans until an advertiser matches. Scans and connection attempts take turns. */
  find(
    match: (advertiser: Advertiser) => boolean,
    timeoutMs: number,
    signal?: AbortSignal,
  ): Promise<Advertiser | undefined> {
    return this.inTurn('centralWork', () => scan(this.port, this.air, match, timeoutMs, signal));
  }

  /** Every advertiser that is heard in `ms`, in the order of their first reports. */
  async listen(ms: number, signal?: AbortSignal): Promise<Advertiser[]> {
    const heard = new Map<string, Advertiser>();
    await this.find((advertiser) => !heard.set(addressKey(advertiser.address), advertiser), ms, signal);
    return [...heard.values()];
  }

  /** Connects as central. Undefined when the peer did not answer in time; each new attempt has that time again. */
  connect(peer: DeviceAddress, timeoutMs: number, signal?: AbortSignal): Promise<Connection | undefined> {
    return this.inTurn('centralWork', async () => {
      for (let attempts = 1; ; attempts++) {
        const outcome = await this.initiate(peer, timeoutMs, signal);
        if (typeof outcome !== 'number') return outcome;
        if (outcome === Status.unknownConnectionIdentifier || signal?.aborted) return undefined;
        if (attempts === MOST_ATTEMPTS)
          throw new RigError(
            `${attempts} attempts in a row to connect to ${peer.address} ended with ${describeStatus(outcome)}: check range and interference.`,
          );
        await this.port.within(PAUSE_MS << (attempts - 1), new Promise(() => undefined), signal);
        if (signal?.aborted) return undefined;
      }
    });
  }

  /** As `connect`, for a peer that may not be there: a failed attempt is not made again. */
  async connectOnce(peer: DeviceAddress, timeoutMs: number, signal?: AbortSignal): Promise<Connection | undefined> {
    const outcome = await this.inTurn('centralWork', () => this.initiate(peer, timeoutMs, signal));
    return typeof outcome === 'number' ? undefined : outcome;
  }

  /** Advertises until a central connects, and gives the address in use. Call it again for the next central. */
  advertise(options: { name: string; services?: Uuid[]; address?: string | DeviceAddress }): Promise<DeviceAddress> {
    return this.inTurn('peripheralWork', async () => {
      const { address = this.address } = options;
      const own = typeof address === 'string' ? staticAddress(address) : address;
      await this.advertiseOnly({ own, ...discoverableAs(options.name, options.services) });
      return own;
    });
  }

  stopAdvertising(): Promise<void> {
    return this.inTurn('peripheralWork', () => this.advertiseOnly(undefined));
  }

  /** Disconnects, stops and closes the transport. Scans and attempts in progress reject; this never does. */
  close(): Promise<void> {
    return (this.closing ??= this.shutDown());
  }

  private async shutDown(): Promise<void> {
    const { port } = this;
    const leave = async () => {
      await Promise.all([...this.links.connections.values()].map((connection) => connection.disconnect()));
      // One command that stops advertising, scanning and initiating alike.
      await port.attempt(Commands.reset, {});
    };
    await port.within(CLOSE_MS, leave()).catch(() => undefined);
    port.end(new RigError('The adapter is closed.'));
    await this.transport.close().catch(() => undefined);
  }

  private inTurn<T>(lane: 'centralWork' | 'peripheralWork', work: () => Promise<T>): Promise<T> {
    const result = this[lane].then(work);
    this[lane] = result.catch(() => undefined);
    return result;
  }

  private async initiate(peer: DeviceAddress, ms: number, signal?: AbortSignal): Promise<Connection | number> {
    const { port } = this;
    await this.links.quiet();
    const attempt = new Promise<Connection | number>((resolve) => (this.attemptEnded = resolve));
    try {
      await this.air.initiate(peer);
      let outcome = await port.within(ms, attempt, signal);
      if (outcome === undefined) {
        // Refused if the connection has just been made. Either way LE Connection Complete ends the attempt.
        if (!this.links.awaits('central')) await port.attempt(Commands.leCreateConnectionCancel, {});
        outcome = await port.within(CANCEL_MS, attempt);
      }
      if (outcome === undefined)
        throw port.end(new RigError('The controller did not end a cancelled connection attempt.'));
      return outcome;
    } finally {
      this.air.stopped('central');
      this.attemptEnded = undefined;
    }
  }

  private async advertiseOnly(advertisement: Advertisement | undefined): Promise<void> {
    this.advertisement = advertisement;
    await this.air.stopAdvertising();
    this.advertising = false;
    if (this.port.endedBy) throw this.port.endedBy;
    if (!advertisement) return;
    await this.links.quiet();
    this.advertisedAs = advertisement.own;
    this.advertising = true;
    await this.air.startAdvertising(advertisement);
  }

  private notConnected(status: number, role: Connection['role'] | undefined): void {
    const cancelled = status === Status.unknownConnectionIdentifier;
    if (!cancelled) {
      this.failedAttempts++;
      this.attemptFailed.emit(status);
    }
    if (this.attemptEnded && (cancelled || role !== 'peripheral')) return this.attemptEnded(status);
    if (cancelled || role === 'central' || this.closing) return;
    // The controller stopped advertising for a central that never came.
    this.inTurn('peripheralWork', () => this.advertiseOnly(this.advertisement)).catch(() => undefined);
  }

  private connected(connection: Connection): void {
    if (connection.role === 'peripheral') return this.accepted.emit(connection);
    if (!this.attemptEnded) return void connection.disconnect();
    // A peer may speak first. Whoever awaits `connect` must have had the chance to listen by then.
    const resume = this.clock.after(0, connection.pause());
    connection.closed.on(() => resume.cancel());
    this.attemptEnded(connection);
    this.attemptEnded = undefined;
  }
}
