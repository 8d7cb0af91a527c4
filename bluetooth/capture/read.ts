import { UsageError } from '../errors.js';
import { BTSNOOP_MAGIC, readBtsnoop } from './btsnoop.js';
import type { Item } from './frame.js';
import { Input, orderOf, type ReadSome } from './input.js';
import { packetLoggerOrder, readPacketLogger } from './packet-logger.js';
import { PcapMagic, readPcap } from './pcap.js';
import { Block, BYTE_ORDER_MAGIC, readPcapng } from './pcapng.js';

const [GZIP, ZIP] = ['1f8b', '504b'];

/** It may still be a bug report. */
export class NoCapture extends UsageError {
  constructor(readonly zipped: boolean) {
    super(
      zipped
        ? 'a zip archive cannot be read from a pipe'
        : 'it is not a btsnoop, pcap, pcapng or PacketLogger capture, nor an Android bug report with a Bluetooth log',
    );
  }
}

/** Throws a `UsageError` for what is no capture of Bluetooth, and `CutOff` or `Damaged` after the last good frame. */
export function readCapture(read: ReadSome): Iterable<Item> {
  const input = new Input(read);
  const start = input.peek(12);
  if (start.subarray(0, 8).equals(BTSNOOP_MAGIC)) return readBtsnoop(input);
  if (orderOf(start, 0, Block.section) && orderOf(start, 8, BYTE_ORDER_MAGIC)) return readPcapng(input);
  const order = orderOf(start, 0, PcapMagic.microseconds, PcapMagic.nanoseconds);
  if (order) return readPcap(input, order);
  if (start.length === 0) throw new UsageError('it is empty');
  const magic = start.toString('hex', 0, 2);
  const apple = packetLoggerOrder(input);
  if (apple) return readPacketLogger(input, apple);
  if (magic === GZIP) throw new UsageError('it is compressed: unpack it first');
  throw new NoCapture(magic === ZIP);
}
