import { addressKey, addressTypeOf, NO_ADDRESS, type DeviceAddress } from '../wire/address.js';
import { Boundary, decodeAcl, Role, Status, validConnectionParameters } from '../wire/hci.js';
import type { ConnectionParameters } from '../wire/hci.js';
import { Commands } from '../wire/hci-commands.js';
import { encodeCompletedPackets, Events } from '../wire/hci-events.js';
import type { CommandTable, OnConnection } from './command-table.js';
import type { Surroundings } from './controller.js';
import { DelayLine } from './delay-line.js';
import { Encryption } from './encryption.js';
import { choose, End, INTERVAL_UNIT_MS, LONGEST, NO_TIMING, SHORTEST, type Timing, validDataLength } from './end.js';
import { LE_FEATURES, RSSI, TX_POWER, VERSION } from './identity.js';
import type { Outbox } from './outbox.js';
import { PacedCarrier } from './paced-carrier.js';
import { ParameterUpdate } from './parameter-update.js';
import { Phys } from './phys.js';
import type { Peer } from './resolving-list.js';
import type { Traits } from './traits.js';

const { success, commandDisallowed, invalidHciCommandParameters: invalid } = Status;

// As on many real controllers, and clear of the L2CAP channel ids, which one stack confuses with handles.
const FIRST_HANDLE = 0x0040;
const MAX_HANDLE = 0x0eff;
const ACL_LINK = 1;
const DISCONNECT_REASONS = [0x05, 0x13, 0x14, 0x15, 0x1a, 0x29, 0x3b];
const ALL_CHANNELS = Buffer.from('ffffffff1f', 'hex');

/** One controller's connections, and the ACL buffers that they share. */
export class Connections {
  private readonly ends = new Map<number, End>();
  private readonly completions: DelayLine;
  private readonly phys = new Phys();
  private lastHandle = MAX_HANDLE;
  private buffered = 0;
  private transmitted = 0;
  private suggested = SHORTEST;
  private channels: Buffer = ALL_CHANNELS;

  constructor(
    private readonly outbox: Outbox,
    private readonly traits: Traits,
    private readonly link: Surroundings,
  ) {
    this.completions = new DelayLine(link.clock, traits.completionDelay);
  }

  get idle(): boolean {
    return this.ends.size === 0;
  }

  /** Our end of the connection with that peer, if there is one. */
  with(peer: DeviceAddress): End | undefined {
    return [...this.ends.values()].find((end) => addressKey(end.peer) === addressKey(peer));
  }

  /** `taken` gets the peripheral's handle before any other event of the connection goes to its host. */
  connect(
    central: Peer,
    other: Connections,
    peripheral: Peer,
    wanted: ConnectionParameters & { phy: number },
    taken: (handle: number) => void,
  ): void {
    const { clock } = this.link;
    const near = this.add(Role.central, peripheral, choose(wanted, this.traits.leastInterval));
    const far = other.add(Role.peripheral, central, near.timing);
    taken(far.handle);
    near.phy = far.phy = wanted.phy;
    near.remote = far;
    far.remote = near;
    if (this.traits.paced || other.traits.paced) near.carrier = far.carrier = new PacedCarrier(near, far, clock);
    near.encryption = far.encryption = new Encryption(near, far, clock, (reason) => this.loseBoth(near, reason));
    const leastInterval = Math.max(this.traits.leastInterval ?? 0, other.traits.leastInterval ?? 0);
    near.update = far.update = new ParameterUpdate(near, far, leastInterval);
    near.setDataLength(this.suggested);
    far.setDataLength(other.suggested);
  }

  /** A connection whose peer is never heard, and which so ends after six intervals. Gives its handle. */
  connectToNobody(role: number, peer: Peer, wanted: ConnectionParameters): number {
    const end = this.add(role, peer, choose(wanted, this.traits.leastInterval));
    this.link.clock.after(6 * INTERVAL_UNIT_MS * end.timing.interval, () =>
      this.lose(end, Status.connectionFailedToBeEstablished),
    );
    return end.handle;
  }

