import { UsageError } from '../errors.js';
import { PacketType } from '../wire/h4.js';
import type { Content } from './content.js';
import { type Frame, fromH4, fromMonitor } from './frame.js';
import type { Input } from './input.js';

export const BTSNOOP_MAGIC = Buffer.from('btsnoop\0');
const VERSION = 1;
const H4 = 1002;
export const MONITOR = 2001;
export const RECORD_HEADER = 24;
const Flag = { received: 1, commandOrEvent: 2 } as const;
/** 1970 in the format's microseconds. */
export const UNIX_EPOCH = 0x00dcddb30f2f8000n;

function unencapsulated(flags: number, data: Buffer): Content {
  const received = (flags & Flag.received) !== 0;
  if (!(flags & Flag.commandOrEvent)) return { kind: 'acl', data, received };
  return { kind: received ? 'event' : 'command', data, received };
}

const DATALINKS = new Map<number, (flags: number, data: Buffer) => Content>([
  [1001, unencapsulated],
  [H4, (flags, data) => fromH4(data, (flags & Flag.received) !== 0)],
  [MONITOR, (flags, data) => fromMonitor(flags >>> 16, flags & 0xffff, data)],
]);

export function* readBtsnoop(input: Input): Generator<Frame> {
  const file = input.take(16);
  const [version, datalink] = [file.readUInt32BE(8), file.readUInt32BE(12)];
  const unwrap = DATALINKS.get(datalink);
  if (version !== VERSION) throw new UsageError(`btsnoop version ${version} is unknown`);
  if (!unwrap) throw new UsageError(`btsnoop datalink ${datalink} is not one of ${[...DATALINKS.keys()].join(', ')}`);
  for (let number = 1, dropped = 0; !input.ended; number++) {
    const header = input.take(RECORD_HEADER);
    const [length, flags, drops] = [header.readUInt32BE(4), header.readUInt32BE(8), header.readUInt32BE(12)];
    const time = Number(header.readBigInt64BE(16) - UNIX_EPOCH) / 1000;
    yield { number, time, source: 0, afterLoss: drops !== dropped, content: unwrap(flags, input.take(length)) };
    dropped = drops;
  }
}

/** Opens a file, by default of H4 packets. */
export function encodeBtsnoopHeader(datalink = H4): Buffer {
  const header = Buffer.concat([BTSNOOP_MAGIC], 16);
  header.writeUInt32BE(VERSION, 8);
  header.writeUInt32BE(datalink, 12);
  return header;
}

export interface BtsnoopRecord {
  /** With its H4 type octet. */
  packet: Buffer;
  /** From the controller to the host. */
  received: boolean;
  /** Milliseconds since 1970. */
  time: number;
  /** How many packets have been dropped since the start of the file. */
  drops?: number;
  /** Keep no more octets than this. */
  snapLength?: number;
}

export function encodeBtsnoopRecord({ packet, received, time, drops = 0, snapLength }: BtsnoopRecord): Buffer {
  const kept = packet.subarray(0, snapLength);
  const control = packet[0] === PacketType.command || packet[0] === PacketType.event;
  const record = Buffer.allocUnsafe(RECORD_HEADER + kept.length);
  record.writeUInt32BE(packet.length, 0);
  record.writeUInt32BE(kept.length, 4);
  record.writeUInt32BE((received ? Flag.received : 0) | (control ? Flag.commandOrEvent : 0), 8);
  record.writeUInt32BE(drops, 12);
  record.writeBigInt64BE(UNIX_EPOCH + BigInt(Math.round(time * 1000)), 16);
  record.set(kept, RECORD_HEADER);
  return record;
}
