import { randomBytes } from 'node:crypto';
import { decodeAddress, deviceAddress, NO_ADDRESS, type DeviceAddress } from '../wire/address.js';
import type { AdvertisingSet } from './advertising-set.js';
import type { Quirks } from './quirks.js';
import type { ResolvingList } from './resolving-list.js';

/** Which address of ours to use, and towards which peer. */
type Use = { ownAddressType: number; addressType?: number; address?: string };

function resolvablePrivateAddress(): DeviceAddress {
  const octets = randomBytes(6);
  octets.writeUInt8((octets.readUInt8(5) & 0x3f) | 0x40, 5);
  return { address: decodeAddress(octets), type: 'random' };
}

/** The addresses that a radio puts on the air. One that it lacks is `NO_ADDRESS`. */
export class OwnAddresses {
  /** From LE Set Random Address. An advertising set of the extended commands has its own. */
  randomAddress: string | undefined;
  /** For the quirk that advertises from private addresses whatever the host asks for. */
  private imposed: DeviceAddress | undefined;

  constructor(
    private readonly publicAddress: string,
    private readonly quirks: Quirks,
    private readonly resolvingList: ResolvingList,
  ) {}

  for(use: Use, holder: { randomAddress?: string } = this): DeviceAddress {
    const fixed = this.quirks.withoutPublicAddress ? undefined : this.publicAddress;
    const address = use.ownAddressType & 1 ? holder.randomAddress : fixed;
    return this.generated(use) ?? deviceAddress(use.ownAddressType, address ?? NO_ADDRESS);
  }

  /** Own_Address_Type 2 and 3 ask for a private address from the resolving list's entry for the peer. */
  generated({ ownAddressType, addressType = 0, address }: Use): DeviceAddress | undefined {
    return ownAddressType & 2 && address ? this.resolvingList.localAddress({ addressType, address }) : undefined;
  }

  lacks(use: Use): boolean {
    return this.for(use).address === NO_ADDRESS;
  }

  /** The address that its host has chosen for a set. */
  of(set: AdvertisingSet): DeviceAddress {
    return this.for(set.parameters, set.handle === undefined ? this : set);
  }

  advertised(set: AdvertisingSet): DeviceAddress {
    if (this.quirks.privateAddresses) return (this.imposed ??= resolvablePrivateAddress());
    return this.of(set);
  }

  connected(): void {
    this.imposed = undefined;
  }
}