  /** Tells the host how an attempt ended. */
  announce(status: number, role: number, peer: Peer, handle = 0, timing = NO_TIMING): void {
    const event = {
      status,
      handle,
      role,
      addressType: addressTypeOf(peer),
      address: peer.address,
      ...timing,
      clockAccuracy: 0,
    };
    const { privateAddress, localPrivateAddress } = peer;
    if (this.outbox.enabled(Events.leEnhancedConnectionComplete))
      this.outbox.event(Events.leEnhancedConnectionComplete, {
        ...event,
        addressType: addressTypeOf(peer, privateAddress !== undefined),
        localPrivateAddress: localPrivateAddress ?? NO_ADDRESS,
        peerPrivateAddress: privateAddress ?? NO_ADDRESS,
      });
    else this.outbox.event(Events.leConnectionComplete, event);
  }

  /** The controller falls silent, which its peers see as a timeout. */
  reset(): void {
    for (const end of this.ends.values()) {
      const { remote } = end;
      this.remove(end);
      if (remote.owner.isOpen(remote))
        end.carrier.atSupervisionTimeout(() => remote.owner.lose(remote, Status.connectionTimeout));
    }
    this.completions.clear();
    this.phys.reset();
    this.suggested = SHORTEST;
    this.channels = ALL_CHANNELS;
  }

  loseAll(reason: number): void {
    for (const end of this.ends.values()) this.loseBoth(end, reason);
  }

  transmit(packet: Buffer): void {
    const { handle, boundary, data } = decodeAcl(packet);
    const { aclSize, aclBuffers } = this.traits;
    const end = this.ends.get(handle);
    // The host may not have heard of the disconnection yet.
    if (!end) return;
    if (data.length > aclSize) return this.overflow(`an ACL packet of ${data.length} octets; the limit is ${aclSize}`);
    if (this.buffered >= aclBuffers) return this.overflow(`an ACL packet while all ${aclBuffers} buffers were full`);
    this.buffered++;
    end.buffered++;
    if (!end.heard) return;
    const pass = () => end.send(() => this.arrive(end, boundary !== Boundary.continuation, data), data.length);
    if (!end.encryption?.holds(end, pass)) pass();
  }

  /** Buffers count as full until the host is told, so a host that does not wait for that is caught. */
  reportCompleted(deliver: (packet: Buffer) => void): void {
    for (const end of this.ends.values()) {
      const count = end.completed;
      if (count === 0) continue;
      end.completed = 0;
      end.buffered -= count;
      this.buffered -= count;
      deliver(encodeCompletedPackets(end.handle, count));
    }
  }

  serve(table: CommandTable): void {
    const on: OnConnection = (command, handler) =>
      table.on(command, (parameters) => {
        const end = this.ends.get(parameters.handle);
        return end ? handler(end, parameters) : Status.unknownConnectionIdentifier;
      });

    this.phys.serve(table, on);
    on(Commands.disconnect, (end, { reason }) => {
      if (!DISCONNECT_REASONS.includes(reason)) return invalid;
      if (end.terminating) return commandDisallowed;
      end.terminating = true;
      end.carrier.terminate(end, () => {
        this.outbox.forget(end.handle);
        this.lose(end, Status.connectionTerminatedByLocalHost);
        end.remote.owner.lose(end.remote, reason);
      });
      return success;
    });
    on(Commands.readRemoteVersion, (end, { handle }) => {
      end.ask(() => this.outbox.event(Events.readRemoteVersionComplete, { status: success, handle, ...VERSION }));
      return success;
    });
    on(Commands.leReadRemoteFeatures, (end, { handle }) => {
      const answer = { status: success, handle, features: LE_FEATURES };
      end.ask(() => this.outbox.event(Events.leReadRemoteFeaturesComplete, answer));
      return success;
    });
    on(Commands.readRssi, ({ handle }) => ({ handle, rssi: RSSI }));
    on(Commands.readTransmitPowerLevel, ({ handle }, { type }) => (type > 1 ? invalid : { handle, level: TX_POWER }));
    on(Commands.leReadChannelMap, ({ handle, role, remote }) => ({
      handle,
      map: (role === Role.central ? this : remote.owner).channels,
    }));
    table.on(Commands.leSetHostChannelClassification, ({ map }) => {
      if (map.every((octet) => octet === 0)) return invalid;
      this.channels = map;
      return success;
    });

    on(Commands.leConnectionUpdate, (end, wanted) =>
      validConnectionParameters(wanted) ? (end.update?.start(end, wanted) ?? success) : invalid,
    );
    on(Commands.leRemoteConnectionParameterRequestReply, (end, granted) =>
      validConnectionParameters(granted) ? (end.update?.answer(end, granted) ?? commandDisallowed) : invalid,
    );
    on(Commands.leRemoteConnectionParameterRequestNegativeReply, (end, { reason }) =>
      reason === success ? invalid : (end.update?.answer(end, reason) ?? commandDisallowed),
    );

    on(Commands.leEnableEncryption, ({ role, encryption }, request) =>
      role === Role.central ? (encryption?.start(request) ?? success) : commandDisallowed,
    );
    const answer = ({ role, encryption }: End, key?: Buffer) =>
      role === Role.peripheral && encryption ? encryption.answer(key) : commandDisallowed;
    on(Commands.leLongTermKeyRequestReply, (end, { key }) => answer(end, key));
    on(Commands.leLongTermKeyRequestNegativeReply, (end) => answer(end));
    on(Commands.readAuthenticatedPayloadTimeout, (end, { handle }) => ({
      handle,
      timeout: end.authenticatedPayloadTimeout,
    }));
    on(Commands.writeAuthenticatedPayloadTimeout, (end, { timeout }) => {
      if (10 * timeout < INTERVAL_UNIT_MS * end.timing.interval * (1 + end.timing.latency)) return invalid;
      end.authenticatedPayloadTimeout = timeout;
      return success;
    });

    on(Commands.leSetDataLength, (end, wanted) => {
      if (!validDataLength(wanted)) return invalid;
      end.send(() => end.setDataLength(wanted));
      return success;
    });
    table.on(Commands.leReadSuggestedDefaultDataLength, () => this.suggested);
    table.on(Commands.leWriteSuggestedDefaultDataLength, (wanted) => {
      if (!validDataLength(wanted)) return invalid;
      this.suggested = wanted;
      return success;
    });
    table.on(Commands.leReadMaximumDataLength, () => ({
      ...LONGEST,
      rxOctets: LONGEST.txOctets,
      rxTime: LONGEST.txTime,
    }));
  }

