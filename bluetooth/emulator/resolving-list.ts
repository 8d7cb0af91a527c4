import type { Clock } from '../clock.js';
import { makePrivateAddress, resolves } from '../security/private-address.js';
import { addressKey, deviceAddress, type DeviceAddress } from '../wire/address.js';
import { Status } from '../wire/hci.js';
import { Commands } from '../wire/hci-commands.js';
import { type Device, keyOf } from './accept-list.js';
import type { CommandTable } from './command-table.js';

const { success, commandDisallowed, invalidHciCommandParameters: invalid, unknownConnectionIdentifier } = Status;
const SIZE = 32;
const DEFAULT_TIMEOUT_S = 900;
/** As in Core 5.0; later versions stop at an hour. */
const LONGEST_TIMEOUT_S = 0xa1b8;

/** Another device, by its identity if the controller knows that. */
export interface Peer extends DeviceAddress {
  /** The address that it used, if that was resolved. */
  privateAddress?: string;
  /** The address that we used towards it, if the controller made that. */
  localPrivateAddress?: string;
}

interface PrivateAddress {
  address: DeviceAddress;
  since: number;
}

interface Entry {
  identity: DeviceAddress;
  peerIrk: Buffer | undefined;
  localIrk: Buffer | undefined;
  /** In device privacy mode a peer may use its identity address although it has an IRK. */
  devicePrivacy: boolean;
  /** The private addresses in use: ours, and the one that the peer was last heard from or is addressed by. */
  local?: PrivateAddress;
  peer?: PrivateAddress;
}

const unlessZero = (irk: Buffer): Buffer | undefined => (irk.some((octet) => octet !== 0) ? irk : undefined);

/** Private addresses, made and resolved in the controller (Core Vol 6 Part B 6). */
export class ResolvingList {
  enabled = false;
  private readonly entries = new Map<string, Entry>();
  private timeoutSeconds = DEFAULT_TIMEOUT_S;

  constructor(private readonly clock: Clock) {}

  reset(): void {
    this.enabled = false;
    this.entries.clear();
    this.timeoutSeconds = DEFAULT_TIMEOUT_S;
  }

  /** Undefined for a peer that is ignored, because it should have used a private address. */
  recognise(heard: DeviceAddress): Peer | undefined {
    if (!this.enabled) return heard;
    for (const entry of this.entries.values())
      if (entry.peerIrk && resolves(entry.peerIrk, heard)) {
        entry.peer = { address: heard, since: this.clock.now() };
        return { ...entry.identity, privateAddress: heard.address };
      }
    const entry = this.entries.get(addressKey(heard));
    return entry?.peerIrk && !entry.devicePrivacy ? undefined : heard;
  }

  /** Our private address towards that peer, if there is a local IRK for it. */
  localAddress(peer: Device): DeviceAddress | undefined {
    return this.current(peer, 'local');
  }

  /** The private address by which to call that peer, if it has an IRK. */
  peerAddress(peer: Device): DeviceAddress | undefined {
    return this.current(peer, 'peer');
  }

  /** Whether a private address was made from one of our own IRKs. */
  isOurs(address: DeviceAddress): boolean {
    return this.enabled && [...this.entries.values()].some(({ localIrk }) => localIrk && resolves(localIrk, address));
  }

  /** `busy` says whether the radio advertises, scans or initiates. */
  serve(table: CommandTable, busy: () => boolean): void {
    const { entries } = this;
    const edit = (change: () => number | void): number =>
      this.enabled && busy() ? commandDisallowed : (change() ?? success);
    const editEntry = (device: Device, change: (entry: Entry) => void): number => {
      if (device.addressType > 1) return invalid;
      const entry = entries.get(keyOf(device));
      return edit(() => (entry ? change(entry) : unknownConnectionIdentifier));
    };
    table.on(Commands.leReadResolvingListSize, () => ({ size: SIZE }));
    table.on(Commands.leClearResolvingList, () => edit(() => entries.clear()));
    table.on(Commands.leAddToResolvingList, (device) =>
      edit(() => {
        if (device.addressType > 1 || entries.has(keyOf(device))) return invalid;
        if (entries.size >= SIZE) return Status.memoryCapacityExceeded;
        const identity = deviceAddress(device.addressType, device.address);
        const [peerIrk, localIrk] = [device.peerIrk, device.localIrk].map(unlessZero);
        entries.set(keyOf(device), { identity, peerIrk, localIrk, devicePrivacy: false });
        return success;
      }),
    );
    table.on(Commands.leRemoveFromResolvingList, (device) =>
      editEntry(device, () => void entries.delete(keyOf(device))),
    );
    table.on(Commands.leSetPrivacyMode, ({ mode, ...device }) =>
      mode > 1 ? invalid : editEntry(device, (entry) => void (entry.devicePrivacy = mode === 1)),
    );
    const read = (whose: 'local' | 'peer') => (device: Device) =>
      device.addressType > 1 ? invalid : (this.current(device, whose) ?? unknownConnectionIdentifier);
    table.on(Commands.leReadPeerResolvableAddress, read('peer'));
    table.on(Commands.leReadLocalResolvableAddress, read('local'));
    table.on(Commands.leSetAddressResolutionEnable, ({ enable }) => {
      if (enable > 1) return invalid;
      if (busy()) return commandDisallowed;
      this.enabled = enable === 1;
      return success;
    });
    table.on(Commands.leSetPrivateAddressTimeout, ({ seconds }) => {
      if (seconds < 1 || seconds > LONGEST_TIMEOUT_S) return invalid;
      this.timeoutSeconds = seconds;
      return success;
    });
  }

  private current(peer: Device, whose: 'local' | 'peer'): DeviceAddress | undefined {
    const entry = this.entries.get(keyOf(peer));
    const irk = entry?.[`${whose}Irk`];
    if (!entry || !irk) return undefined;
    const now = this.clock.now();
    const known = entry[whose];
    if (known && now - known.since < 1000 * this.timeoutSeconds) return known.address;
    return (entry[whose] = { address: makePrivateAddress(irk), since: now }).address;
  }
}
