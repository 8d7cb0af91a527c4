import type { Clock } from '../clock.js';
import { addressKey, deviceAddress } from '../wire/address.js';
import { Phy, Role, Status, validConnectionParameters } from '../wire/hci.js';
import { Commands, type ParametersOf } from '../wire/hci-commands.js';
import { AcceptList, keyOf } from './accept-list.js';
import { Advertiser, Policy } from './advertiser.js';
import type { AdvertisingSet } from './advertising-set.js';
import type { CommandTable } from './command-table.js';
import type { Connections } from './connections.js';
import type { Outbox } from './outbox.js';
import { OwnAddresses } from './own-addresses.js';
import type { Quirks } from './quirks.js';
import type { RadioParts } from './radio-parts.js';
import { type Peer, ResolvingList } from './resolving-list.js';
import { LONGEST_LEGACY_SCAN, Scanner, towards, validScanTiming } from './scanner.js';

const { success, commandDisallowed, invalidHciCommandParameters: invalid } = Status;

const MISHAPS = ['failAttempts', 'dropAttempts'] as const;
type Mishap = (typeof MISHAPS)[number];
type Initiation = ParametersOf<typeof Commands.leCreateConnection>;

/** One controller's part in the air: it has an advertiser and a scanner, and is the initiator. */
export class Radio implements RadioParts {
  commands: RadioParts['commands'];
  readonly acceptList = new AcceptList();
  readonly resolvingList: ResolvingList;
  readonly addresses: OwnAddresses;
  readonly advertiser = new Advertiser(this);
  readonly scanner = new Scanner(this);
  private initiation: Initiation | undefined;
  private attempts = 0;

  constructor(
    publicAddress: string,
    readonly quirks: Quirks,
    readonly clock: Clock,
    readonly outbox: Outbox,
    readonly connections: Connections,
    readonly changed: () => void,
  ) {
    this.resolvingList = new ResolvingList(clock);
    this.addresses = new OwnAddresses(publicAddress, quirks, this.resolvingList);
  }

  get advertising(): boolean {
    return this.advertiser.running.length > 0;
  }

  get listening(): boolean {
    return this.scanner.enabled || this.initiation !== undefined;
  }

  reset(): void {
    for (const part of [this.advertiser, this.scanner, this.acceptList, this.resolvingList]) part.reset();
    this.commands = this.initiation = this.addresses.randomAddress = undefined;
    this.changed();
  }

  serve(table: CommandTable): void {
    const { advertiser, scanner } = this;
    advertiser.serve(table);
    scanner.serve(table);
    this.acceptList.serve(
      table,
      () => advertiser.usesAcceptList || scanner.usesAcceptList || Boolean(this.initiation?.filterPolicy),
    );
    this.resolvingList.serve(table, () => this.advertising || this.listening);
    table.on(Commands.leSetRandomAddress, ({ address }) => {
      if (advertiser.legacy.running || this.listening) return commandDisallowed;
      this.addresses.randomAddress = address;
      return success;
    });
    table.on(Commands.leCreateConnection, (request) => this.initiate(request, LONGEST_LEGACY_SCAN));
    table.on(Commands.leCreateConnectionCancel, () =>
      this.initiation ? this.giveUp(this.initiation, Status.unknownConnectionIdentifier) : commandDisallowed,
    );
  }

  /** Reports `other` to the host, if this radio is scanning for it. */
  hear(other: Radio): void {
    this.scanner.hear(other.advertiser);
  }

  /** Connects to `other`, if this radio is initiating and each admits the other. */
  connectTo(other: Radio): void {
    for (const set of other.advertiser.audibleTo(this))
      if (this.initiation && set.is('connectable')) this.answer(other, set, this.initiation);
  }

  initiate(request: Initiation, longestScan: number): number {
    const { filterPolicy, addressType, address, ownAddressType } = request;
    if (this.initiation) return commandDisallowed;
    if (filterPolicy > 1 || ownAddressType > 3 || this.addresses.lacks(request)) return invalid;
    if (!validScanTiming(request.scanInterval, request.scanWindow, longestScan)) return invalid;
    if (!validConnectionParameters(request) || (!filterPolicy && addressType > 3)) return invalid;
    if (!filterPolicy && this.connections.with(deviceAddress(addressType, address)))
      return Status.connectionAlreadyExists;
    this.initiation = request;
    this.changed();
    const fails = this.quirks.failAtOnce && this.initiation;
    return fails ? this.giveUp(request, Status.connectionFailedToBeEstablished) : success;
  }

  private answer(other: Radio, set: AdvertisingSet, initiation: Initiation): void {
    const { advertiser } = other;
    const advertised = other.addresses.advertised(set);
    const found = this.resolvingList.recognise(advertised);
    if (!found || this.connections.with(found)) return;
    const named = [found, advertised].some((address) => addressKey(address) === keyOf(initiation));
    if (!(initiation.filterPolicy ? this.acceptList.has(found) : named)) return;
    const use = { ownAddressType: initiation.ownAddressType, ...towards(found) };
    const admitted = advertiser.admits(set, this.addresses.for(use), Policy.connections);
    // An advertiser may have yet to notice that its last connection with this central is dead (Core Vol 6 Part B 4.5).
    if (!admitted || other.connections.with(admitted)?.heard) return;
    const central = { localPrivateAddress: other.addresses.generated(set.parameters)?.address, ...admitted };
    const peripheral = { localPrivateAddress: this.addresses.generated(use)?.address, ...found };
    const taken = (handle: number | undefined) => advertiser.taken(set, handle);
    this.initiation = undefined;
    const mishap = this.nextMishap() ?? (this.meetsMishaps ? undefined : other.nextMishap());
    const phy = set.is('legacy') ? Phy.le1M : set.parameters.secondaryPhy;
    if (!mishap) return this.connections.connect(central, other.connections, peripheral, { phy, ...initiation }, taken);
    this.suffer(mishap, Role.central, peripheral, initiation);
    // Otherwise the advertiser never heard the central, and carries on.
    if (other.quirks[mishap]) taken(other.suffer(mishap, Role.peripheral, central, initiation));
  }

  private get meetsMishaps(): boolean {
    return Boolean(this.quirks.failAttempts ?? this.quirks.dropAttempts);
  }

  private nextMishap(): Mishap | undefined {
    this.attempts++;
    return MISHAPS.find((mishap) => this.attempts % (this.quirks[mishap] ?? Infinity) === 0);
  }

  /** Gives the handle, if the host is told of a connection at all. */
  private suffer(mishap: Mishap, role: number, peer: Peer, wanted: Initiation): number | undefined {
    if (mishap === 'dropAttempts') return this.connections.connectToNobody(role, peer, wanted);
    this.connections.announce(Status.connectionFailedToBeEstablished, role, peer);
    return undefined;
  }

  private giveUp({ addressType, address }: Initiation, status: number): number {
    this.initiation = undefined;
    this.connections.announce(status, Role.central, deviceAddress(addressType, address));
    this.changed();
    return success;
  }
}
