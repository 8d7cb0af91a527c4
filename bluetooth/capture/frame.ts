// What the capture formats have in common: HCI or radio packets behind one of a few link-layer headers.
import { UsageError } from '../errors.js';
import { PacketType } from '../wire/h4.js';
import type { Content } from './content.js';
import { fromAir, fromNordic, fromPpi, fromRfHeader } from './sniffers.js';

export interface Frame {
  /** As Wireshark counts, from 1. */
  number: number;
  /** Milliseconds since 1970; NaN if the record has no time. */
  time: number;
  /** The pcapng interface, counted through all sections. */
  source: number;
  /** Packets were dropped just before this one. */
  afterLoss: boolean;
  content: Content;
}

/** `unplacedLoss`: the file admits to dropped packets, and does not say where. */
export type Item = Frame | 'newSection' | 'unplacedLoss';

const H4_KINDS = new Map<number, Content['kind']>([
  [PacketType.command, 'command'],
  [PacketType.acl, 'acl'],
  [PacketType.event, 'event'],
]);

export function fromH4(data: Buffer, received?: boolean): Content {
  const kind = data[0] === undefined ? 'unreadable' : (H4_KINDS.get(data[0]) ?? 'other');
  return { kind, data: data.subarray(1), received };
}

export const Monitor = {
  newIndex: 0,
  deleteIndex: 1,
  command: 2,
  event: 3,
  aclTx: 4,
  aclRx: 5,
  close: 9,
  info: 10,
} as const;

export function fromMonitor(index: number, opcode: number, data: Buffer): Content {
  switch (opcode) {
    case Monitor.command:
      return { kind: 'command', data, received: false, index };
    case Monitor.event:
      return { kind: 'event', data, received: true, index };
    case Monitor.aclTx:
    case Monitor.aclRx:
      return { kind: 'acl', data, received: opcode === Monitor.aclRx, index };
    case Monitor.newIndex:
      return { kind: 'identity', data: data.subarray(2, 8), index };
    case Monitor.info:
      return { kind: 'identity', data: data.subarray(0, 6), index };
    case Monitor.deleteIndex:
    case Monitor.close:
      return { kind: 'closed', data, index };
    default:
      return { kind: 'other', data, index };
  }
}

export type LinkLayer = (data: Buffer, received?: boolean) => Content;

/** The pseudo-headers are big-endian in files of either order. */
function afterHeader(read: (header: number, rest: Buffer) => Content): LinkLayer {
  return (data) => (data.length < 4 ? { kind: 'unreadable', data } : read(data.readUInt32BE(), data.subarray(4)));
}

/** By the link type of pcap and pcapng. */
export const LINK_LAYERS = new Map<number, LinkLayer>([
  [187, fromH4],
  [201, afterHeader((direction, rest) => fromH4(rest, direction !== 0))],
  [254, afterHeader((header, rest) => fromMonitor(header >>> 16, header & 0xffff, rest))],
  [251, fromAir],
  [256, fromRfHeader],
  [272, fromNordic],
  // The private link type that the nRF Sniffer used before it had its own.
  [157, fromNordic],
  [192, fromPpi],
]);

export function unknownLinkType(type: number): UsageError {
  return new UsageError(`link type ${type} is not one of Bluetooth's (${[...LINK_LAYERS.keys()].join(', ')})`);
}
