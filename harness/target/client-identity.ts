import { UsageError } from '../../bluetooth/errors.js';
import type { Bonds } from '../../bluetooth/security/bonds.js';
import { type DeviceAddress, isPrivate, parseAddress } from '../../bluetooth/wire/address.js';

export const ANY_CLIENT = 'any';

/** Undefined for `any`. */
export function parseClientTarget(target = ANY_CLIENT): string | undefined {
  if (target.toLowerCase() === ANY_CLIENT) return undefined;
  const address = parseAddress(target);
  if (address) return address;
  throw new UsageError(`a client tells no name as it connects: "${target}" must be its address, or ${ANY_CLIENT}`);
}

/** Tells the client under test from other devices that connect. */
export class ClientIdentity {
  /** The addresses of the devices that were turned away. */
  readonly strangers = new Set<string>();
  /** An address that the client was taken to have left has come back, so two devices were taken for one. */
  confusion: string | undefined;
  private readonly given: string | undefined;
  private current: DeviceAddress | undefined;
  /** The private addresses that it has left, as far as we can tell without its key. */
  private readonly former = new Set<string>();
  private restarted = false;

  constructor(
    target: string | undefined,
    private readonly bonds: Bonds,
  ) {
    this.given = parseClientTarget(target);
  }

  get address(): string | undefined {
    return this.current?.address ?? this.given;
  }

  /** A new private address was taken to be the client's, with no key to prove it. */
  get followed(): boolean {
    return this.former.size > 0;
  }

  /** A device may draw a new random address each time that it starts. */
  markRestarted(): void {
    this.restarted = true;
  }

  admits(peer: DeviceAddress): boolean {
    const admitted = this.isProven(peer) || (this.given === undefined && this.mayBe(peer));
    if (admitted) [this.current, this.restarted] = [peer, false];
    else this.strangers.add(peer.address);
    return admitted;
  }

  private isProven(peer: DeviceAddress): boolean {
    const { given, current, bonds } = this;
    const bond = bonds.find(peer);
    if (peer.address === given || peer.address === current?.address) return true;
    return bond !== undefined && (bond.peer.address === given || (current && bonds.find(current)) === bond);
  }

  private mayBe(peer: DeviceAddress): boolean {
    const { current } = this;
    if (!current || (this.restarted && current.type === 'random' && peer.type === 'random')) return true;
    if (!isPrivate(current) || !isPrivate(peer) || this.bonds.find(current)?.peerIrk || this.confusion) return false;
    if (this.former.has(peer.address)) this.confusion = `${peer.address} and ${current.address}`;
    this.former.add(current.address);
    return true;
  }
}
