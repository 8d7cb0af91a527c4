// The cryptographic toolbox (Core Vol 3 Part H 2.2). But for `aesCmac`, all values are in the order of the air: least
// significant octet first, the reverse of how the specification prints them.
import { createCipheriv } from 'node:crypto';
import { cmac } from '@noble/ciphers/aes.js';
import { addressTypeOf, type DeviceAddress, encodeAddress } from '../wire/address.js';

export function reversed(octets: Buffer): Buffer {
  return Buffer.from(octets).reverse();
}

/** Most significant octet first, as the specification prints it. */
export function aesCmac(key: Buffer, message: Buffer): Buffer {
  return Buffer.from(cmac(message, key));
}

/** `parts` are listed as the specification concatenates them. */
function asPrinted(parts: Buffer[]): Buffer {
  return Buffer.concat(parts.toReversed()).reverse();
}

function mac(key: Buffer, ...parts: Buffer[]): Buffer {
  return aesCmac(reversed(key), asPrinted(parts)).reverse();
}

function e(key: Buffer, ...parts: Buffer[]): Buffer {
  return createCipheriv('aes-128-ecb', reversed(key), null).update(asPrinted(parts)).reverse();
}

function xor(block: Buffer, ...parts: Buffer[]): Buffer {
  const other = Buffer.concat(parts.reverse());
  return Buffer.from(block.map((octet, at) => octet ^ other.readUInt8(at)));
}

const typeOf = (device: DeviceAddress) => Buffer.of(addressTypeOf(device));
const typed = (device: DeviceAddress) => [typeOf(device), encodeAddress(device.address)];

/** The legacy confirm value. `preq` and `pres` are the whole Pairing Request and Pairing Response. */
export function c1(
  k: Buffer,
  r: Buffer,
  preq: Buffer,
  pres: Buffer,
  initiator: DeviceAddress,
  responder: DeviceAddress,
): Buffer {
  const first = e(k, xor(r, pres, preq, typeOf(responder), typeOf(initiator)));
  return e(k, xor(first, Buffer.alloc(4), encodeAddress(initiator.address), encodeAddress(responder.address)));
}

/** The legacy short-term key. */
export function s1(k: Buffer, r1: Buffer, r2: Buffer): Buffer {
  return e(k, r1.subarray(0, 8), r2.subarray(0, 8));
}

/** The Secure Connections confirm value. */
export function f4(u: Buffer, v: Buffer, x: Buffer, z: number): Buffer {
  return mac(x, u, v, Buffer.of(z));
}

const SALT = Buffer.from('6c888391aaf5a53860370bdb5a6083be', 'hex').reverse();
const KEY_ID = Buffer.from('btle').reverse();
const LENGTH_256 = Buffer.of(0, 1);

export function f5(
  w: Buffer,
  n1: Buffer,
  n2: Buffer,
  a1: DeviceAddress,
  a2: DeviceAddress,
): { macKey: Buffer; ltk: Buffer } {
  const t = mac(SALT, w);
  const half = (counter: number) => mac(t, Buffer.of(counter), KEY_ID, n1, n2, ...typed(a1), ...typed(a2), LENGTH_256);
  return { macKey: half(0), ltk: half(1) };
}

/** The DHKey check. `ioCap` is the IO capability, the OOB flag and AuthReq. */
export function f6(
  w: Buffer,
  n1: Buffer,
  n2: Buffer,
  r: Buffer,
  ioCap: Buffer,
  a1: DeviceAddress,
  a2: DeviceAddress,
): Buffer {
  return mac(w, n1, n2, r, ioCap, ...typed(a1), ...typed(a2));
}

/** All 32 bits. Users compare the last six decimal digits. */
export function g2(u: Buffer, v: Buffer, x: Buffer, y: Buffer): number {
  return mac(x, u, v, y).readUInt32LE();
}

/** The hash in a resolvable private address. */
export function ah(k: Buffer, r: Buffer): Buffer {
  return e(k, Buffer.alloc(13), r).subarray(0, 3);
}

/** The counter and MAC that follow `pdu`, the opcode, handle and value of a Signed Write (Core Vol 3 Part H 2.4.5). */
export function signature(csrk: Buffer, pdu: Buffer, counter: number): Buffer {
  const count = Buffer.alloc(4);
  count.writeUInt32LE(counter);
  return Buffer.concat([count, mac(csrk, count, pdu).subarray(8)]);
}
