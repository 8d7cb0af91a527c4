import type { Timer } from '../clock.js';
import { NO_ADDRESS } from '../wire/address.js';
import { MAX_ADVERTISING_DATA } from '../wire/advertising.js';
import { Phy, Status } from '../wire/hci.js';
import type { Commands, ParametersOf } from '../wire/hci-commands.js';

const { success, commandDisallowed, invalidHciCommandParameters: invalid } = Status;

/** Bits of Advertising_Event_Properties (Core Vol 4 Part E 7.8.53). */
export const Property = {
  connectable: 0x01,
  scannable: 0x02,
  directed: 0x04,
  highDuty: 0x08,
  legacy: 0x10,
  anonymous: 0x20,
  txPower: 0x40,
} as const;

/** The properties of each legacy Advertising_Type. */
export const LEGACY_PROPERTIES = [0x13, 0x1d, 0x12, 0x10, 0x15];

export const Operation = { intermediate: 0, first: 1, last: 2, whole: 3, unchanged: 4 } as const;

export const MAX_EXTENDED_DATA = 1650;
const HIGH_DUTY_INTERVAL_MS = 3.75;
const INTERVAL_UNIT_MS = 0.625;

export type AdvertisingParameters = Omit<ParametersOf<typeof Commands.leSetExtendedAdvertisingParameters>, 'set'>;
export type Content = 'data' | 'scanResponse';

/** As after a reset. The legacy commands leave the last line as it is. */
export const DEFAULT_PARAMETERS: AdvertisingParameters = {
  ...{ properties: 0x13, intervalMin: 0x0800, intervalMax: 0x0800, channelMap: 7, filterPolicy: 0 },
  ...{ ownAddressType: 0, addressType: 0, address: NO_ADDRESS },
  ...{ txPower: 0, primaryPhy: Phy.le1M, secondaryPhy: Phy.le1M, maxSkip: 0, sid: 0, scanRequestNotification: 0 },
};

function validKind({ properties, primaryPhy, secondaryPhy, sid }: AdvertisingParameters): boolean {
  if (properties & Property.legacy) return LEGACY_PROPERTIES.includes(properties) && primaryPhy === Phy.le1M;
  const answers = properties & (Property.connectable | Property.scannable);
  if (answers === (Property.connectable | Property.scannable) || properties & Property.highDuty) return false;
  if (answers && properties & Property.anonymous) return false;
  const validPhys = (primaryPhy === Phy.le1M || primaryPhy === Phy.coded) && secondaryPhy >= 1 && secondaryPhy <= 3;
  return validPhys && sid <= 0x0f;
}

/** One thing that a controller advertises. */
export class AdvertisingSet {
  parameters = DEFAULT_PARAMETERS;
  randomAddress: string | undefined;
  data: Buffer = Buffer.of();
  scanResponse: Buffer = Buffer.of();
  /** Those whose last fragment has yet to come. */
  readonly partial = new Set<Content>();
  /** While it is enabled: since when, how many events it may have, and the timer that ends it. */
  running: { since: number; maxEvents: number; limit: Timer | undefined } | undefined;

  /** The one set of the legacy commands has no handle. */
  constructor(readonly handle?: number) {}

  is(property: keyof typeof Property): boolean {
    return (this.parameters.properties & Property[property]) !== 0;
  }

  get intervalMs(): number {
    return this.is('highDuty') ? HIGH_DUTY_INTERVAL_MS : this.parameters.intervalMin * INTERVAL_UNIT_MS;
  }

  configure(parameters: AdvertisingParameters): number {
    const { properties, intervalMin, intervalMax, ownAddressType, channelMap, filterPolicy } = parameters;
    if (this.running) return commandDisallowed;
    if (!validKind(parameters) || ownAddressType > 3 || filterPolicy > 3 || !(channelMap & 7)) return invalid;
    const longest = this.handle === undefined ? 0x4000 : Infinity;
    const validInterval = intervalMin >= 0x20 && intervalMin <= intervalMax && intervalMax <= longest;
    if (!(properties & Property.highDuty) && !validInterval) return invalid;
    const held = Math.max(this.data.length, this.scanResponse.length);
    if (properties & Property.legacy && held > MAX_ADVERTISING_DATA) return invalid;
    this.parameters = parameters;
    return success;
  }

  /** Core Vol 4 Part E 7.8.54 and 7.8.55. What its PDUs have no field for is kept, and never sent. */
  write(which: Content, operation: number, fragment: Buffer): number {
    const whole = operation === Operation.whole;
    if (operation > Operation.unchanged) return invalid;
    if (this.is('legacy') && (!whole || fragment.length > MAX_ADVERTISING_DATA)) return invalid;
    if (operation === Operation.unchanged)
      return which === 'data' && this.running && this.data.length > 0 && fragment.length === 0 ? success : invalid;
    if (!whole && fragment.length === 0) return invalid;
    if (!whole && this.running) return commandDisallowed;
    const content = Buffer.concat(whole || operation === Operation.first ? [fragment] : [this[which], fragment]);
    const fits = content.length <= MAX_EXTENDED_DATA;
    this[which] = fits ? content : Buffer.of();
    if (!fits || whole || operation === Operation.last) this.partial.delete(which);
    else this.partial.add(which);
    return fits ? success : Status.memoryCapacityExceeded;
  }

  stop(): void {
    this.running?.limit?.cancel();
    this.running = undefined;
  }
}
