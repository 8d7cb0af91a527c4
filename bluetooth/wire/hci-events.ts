import { PacketType } from './h4.js';
import { connectionParameters, publicKey, version } from './hci-commands.js';
import { bdAddr, i8, Layout, octets, u16, u64, u8, type Shape, type Values } from './hci-layout.js';
import { EMPTY } from './hex.js';

export const LE_META = 0x3e;

export interface HciEvent<S extends Shape = Shape> {
  code: number;
  /** Only for LE Meta events. */
  subevent: number | undefined;
  parameters: Layout<S>;
}

function event<S extends Shape>(code: number, shape: S): HciEvent<S> {
  return { code, subevent: undefined, parameters: new Layout(shape) };
}

function leEvent<S extends Shape>(subevent: number, shape: S): HciEvent<S> {
  return { ...event(LE_META, shape), subevent };
}

const outcome = { status: u8, handle: u16 };
const timing = { interval: u16, latency: u16, timeout: u16 };

export const Events = {
  disconnectionComplete: event(0x05, { ...outcome, reason: u8 }),
  encryptionChange: event(0x08, { ...outcome, enabled: u8 }),
  readRemoteVersionComplete: event(0x0c, { ...outcome, ...version }),
  commandComplete: event(0x0e, { credits: u8, opcode: u16 }),
  commandStatus: event(0x0f, { status: u8, credits: u8, opcode: u16 }),
  hardwareError: event(0x10, { code: u8 }),
  numberOfCompletedPackets: event(0x13, { handles: u8 }),
  dataBufferOverflow: event(0x1a, { linkType: u8 }),
  encryptionKeyRefreshComplete: event(0x30, outcome),
  leConnectionComplete: leEvent(0x01, {
    ...outcome,
    role: u8,
    addressType: u8,
    address: bdAddr,
    ...timing,
    clockAccuracy: u8,
  }),
  leAdvertisingReport: leEvent(0x02, { reports: u8 }),
  leConnectionUpdateComplete: leEvent(0x03, { ...outcome, ...timing }),
  leReadRemoteFeaturesComplete: leEvent(0x04, { ...outcome, features: u64 }),
  leLongTermKeyRequest: leEvent(0x05, { handle: u16, random: octets(8), diversifier: u16 }),
  leRemoteConnectionParameterRequest: leEvent(0x06, { handle: u16, ...connectionParameters }),
  leDataLengthChange: leEvent(0x07, { handle: u16, txOctets: u16, txTime: u16, rxOctets: u16, rxTime: u16 }),
  leReadLocalP256PublicKeyComplete: leEvent(0x08, { status: u8, ...publicKey }),
  leGenerateDhKeyComplete: leEvent(0x09, { status: u8, key: octets(32) }),
  leEnhancedConnectionComplete: leEvent(0x0a, {
    ...outcome,
    role: u8,
    addressType: u8,
    address: bdAddr,
    localPrivateAddress: bdAddr,
    peerPrivateAddress: bdAddr,
    ...timing,
    clockAccuracy: u8,
  }),
  // Laid out for one report.
  leDirectedAdvertisingReport: leEvent(0x0b, {
    ...{ reports: u8, type: u8, addressType: u8, address: bdAddr },
    ...{ directAddressType: u8, directAddress: bdAddr, rssi: i8 },
  }),
  lePhyUpdateComplete: leEvent(0x0c, { ...outcome, txPhy: u8, rxPhy: u8 }),
  leExtendedAdvertisingReport: leEvent(0x0d, { reports: u8 }),
  leScanTimeout: leEvent(0x11, {}),
  leAdvertisingSetTerminated: leEvent(0x12, { status: u8, set: u8, handle: u16, events: u8 }),
  leScanRequestReceived: leEvent(0x13, { set: u8, addressType: u8, address: bdAddr }),
};

/** `tail` is the part of variable size that follows the declared parameters. */
export function encodeEvent<S extends Shape>(kind: HciEvent<S>, values: Values<S>, tail?: Buffer): Buffer {
  const packet = kind.parameters.encode(values, kind.subevent === undefined ? 3 : 4, tail);
  packet[0] = PacketType.event;
  packet[1] = kind.code;
  if (kind.subevent !== undefined) packet[3] = kind.subevent;
  packet.writeUInt8(packet.length - 3, 2);
  return packet;
}

/** Undefined when `packet` is another event, or too short to be this one. */
export function decodeEvent<S extends Shape>(
  { code, subevent, parameters }: HciEvent<S>,
  packet: Buffer,
): (Values<S> & { tail: Buffer }) | undefined {
  if (packet[0] !== PacketType.event || packet[1] !== code) return undefined;
  if (subevent !== undefined && packet[3] !== subevent) return undefined;
  const start = subevent === undefined ? 3 : 4;
  const values = parameters.decode(packet, start) as (Values<S> & { tail: Buffer }) | undefined;
  const end = start + parameters.size;
  if (values) values.tail = end === packet.length ? EMPTY : packet.subarray(end);
  return values;
}

/** Written out by hand because it follows nearly every ACL packet. */
export function encodeCompletedPackets(handle: number, count: number): Buffer {
  const packet = Buffer.allocUnsafe(8);
  packet[0] = PacketType.event;
  packet[1] = Events.numberOfCompletedPackets.code;
  packet[2] = 5;
  packet[3] = 1;
  packet.writeUInt16LE(handle, 4);
  packet.writeUInt16LE(count, 6);
  return packet;
}

/** The Set Event Mask and LE Set Event Mask bits that enable these events. */
export function eventMasks(events: HciEvent[]): { mask: bigint; leMask: bigint } {
  let mask = 0n;
  let leMask = 0n;
  for (const { code, subevent } of events) {
    mask |= 1n << BigInt(code - 1);
    if (subevent !== undefined) leMask |= 1n << BigInt(subevent - 1);
  }
  return { mask, leMask };
}
