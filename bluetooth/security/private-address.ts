// Resolvable private addresses (Core Vol 6 Part B 1.3.2).
import { decodeAddress, type DeviceAddress, encodeAddress, isResolvable } from '../wire/address.js';
import { randomOctets } from './random.js';
import { ah } from './toolbox.js';

export function resolves(irk: Buffer, heard: DeviceAddress): boolean {
  if (!isResolvable(heard)) return false;
  const octets = encodeAddress(heard.address);
  return ah(irk, octets.subarray(3)).equals(octets.subarray(0, 3));
}

export function makePrivateAddress(irk: Buffer): DeviceAddress {
  const prand = randomOctets(3);
  prand.writeUInt8((prand.readUInt8(2) & 0x3f) | 0x40, 2);
  // Its random part may be neither all zeros nor all ones.
  prand.writeUInt8((prand.readUInt8(0) & 0xfc) | 0x01, 0);
  return { type: 'random', address: decodeAddress(Buffer.concat([ah(irk, prand), prand])) };
}