  /** An ACL packet from `end` has crossed the air, unless the link is lost in its place. */
  private arrive(end: End, start: boolean, data: Buffer): void {
    const { loseLink, lossReasons = [] } = this.traits;
    const { remote } = end;
    if (!this.isOpen(end)) return;
    if (loseLink && ++this.transmitted >= loseLink) {
      // The two ends send about as much, and would otherwise lose two links in a row.
      this.transmitted = remote.owner.transmitted = 0;
      return this.loseBoth(end, lossReasons[this.link.countLoss() % lossReasons.length] ?? Status.connectionTimeout);
    }
    const complete = (): void => {
      end.completed++;
      this.outbox.wake();
    };
    remote.outbox.data(remote.handle, start, data, () => this.completions.add(complete));
  }

  private isOpen(end: End): boolean {
    return this.ends.get(end.handle) === end;
  }

  private add(role: number, peer: Peer, timing: Timing): End {
    // A fresh handle each time keeps a late packet for an old connection out of a new one.
    do this.lastHandle = this.lastHandle < MAX_HANDLE ? this.lastHandle + 1 : FIRST_HANDLE;
    while (this.ends.has(this.lastHandle));
    let handle = this.traits.reuseHandles ? 0 : this.lastHandle;
    while (this.ends.has(handle) || this.outbox.holds(handle)) handle++;
    const end = new End(this, this.outbox, handle, role, peer, timing);
    this.ends.set(handle, end);
    end.preferredPhys = this.phys.defaults;
    this.announce(success, role, peer, handle, timing);
    return end;
  }

  private remove(end: End): void {
    this.ends.delete(end.handle);
    end.carrier.stop();
    end.encryption?.abandon();
    this.buffered -= end.buffered;
  }

  private loseBoth(end: End, reason: number): void {
    for (const side of [end, end.remote]) side.owner.lose(side, reason);
  }

  private lose(end: End, reason: number): void {
    const { handle } = end;
    if (!this.isOpen(end)) return;
    this.remove(end);
    this.outbox.afterData(handle, () => {
      this.outbox.event(Events.disconnectionComplete, { status: success, handle, reason });
      this.outbox.forget(handle);
    });
  }

  private overflow(what: string): void {
    this.outbox.event(Events.dataBufferOverflow, { linkType: ACL_LINK });
    this.link.hostFault(`the host sent ${what}`);
  }
}
