// Writes btsnoop files as btmon does (datalink 2001), the one kind that tells adapters apart.
import { closeSync, openSync, readSync, writeFileSync } from 'node:fs';
import { PacketType } from '../wire/h4.js';
import { encodeBtsnoopHeader, MONITOR, RECORD_HEADER, UNIX_EPOCH } from './btsnoop.js';
import { Monitor } from './frame.js';

export interface MonitorRecord {
  /** The adapter's. */
  index: number;
  opcode: number;
  /** Without the H4 type octet. */
  data: Buffer;
  /** Milliseconds since 1970. */
  time: number;
}

/** More than the longest HCI packet. */
const BATCH = 128 * 1024;
const WORD = 2 ** 32;
const [EPOCH_HIGH, EPOCH_LOW] = [Number(UNIX_EPOCH >> 32n), Number(UNIX_EPOCH & 0xffffffffn)];

/** Undefined for synchronous and isochronous data, which we never ask for. */
export function monitorOpcode(type: number | undefined, received: boolean): number | undefined {
  if (type === PacketType.acl) return received ? Monitor.aclRx : Monitor.aclTx;
  if (type === PacketType.event) return Monitor.event;
  return type === PacketType.command ? Monitor.command : undefined;
}

/** Batched, and synchronous: virtual time would race past a write that it had to wait for. */
export class MonitorWriter {
  private readonly batch = Buffer.allocUnsafe(BATCH);
  private readonly words = new DataView(this.batch.buffer, this.batch.byteOffset);
  private used = encodeBtsnoopHeader(MONITOR).copy(this.batch);
  private flushed = 0;
  private readonly descriptor: number;

  /** The file must not exist. */
  constructor(path: string, mode?: number) {
    this.descriptor = openSync(path, 'wx+', mode);
  }

  get size(): number {
    return this.flushed + this.used;
  }

  add({ index, opcode, data, time }: MonitorRecord): void {
    if (this.used + RECORD_HEADER + data.length > BATCH) this.flush();
    const { batch, words, used } = this;
    // In two words, because a BigInt for each packet costs more than all the rest.
    const microseconds = Math.round(time * 1000) + EPOCH_LOW;
    const high = Math.floor(microseconds / WORD);
    words.setUint32(used, data.length);
    words.setUint32(used + 4, data.length);
    words.setUint32(used + 8, index * 0x10000 + opcode);
    words.setUint32(used + 12, 0);
    words.setUint32(used + 16, EPOCH_HIGH + high);
    words.setUint32(used + 20, microseconds - high * WORD);
    batch.set(data, used + RECORD_HEADER);
    this.used += RECORD_HEADER + data.length;
  }

  /** Adds the records that `other` has taken since it was of size `from`. */
  append(other: MonitorWriter, from: number): void {
    other.flush();
    for (let position = from; position < other.size; position += this.used) {
      this.flush();
      this.used = readSync(other.descriptor, this.batch, 0, BATCH, position);
      if (this.used === 0) throw new Error('the file has been cut short');
    }
  }

  close(): void {
    try {
      this.flush();
    } finally {
      closeSync(this.descriptor);
    }
  }

  private flush(): void {
    writeFileSync(this.descriptor, this.batch.subarray(0, this.used));
    this.flushed += this.used;
    this.used = 0;
  }
}
