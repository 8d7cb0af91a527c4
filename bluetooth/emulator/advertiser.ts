import { addressKey, addressTypeOf, deviceAddress, NO_ADDRESS, type DeviceAddress } from '../wire/address.js';
import { MAX_ADVERTISING_DATA } from '../wire/advertising.js';
import { Role, Status } from '../wire/hci.js';
import { Commands } from '../wire/hci-commands.js';
import { Events } from '../wire/hci-events.js';
import { keyOf } from './accept-list.js';
import { AdvertisingSet, type Content, DEFAULT_PARAMETERS, LEGACY_PROPERTIES, Operation } from './advertising-set.js';
import type { CommandTable } from './command-table.js';
import type { RadioParts } from './radio-parts.js';
import type { Peer } from './resolving-list.js';

const { success, commandDisallowed, advertisingTimeout, invalidHciCommandParameters: invalid } = Status;

const HIGH_DUTY_MS = 1280;

/** Bits of Advertising_Filter_Policy. */
export const Policy = { scans: 1, connections: 2 };

/** A set to enable. `duration` is in units of 10 ms; zero is no limit, as for `maxEvents`. */
export interface Start {
  set: AdvertisingSet;
  duration: number;
  maxEvents: number;
}

/** One controller's advertising sets, and the legacy commands for them. */
export class Advertiser {
  legacy = new AdvertisingSet();
  /** Those of the extended commands. */
  readonly sets = new Map<number, AdvertisingSet>();
  /** Those that are enabled. */
  running: AdvertisingSet[] = [];

  constructor(readonly radio: RadioParts) {}

  /** The shortest advertising interval that its host asked for. */
  get intervalMs(): number {
    return Math.min(...this.running.map((set) => set.intervalMs));
  }

  get usesAcceptList(): boolean {
    return this.running.some((set) => !set.is('directed') && set.parameters.filterPolicy !== 0);
  }

  reset(): void {
    for (const set of this.running) this.stop(set);
    this.legacy = new AdvertisingSet();
    this.sets.clear();
  }

  serve(table: CommandTable): void {
    const write = (which: Content, length: number, data: Buffer): number =>
      length > MAX_ADVERTISING_DATA
        ? invalid
        : this.write(this.legacy, which, Operation.whole, data.subarray(0, length));
    table.on(Commands.leSetAdvertisingParameters, ({ type, ...parameters }) => {
      const properties = LEGACY_PROPERTIES[type];
      return properties ? this.legacy.configure({ ...DEFAULT_PARAMETERS, ...parameters, properties }) : invalid;
    });
    table.on(Commands.leSetAdvertisingData, ({ length, data }) => write('data', length, data));
    table.on(Commands.leSetScanResponseData, ({ length, data }) => write('scanResponse', length, data));
    table.on(Commands.leSetAdvertisingEnable, ({ enable }) => {
      const set = this.legacy;
      if (enable > 1) return invalid;
      const duration = set.is('highDuty') ? HIGH_DUTY_MS / 10 : 0;
      return enable ? this.enable([{ set, duration, maxEvents: 0 }]) : this.disable([set]);
    });
  }

  write(set: AdvertisingSet, which: Content, operation: number, fragment: Buffer): number {
    const status = set.write(which, operation, fragment);
    if (status === success) this.radio.changed();
    return status;
  }

  /** All of them or none. A set that is running starts its limits again. */
  enable(starts: Start[]): number {
    for (const { set, duration } of starts) {
      if (set.partial.size > 0) return commandDisallowed;
      if (set.is('highDuty') && (duration === 0 || 10 * duration > HIGH_DUTY_MS)) return invalid;
      if (!set.is('anonymous') && this.radio.addresses.of(set).address === NO_ADDRESS) return invalid;
    }
    for (const start of starts) this.start(start);
    this.radio.changed();
    return success;
  }

  disable(sets: AdvertisingSet[]): number {
    for (const set of sets) this.stop(set);
    this.radio.changed();
    return success;
  }

  /** Whether a set's PDUs are extended ones, which a host of the legacy commands never hears. */
  extendedPdus(set: AdvertisingSet): boolean {
    return this.radio.quirks.extendedOnly === true || !set.is('legacy');
  }

  audibleTo(listener: RadioParts): AdvertisingSet[] {
    return listener.commands === 'extended' ? this.running : this.running.filter((set) => !this.extendedPdus(set));
  }

  /** The TargetA of a directed set. */
  target({ parameters }: AdvertisingSet): DeviceAddress {
    const { resolvingList } = this.radio;
    const hidden =
      resolvingList.enabled || parameters.ownAddressType & 2 ? resolvingList.peerAddress(parameters) : undefined;
    return hidden ?? deviceAddress(parameters.addressType, parameters.address);
  }

  /** The scanner or initiator as the host is to know it, unless the set filters it out. */
  admits(set: AdvertisingSet, heard: DeviceAddress, policy: number): Peer | undefined {
    const peer = this.radio.resolvingList.recognise(heard);
    if (!peer) return undefined;
    if (set.is('directed')) return addressKey(peer) === keyOf(set.parameters) ? peer : undefined;
    return !(set.parameters.filterPolicy & policy) || this.radio.acceptList.has(peer) ? peer : undefined;
  }

  /** Says whether the set answers that scanner's request. */
  answersScan(set: AdvertisingSet, heard: DeviceAddress): boolean {
    const peer = set.is('scannable') ? this.admits(set, heard, Policy.scans) : undefined;
    if (peer && set.handle !== undefined && set.parameters.scanRequestNotification) {
      const addressType = addressTypeOf(peer, peer.privateAddress !== undefined);
      this.radio.outbox.event(Events.leScanRequestReceived, { set: set.handle, addressType, address: peer.address });
    }
    return peer !== undefined;
  }

  /** A central has answered the set. Without a handle, the host was told of no connection. */
  taken(set: AdvertisingSet, handle: number | undefined): void {
    if (handle !== undefined) this.reportEnd(set, success, handle);
    this.stop(set);
    this.radio.addresses.connected();
  }

  private start({ set, duration, maxEvents }: Start): void {
    const { clock, connections } = this.radio;
    const [byDuration, byEvents] = [10 * duration || Infinity, maxEvents * set.intervalMs || Infinity];
    const expire = (): void => {
      const { addressType, address } = set.parameters;
      if (set.is('highDuty'))
        connections.announce(advertisingTimeout, Role.peripheral, deviceAddress(addressType, address));
      this.reportEnd(set, byEvents < byDuration ? Status.limitReached : advertisingTimeout, 0);
      this.disable([set]);
    };
    this.stop(set);
    const limitMs = Math.min(byDuration, byEvents);
    set.running = {
      since: clock.now(),
      maxEvents,
      limit: limitMs < Infinity ? clock.after(limitMs, expire) : undefined,
    };
    this.running = [...this.running, set];
  }

  private stop(set: AdvertisingSet): void {
    set.stop();
    this.running = this.running.filter((other) => other !== set);
  }

  private reportEnd({ handle: set, running, intervalMs }: AdvertisingSet, status: number, handle: number): void {
    if (set === undefined || !running) return;
    const events = Math.min(running.maxEvents, 1 + Math.floor((this.radio.clock.now() - running.since) / intervalMs));
    this.radio.outbox.event(Events.leAdvertisingSetTerminated, { status, set, handle, events });
  }
}
