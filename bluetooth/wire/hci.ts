import { PacketType } from './h4.js';

/** Core Vol 1 Part F. */
export const Status = {
  success: 0x00,
  unknownHciCommand: 0x01,
  unknownConnectionIdentifier: 0x02,
  authenticationFailure: 0x05,
  pinOrKeyMissing: 0x06,
  memoryCapacityExceeded: 0x07,
  connectionTimeout: 0x08,
  connectionAlreadyExists: 0x0b,
  commandDisallowed: 0x0c,
  unsupportedFeature: 0x11,
  invalidHciCommandParameters: 0x12,
  remoteUserTerminatedConnection: 0x13,
  remoteDeviceLowResources: 0x14,
  remoteDevicePowerOff: 0x15,
  connectionTerminatedByLocalHost: 0x16,
  unsupportedRemoteFeature: 0x1a,
  llResponseTimeout: 0x22,
  llProcedureCollision: 0x23,
  instantPassed: 0x28,
  pairingWithUnitKeyNotSupported: 0x29,
  differentTransactionCollision: 0x2a,
  insufficientSecurity: 0x2f,
  unacceptableConnectionParameters: 0x3b,
  advertisingTimeout: 0x3c,
  connectionTerminatedDueToMicFailure: 0x3d,
  connectionFailedToBeEstablished: 0x3e,
  unknownAdvertisingIdentifier: 0x42,
  limitReached: 0x43,
} as const;

/** Core Vol 2 Part C 3.3. */
export const LmpFeature = { noBrEdr: 1n << 37n, le: 1n << 38n };

/** Core Vol 6 Part B 4.6. */
export const LeFeature = {
  encryption: 1n << 0n,
  connectionParametersRequest: 1n << 1n,
  extendedReject: 1n << 2n,
  peripheralFeatureExchange: 1n << 3n,
  ping: 1n << 4n,
  dataLength: 1n << 5n,
  privacy: 1n << 6n,
  extendedScanningFilterPolicies: 1n << 7n,
  phy2M: 1n << 8n,
  codedPhy: 1n << 11n,
  extendedAdvertising: 1n << 12n,
};

export function hexCode(code: number, digits = 2): string {
  return `0x${code.toString(16).padStart(digits, '0')}`;
}

/** For example `connection timeout (0x08)`. */
export function describeStatus(status: number): string {
  const name = Object.entries(Status).find(([, code]) => code === status)?.[0] ?? 'status';
  return `${name
    .replace(/[A-Z]/g, ' $&')
    .toLowerCase()
    .replace(/\b(hci|ll|mic|pin)\b/, (word) => word.toUpperCase())} (${hexCode(status)})`;
}

/** As events and LE Set Extended Advertising Parameters number them. In a mask, PHY n is bit n - 1. */
export const Phy = { le1M: 1, le2M: 2, coded: 3 } as const;

export const Role = { central: 0, peripheral: 1 } as const;

/** The Packet_Boundary_Flag. On LE a host starts a frame with `hostStart`, and a controller with `start`. */
export const Boundary = { hostStart: 0, continuation: 1, start: 2 } as const;

export const ACL_HEADER = 5;

export function encodeAcl(handle: number, boundary: number, data: Buffer): Buffer {
  const packet = Buffer.allocUnsafe(ACL_HEADER + data.length);
  packet[0] = PacketType.acl;
  packet.writeUInt16LE(handle | (boundary << 12), 1);
  packet.writeUInt16LE(data.length, 3);
  packet.set(data, ACL_HEADER);
  return packet;
}

/** `packet` is a whole H4 ACL packet. */
export function decodeAcl(packet: Buffer): { handle: number; boundary: number; data: Buffer } {
  const word = packet.readUInt16LE(1);
  return { handle: word & 0x0fff, boundary: (word >> 12) & 3, data: packet.subarray(ACL_HEADER) };
}

/** Reads the list that Number Of Completed Packets and its host twin share, as far as it is there. */
export function decodeCompletedPackets(parameters: Buffer): { handle: number; count: number }[] {
  const entries = [];
  const end = Math.min(parameters.length, 1 + 4 * (parameters[0] ?? 0));
  for (let at = 1; at + 4 <= end; at += 4) {
    entries.push({ handle: parameters.readUInt16LE(at) & 0x0fff, count: parameters.readUInt16LE(at + 2) });
  }
  return entries;
}

/** Intervals are in units of 1.25 ms, the timeout in units of 10 ms. */
export interface ConnectionParameters {
  intervalMin: number;
  intervalMax: number;
  latency: number;
  timeout: number;
}

/** Core Vol 4 Part E 7.8.12. */
export function validConnectionParameters(parameters: ConnectionParameters): boolean {
  const { intervalMin, intervalMax, latency, timeout } = parameters;
  const inRange = intervalMin >= 6 && intervalMax <= 3200 && latency <= 499 && timeout >= 10 && timeout <= 3200;
  return inRange && intervalMin <= intervalMax && timeout * 4 > (1 + latency) * intervalMax;
}
