import type { Timer } from '../clock.js';
import { addressTypeOf, isResolvable, type DeviceAddress } from '../wire/address.js';
import { encodeAdvertisingReport, isScannable, ReportType } from '../wire/advertising.js';
import { Status } from '../wire/hci.js';
import { Commands, type ParametersOf } from '../wire/hci-commands.js';
import { encodeEvent, Events } from '../wire/hci-events.js';
import {
  encodeExtendedReport,
  EventType,
  LEGACY_EVENT_TYPES,
  type ReportDetails,
} from '../wire/hci-extended-report.js';
import type { Device } from './accept-list.js';
import { type Advertiser, Policy } from './advertiser.js';
import type { AdvertisingSet } from './advertising-set.js';
import type { CommandTable } from './command-table.js';
import { RSSI, TX_POWER } from './identity.js';
import type { RadioParts } from './radio-parts.js';
import type { Peer } from './resolving-list.js';

const { success, commandDisallowed, invalidHciCommandParameters: invalid } = Status;

/** Bits of Scanning_Filter_Policy. */
const Filter = { acceptList: 1, unresolvedTargets: 2 };
/** The Direct_Address_Type of a private address that the scanner could not resolve. */
const UNRESOLVED = 0xfe;
const NO_SID = 0xff;
const DEFAULT_PARAMETERS = { active: 0, ownAddressType: 0, filterPolicy: 0 };
/** These bits mean the same in a set's properties and in a report's type. */
const KIND = EventType.connectable | EventType.scannable | EventType.directed | EventType.legacy;

export const LONGEST_LEGACY_SCAN = 0x4000;

/** What a scanner learns of a legacy advertiser that is no controller of the link. */
export interface Advertisement {
  type: number;
  address: DeviceAddress;
  data: Buffer;
  scanResponse: Buffer;
  rssi: number;
}

interface Report extends ReportDetails {
  eventType: number;
  address: Peer;
  data: Buffer;
  sid: number;
  rssi: number;
}

export function validScanTiming(interval: number, window: number, longest: number): boolean {
  return window >= 4 && window <= interval && interval <= longest;
}

/** Names a peer as HCI commands do. */
export const towards = (peer: DeviceAddress): Device => ({ addressType: addressTypeOf(peer), address: peer.address });

/** One controller's scanner, and the legacy commands for it. */
export class Scanner {
  enabled = false;
  private parameters = DEFAULT_PARAMETERS;
  /** The reports sent in this scan, when it filters duplicates. */
  private reported: Set<string> | undefined;
  private limit: Timer | undefined;

  constructor(private readonly radio: RadioParts) {}

  get wantsDuplicates(): boolean {
    return this.enabled && !this.reported;
  }

  get usesAcceptList(): boolean {
    return this.enabled && (this.parameters.filterPolicy & Filter.acceptList) !== 0;
  }

  reset(): void {
    this.limit?.cancel();
    this.enabled = false;
    this.parameters = DEFAULT_PARAMETERS;
  }

  serve(table: CommandTable): void {
    table.on(Commands.leSetScanParameters, (parameters) => this.configure(parameters, LONGEST_LEGACY_SCAN));
    table.on(Commands.leSetScanEnable, ({ enable, filterDuplicates }) =>
      enable && filterDuplicates > 1 ? invalid : this.enable(enable, filterDuplicates === 1),
    );
  }

  configure(parameters: ParametersOf<typeof Commands.leSetScanParameters>, longest: number): number {
    const { active, interval, window, ownAddressType, filterPolicy } = parameters;
    if (this.enabled) return commandDisallowed;
    if (active > 1 || ownAddressType > 3 || filterPolicy > 3 || !validScanTiming(interval, window, longest))
      return invalid;
    this.parameters = parameters;
    return success;
  }

  /** A `durationMs` of zero is no limit. */
  enable(enable: number, filterDuplicates: boolean, durationMs = 0): number {
    const { addresses, clock, outbox } = this.radio;
    if (enable > 1 || (enable && addresses.lacks(this.parameters))) return invalid;
    this.limit?.cancel();
    this.enabled = enable === 1;
    this.reported = filterDuplicates ? new Set() : undefined;
    if (this.enabled && durationMs > 0)
      this.limit = clock.after(durationMs, () => {
        this.enable(0, false);
        outbox.event(Events.leScanTimeout, {});
      });
    this.radio.changed();
    return success;
  }

  /** Reports to the host those of the advertiser's sets that it is scanning for. */
  hear(advertiser: Advertiser): void {
    if (this.enabled) for (const set of advertiser.audibleTo(this.radio)) this.hearSet(advertiser, set);
  }

