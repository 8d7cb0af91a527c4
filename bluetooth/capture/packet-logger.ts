// Apple's PacketLogger format: records of a length, a time and a type, with no file header.
import type { Content } from './content.js';
import type { Frame } from './frame.js';
import { BIG_ENDIAN, type ByteOrder, Damaged, type Input, LITTLE_ENDIAN } from './input.js';

const HEADER = 13;
/** The length counts the time and the type. */
const LENGTHS = { least: 9, most: 0x20000 };
const TYPES: Pick<Content, 'kind' | 'received'>[] = [
  { kind: 'command', received: false },
  { kind: 'event', received: true },
  { kind: 'acl', received: false },
  { kind: 'acl', received: true },
];
/** The types between these are not in use. Those above are notes and the like. */
const UNUSED_TYPES = { from: 0x20, to: 0xef };

function isRecord(bytes: Buffer, at: number, order: ByteOrder): boolean {
  const [length, type] = [order.u32(bytes, at), bytes.readUInt8(at + 12)];
  return length >= LENGTHS.least && length <= LENGTHS.most && (type < UNUSED_TYPES.from || type > UNUSED_TYPES.to);
}

/** The byte order in which the file begins with plausible records. */
export function packetLoggerOrder(input: Input): ByteOrder | undefined {
  const start = input.peek(LENGTHS.most + 4 + HEADER);
  if (start.length < HEADER) return undefined;
  return [LITTLE_ENDIAN, BIG_ENDIAN].find((order) => {
    const second = 4 + order.u32(start, 0);
    if (!isRecord(start, 0, order) || second > start.length) return false;
    return second + HEADER > start.length || isRecord(start, second, order);
  });
}

export function* readPacketLogger(input: Input, order: ByteOrder): Generator<Frame> {
  for (let number = 1; !input.ended; number++) {
    const header = input.take(HEADER);
    const length = order.u32(header, 0);
    if (length < LENGTHS.least || length > LENGTHS.most) throw new Damaged(`a record claims ${length} octets`);
    const time = order.u32(header, 4) * 1000 + order.u32(header, 8) / 1000;
    const { kind, received } = TYPES[header.readUInt8(12)] ?? { kind: 'other' };
    const data = input.take(length - LENGTHS.least);
    yield { number, time, source: 0, afterLoss: false, content: { kind, received, data } };
  }
}
