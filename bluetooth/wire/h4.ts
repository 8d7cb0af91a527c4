import { uintAt } from './hex.js';

export const PacketType = { command: 1, acl: 2, sco: 3, event: 4, iso: 5 } as const;

/** The whole size of the packet at `offset`: undefined until its header is there, and 0 for an unknown type. */
export function packetSize(data: Buffer, offset = 0): number | undefined {
  const available = data.length - offset;
  switch (data[offset]) {
    case undefined:
      return undefined;
    case PacketType.command:
    case PacketType.sco:
      return available < 4 ? undefined : 4 + uintAt(data, offset + 3, 1);
    case PacketType.acl:
      return available < 5 ? undefined : 5 + uintAt(data, offset + 3, 2);
    case PacketType.event:
      return available < 3 ? undefined : 3 + uintAt(data, offset + 2, 1);
    case PacketType.iso:
      return available < 5 ? undefined : 5 + (uintAt(data, offset + 3, 2) & 0x3fff);
    default:
      return 0;
  }
}

/** Cuts a byte stream into H4 packets. H4 has no way to find the next packet after a bad one, so an error is final. */
export class H4Framer {
  error: Error | undefined;
  private rest: Buffer = Buffer.alloc(0);

  /** The packets that `chunk` completes, up to any error. */
  push(chunk: Buffer): Buffer[] {
    if (this.error) return [];
    const data = this.rest.length > 0 ? Buffer.concat([this.rest, chunk]) : chunk;
    const packets: Buffer[] = [];
    let offset = 0;
    for (;;) {
      const size = packetSize(data, offset);
      if (size === 0) this.error = new Error(`0x${data.toString('hex', offset, offset + 1)} is not an H4 packet type`);
      if (!size || offset + size > data.length) break;
      packets.push(data.subarray(offset, offset + size));
      offset += size;
    }
    this.rest = data.subarray(offset);
    return packets;
  }
}