  overhear({ type, data, scanResponse, rssi, ...advertiser }: Advertisement): void {
    const address = this.filter(advertiser.address);
    if (!address) return;
    const report = { eventType: LEGACY_EVENT_TYPES[type] ?? 0, address, data, sid: NO_SID, rssi };
    this.report(report);
    if (this.parameters.active && isScannable(type)) this.reportScanResponse(report, scanResponse);
  }

  private hearSet(advertiser: Advertiser, set: AdvertisingSet): void {
    const anonymous = set.is('anonymous');
    const address = this.filter(advertiser.radio.addresses.advertised(set), anonymous);
    if (!address) return;
    const own = this.radio.addresses.for({ ...this.parameters, ...towards(address) });
    const direct = set.is('directed') ? this.asTarget(advertiser, set, own) : {};
    if (!direct) return;
    const { properties, primaryPhy, secondaryPhy, sid } = set.parameters;
    const legacy = set.is('legacy');
    const report: Report = {
      ...{ eventType: properties & KIND, address, anonymous, sid: legacy ? NO_SID : sid, rssi: RSSI, ...direct },
      ...{ primaryPhy, secondaryPhy, txPower: set.is('txPower') ? TX_POWER : undefined },
      data: set.is(legacy ? 'directed' : 'scannable') ? Buffer.of() : set.data,
    };
    if (legacy && advertiser.extendedPdus(set)) {
      // An extended PDU cannot be both connectable and scannable, so it carries all the data itself.
      const eventType = properties & (EventType.connectable | EventType.directed);
      return this.report({ ...report, eventType, sid: 0, data: Buffer.concat([report.data, set.scanResponse]) });
    }
    this.report(report);
    if (this.parameters.active && advertiser.answersScan(set, own)) this.reportScanResponse(report, set.scanResponse);
  }

  /** How a report names the target of a directed set; undefined if the set is not for us. */
  private asTarget(advertiser: Advertiser, set: AdvertisingSet, own: DeviceAddress): ReportDetails | undefined {
    const { resolvingList, addresses } = this.radio;
    const target = advertiser.target(set);
    if (resolvingList.isOurs(target)) {
      const identity = addresses.for({ ownAddressType: this.parameters.ownAddressType & 1 });
      return { directAddressType: addressTypeOf(identity, true), directAddress: identity.address };
    }
    if (advertiser.admits(set, own, Policy.scans))
      return { directAddressType: addressTypeOf(own), directAddress: own.address };
    const wanted = this.parameters.filterPolicy & Filter.unresolvedTargets && isResolvable(target);
    return wanted ? { directAddressType: UNRESOLVED, directAddress: target.address } : undefined;
  }

  /** The advertiser as the host is to know it, unless the scanner filters it out. */
  private filter(heard: DeviceAddress, anonymous = false): Peer | undefined {
    const peer = anonymous ? heard : this.radio.resolvingList.recognise(heard);
    const listed =
      !(this.parameters.filterPolicy & Filter.acceptList) || this.radio.acceptList.has(anonymous ? undefined : peer);
    return listed ? peer : undefined;
  }

  private reportScanResponse(to: Report, data: Buffer): void {
    this.report({ ...to, eventType: to.eventType | EventType.scanResponse, data });
  }

  private report(report: Report): void {
    const packets = this.encode(report);
    if (this.reported) {
      const key = Buffer.concat(packets).toString('latin1');
      if (this.reported.has(key)) return;
      this.reported.add(key);
    }
    for (const packet of packets) this.radio.outbox.push(packet);
  }

  /** No packet, if the host has masked the event. */
  private encode(report: Report): Buffer[] {
    const { outbox, commands } = this.radio;
    const { eventType, address, data, rssi, directAddressType, directAddress } = report;
    const resolved = address.privateAddress !== undefined;
    if (commands === 'extended')
      return outbox.enabled(Events.leExtendedAdvertisingReport)
        ? encodeExtendedReport(report, { ...report, resolved })
        : [];
    const type = eventType & EventType.scanResponse ? ReportType.scanRsp : LEGACY_EVENT_TYPES.indexOf(eventType);
    if (directAddressType !== UNRESOLVED || !directAddress)
      return outbox.enabled(Events.leAdvertisingReport)
        ? [encodeAdvertisingReport({ type, address, data, rssi }, resolved)]
        : [];
    const from = { addressType: addressTypeOf(address, resolved), address: address.address };
    const values = { reports: 1, type, ...from, directAddressType: 1, directAddress, rssi };
    return outbox.enabled(Events.leDirectedAdvertisingReport)
      ? [encodeEvent(Events.leDirectedAdvertisingReport, values)]
      : [];
  }
}
