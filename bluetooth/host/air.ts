// The two sets of commands for advertising, scanning and initiating. A controller refuses a mixture of them until its
// next reset (Core Vol 4 Part E 3.1.1), so an adapter picks one.
import { addressTypeOf, type DeviceAddress, NO_ADDRESS } from '../wire/address.js';
import { ReportType } from '../wire/advertising.js';
import { advertisingSetEnable, Commands } from '../wire/hci-commands.js';
import { EventType, LE_1M } from '../wire/hci-extended-report.js';
import type { HciPort } from './hci-port.js';

/** An interval of 7.5 to 15 ms, and a supervision timeout of 4 s. */
export const FAST_LINK = { intervalMin: 6, intervalMax: 12, latency: 0, timeout: 400 };
export const ANY_EVENT_LENGTH = { minCeLength: 0, maxCeLength: 0 };

/** Listen all the time, changing channel every 60 ms. */
const SCAN_INTERVAL = 0x0060;
const SCANNING = { active: 1, interval: SCAN_INTERVAL, window: SCAN_INTERVAL, filterPolicy: 0 };
const INITIATING = {
  ...{ scanInterval: SCAN_INTERVAL, scanWindow: SCAN_INTERVAL, filterPolicy: 0 },
  ...FAST_LINK,
  ...ANY_EVENT_LENGTH,
};
const ADVERTISING = {
  ...{ intervalMin: 0x20, intervalMax: 0x30, channelMap: 7, filterPolicy: 0 },
  ...{ addressType: 0, address: NO_ADDRESS },
};

export interface Advertisement {
  own: DeviceAddress;
  data: Buffer;
  scanResponse: Buffer;
}

export interface Air {
  /** Our address as a scanner or central. */
  readonly own: DeviceAddress;
  /** Duplicates are not filtered: some controllers do that by address alone, which would hide the scan response. */
  startScanning(): Promise<unknown>;
  stopScanning(): Promise<unknown>;
  initiate(peer: DeviceAddress): Promise<unknown>;
  /** Advertising must be off. */
  startAdvertising(advertisement: Advertisement): Promise<unknown>;
  /** Never rejects: controllers may refuse this when they are not advertising. */
  stopAdvertising(): Promise<unknown>;
}

function between(own: DeviceAddress, peer: DeviceAddress) {
  return { ownAddressType: addressTypeOf(own), addressType: addressTypeOf(peer), address: peer.address };
}

export function legacyAir(port: HciPort, identity: DeviceAddress): Air {
  // There is one random address for all roles.
  let random = identity.type === 'random' ? identity : undefined;
  return {
    get own() {
      return identity.type === 'public' ? identity : (random ?? identity);
    },
    async startScanning() {
      await port.command(Commands.leSetScanParameters, { ...SCANNING, ownAddressType: addressTypeOf(identity) });
      await port.command(Commands.leSetScanEnable, { enable: 1, filterDuplicates: 0 });
    },
    stopScanning: () => port.command(Commands.leSetScanEnable, { enable: 0, filterDuplicates: 0 }),
    initiate: (peer) => port.command(Commands.leCreateConnection, Object.assign(between(identity, peer), INITIATING)),
    async startAdvertising({ own, data, scanResponse }) {
      if (own.type === 'random' && own.address !== random?.address) {
        await port.command(Commands.leSetRandomAddress, own);
        random = own;
      }
      const kind = { type: ReportType.advInd, ownAddressType: addressTypeOf(own) };
      await port.command(Commands.leSetAdvertisingParameters, Object.assign(kind, ADVERTISING));
      await port.command(Commands.leSetAdvertisingData, { length: data.length, data });
      await port.command(Commands.leSetScanResponseData, { length: scanResponse.length, data: scanResponse });
      await port.command(Commands.leSetAdvertisingEnable, { enable: 1 });
    },
    stopAdvertising: () => port.attempt(Commands.leSetAdvertisingEnable, { enable: 0 }),
  };
}

export function extendedAir(port: HciPort, identity: DeviceAddress): Air {
  const set = 0;
  const phys = LE_1M;
  const forever = { filterDuplicates: 0, duration: 0, period: 0 };
  const whole = ({ length }: Buffer) => ({ set, operation: 3, fragmentPreference: 1, length });
  const enableSet = (enable: number) =>
    [{ enable, sets: 1 }, advertisingSetEnable.encode({ set, duration: 0, maxEvents: 0 })] as const;
  return {
    own: identity,
    async startScanning() {
      const ownAddressType = addressTypeOf(identity);
      await port.command(Commands.leSetExtendedScanParameters, { ...SCANNING, ownAddressType, phys });
      await port.command(Commands.leSetExtendedScanEnable, { enable: 1, ...forever });
    },
    stopScanning: () => port.command(Commands.leSetExtendedScanEnable, { enable: 0, ...forever }),
    initiate: (peer) =>
      port.command(Commands.leExtendedCreateConnection, { ...INITIATING, ...between(identity, peer), phys }),
    async startAdvertising({ own, data, scanResponse }) {
      await port.command(Commands.leSetExtendedAdvertisingParameters, {
        ...ADVERTISING,
        // Legacy PDUs, which every central can hear.
        properties: EventType.legacy | EventType.connectable | EventType.scannable,
        ...{ set, ownAddressType: addressTypeOf(own), txPower: 0x7f, primaryPhy: LE_1M, secondaryPhy: LE_1M },
        ...{ maxSkip: 0, sid: 0, scanRequestNotification: 0 },
      });
      if (own.type === 'random') await port.command(Commands.leSetAdvertisingSetRandomAddress, { set, ...own });
      await port.command(Commands.leSetExtendedAdvertisingData, whole(data), data);
      await port.command(Commands.leSetExtendedScanResponseData, whole(scanResponse), scanResponse);
      await port.command(Commands.leSetExtendedAdvertisingEnable, ...enableSet(1));
    },
    stopAdvertising: () => port.attempt(Commands.leSetExtendedAdvertisingEnable, ...enableSet(0)),
  };
}
