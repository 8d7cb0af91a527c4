// For tests: the same H4 packets in every container.
import { type BtsnoopRecord, encodeBtsnoopHeader, encodeBtsnoopRecord } from './btsnoop.js';
import type { ReadSome } from './input.js';

export type Order = 'LE' | 'BE';

export function readerOf(file: Buffer, chunk = Infinity): ReadSome {
  let at = 0;
  return (into) => {
    const count = file.copy(into, 0, at, Math.min(file.length, at + chunk));
    at += count;
    return count;
  };
}

export function words(order: Order, size: 2 | 4, ...values: number[]): Buffer {
  const bytes = Buffer.alloc(size * values.length);
  values.forEach((value, i) =>
    order === 'LE' ? bytes.writeUIntLE(value, i * size, size) : bytes.writeUIntBE(value, i * size, size),
  );
  return bytes;
}

function monitorHeader({ packet, received }: BtsnoopRecord, index: number): number {
  return (index << 16) | (packet[0] === 1 ? 2 : packet[0] === 4 ? 3 : received ? 5 : 4);
}

export function btsnoop(records: (BtsnoopRecord & { index?: number })[], datalink = 1002): Buffer {
  const encoded = records.map((record) => {
    if (datalink === 1002) return encodeBtsnoopRecord(record);
    const bare = encodeBtsnoopRecord({ ...record, packet: record.packet.subarray(1) });
    const flags = datalink === 1001 ? encodeBtsnoopRecord(record).readUInt32BE(8) : undefined;
    bare.writeUInt32BE(flags ?? monitorHeader(record, record.index ?? 0), 8);
    return bare;
  });
  return Buffer.concat([encodeBtsnoopHeader().subarray(0, 12), words('BE', 4, datalink), ...encoded]);
}

function wrapped(record: BtsnoopRecord, linkType: number): Buffer {
  if (linkType === 254) return Buffer.concat([words('BE', 4, monitorHeader(record, 0)), record.packet.subarray(1)]);
  return linkType === 201 ? Buffer.concat([words('BE', 4, Number(record.received)), record.packet]) : record.packet;
}

export function packetLogger(records: BtsnoopRecord[], order: Order): Buffer {
  return Buffer.concat(
    records.flatMap(({ packet, received, time }) => [
      words(order, 4, packet.length + 8, Math.floor(time / 1000), (time % 1000) * 1000),
      Buffer.of(packet[0] === 1 ? 0 : packet[0] === 4 ? 1 : received ? 3 : 2),
      packet.subarray(1),
    ]),
  );
}

export function pcap(records: BtsnoopRecord[], linkType: number, order: Order = 'LE', nano = false): Buffer {
  return pcapOf(
    records.map((record) => ({ time: record.time, data: wrapped(record, linkType) })),
    linkType,
    order,
    nano,
  );
}

export function pcapOf(
  records: { time: number; data: Buffer }[],
  linkType: number,
  order: Order = 'LE',
  nano = false,
): Buffer {
  return Buffer.concat([
    words(order, 4, nano ? 0xa1b23c4d : 0xa1b2c3d4),
    words(order, 2, 2, 4),
    words(order, 4, 0, 0, 0xffff, linkType),
    ...records.flatMap((record) => {
      const { data } = record;
      const time = [Math.floor(record.time / 1000), Math.floor((record.time % 1000) * (nano ? 1e6 : 1e3))];
      return [words(order, 4, ...time, data.length, data.length), data];
    }),
  ]);
}

/** The blocks of a pcapng section. */
export class Blocks {
  constructor(private readonly order: Order = 'LE') {}

  block(type: number, ...parts: Buffer[]): Buffer {
    const body = Buffer.concat(parts.map((part) => Buffer.concat([part], Math.ceil(part.length / 4) * 4)));
    return Buffer.concat([this.u32(type, body.length + 12), body, this.u32(body.length + 12)]);
  }

  section(): Buffer {
    return this.block(0x0a0d0d0a, this.u32(0x1a2b3c4d), words(this.order, 2, 1, 0), Buffer.alloc(8, 0xff));
  }

  interface(linkType: number, resolution?: number): Buffer {
    const option = resolution === undefined ? [] : [words(this.order, 2, 9, 1), Buffer.of(resolution)];
    return this.block(1, words(this.order, 2, linkType, 0), this.u32(0xffff), ...option);
  }

  /** An Enhanced Packet Block, or with `type` 2 the obsolete Packet Block. The link type is 201. */
  packet(record: BtsnoopRecord, id = 0, ticksPerMs = 1000, type = 6): Buffer {
    const [data, ticks] = [wrapped(record, 201), Math.round(record.time * ticksPerMs)];
    const start = type === 6 ? this.u32(id) : words(this.order, 2, id, record.drops ?? 0);
    const fields = this.u32(Math.floor(ticks / 2 ** 32), ticks % 2 ** 32, data.length, data.length);
    return this.block(type, start, fields, data, ...(type === 6 && record.drops ? [this.count(4, record.drops)] : []));
  }

  /** The link type is 187: Wireshark 4.0 misreads this block after a pseudo-header. */
  simple({ packet }: BtsnoopRecord): Buffer {
    return this.block(3, this.u32(packet.length), packet);
  }

  statistics(drops: number): Buffer {
    return this.block(5, this.u32(0, 0, 0), this.count(5, drops));
  }

  private count(code: number, value: number): Buffer {
    return Buffer.concat([
      words(this.order, 2, code, 8),
      this.order === 'LE' ? this.u32(value, 0) : this.u32(0, value),
    ]);
  }

  private u32(...values: number[]): Buffer {
    return words(this.order, 4, ...values);
  }
}
