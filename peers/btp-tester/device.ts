import type { Clock } from '../../bluetooth/clock.js';
import { Adapter } from '../../bluetooth/host/adapter.js';
import type { Connection } from '../../bluetooth/host/connection.js';
import { Signal } from '../../bluetooth/signal.js';
import type { Transport } from '../../bluetooth/transport/transport.js';
import { addressKey, type DeviceAddress } from '../../bluetooth/wire/address.js';
import type { Change } from '../deviation.js';
import { type GattServer, unpairedDevice } from '../server/server.js';
import { attach, type Endpoint, type Parts } from '../stack.js';
import { fail, type Octets } from './fields.js';
import type { Traits } from './traits.js';

export interface DeviceSetup {
  traits: Traits;
  clock: Clock;
  parts: Parts;
  openController(): Promise<Transport>;
  event(service: number, opcode: number, payload: Octets): void;
  crash(error: unknown): void;
}

/** The reference stack as the tester's services share it, from one boot to the next. */
export class Device {
  readonly traits: Traits;
  readonly clock: Clock;
  readonly security = unpairedDevice();
  readonly server: GattServer;
  readonly endpoints = new Set<Endpoint>();
  readonly connected = new Signal<[Endpoint]>();
  /** A bond has been deleted on command. */
  readonly unpaired = new Signal();
  /** GAP Reset. */
  readonly reset = new Signal();
  parts: Parts;
  private started: Adapter | undefined;

  constructor(private readonly setup: DeviceSetup) {
    ({ traits: this.traits, clock: this.clock, parts: this.parts } = setup);
    this.server = new this.parts.GattServer(this.parts.layOut({ services: [], hash: true }), this.security);
  }

  get adapter(): Adapter {
    return this.started ?? fail();
  }

  async start(): Promise<void> {
    if (this.started) return;
    const controller = await this.setup.openController();
    this.started = await Adapter.open(controller, this.clock, { ...this.parts, briefWaits: true });
    this.started.accepted.on((connection) => this.adopt(connection));
    this.started.lost.on((error) => this.setup.crash(error));
  }

  /** Puts the tester's own doings on top of the stack's parts. */
  extend(change: Change): void {
    this.parts = { ...this.parts, ...change(this.parts) };
  }

  event(service: number, opcode: number, ...payload: Octets[]): void {
    this.setup.event(service, opcode, payload);
  }

  /** For work that goes on after its command has been answered. */
  background(work: Promise<unknown>): void {
    work.catch((error: unknown) => this.setup.crash(error));
  }

  adopt(connection: Connection): void {
    const endpoint = attach(connection, this.server, this.traits.mtu, this.parts);
    this.endpoints.add(endpoint);
    connection.closed.on(() => this.endpoints.delete(endpoint));
    this.connected.emit(endpoint);
  }

  find(peer: DeviceAddress): Endpoint | undefined {
    return [...this.endpoints].find(({ connection }) => addressKey(connection.peer) === addressKey(peer));
  }

  /** Fails the command in hand unless the peer is connected. */
  endpoint(peer: DeviceAddress): Endpoint {
    return this.find(peer) ?? fail();
  }
}
