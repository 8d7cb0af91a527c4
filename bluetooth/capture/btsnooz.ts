// The summary of recent HCI traffic in the text of an Android bug report: base64 of a header and deflated records.
import { constants, inflateSync } from 'node:zlib';
import { messageOf, UsageError } from '../errors.js';
import { PacketType } from '../wire/h4.js';
import { encodeBtsnoopHeader, encodeBtsnoopRecord } from './btsnoop.js';

const [BEGIN, END] = ['--- BEGIN:BTSNOOP_LOG_SUMMARY', '--- END:BTSNOOP_LOG_SUMMARY'];
/** Android keeps 256 KiB of records, unless it is built to keep more. */
const MAX_SUMMARY = 8 << 20;
const FILE_HEADER = 9;
/** By version. Each ends with the time since the last record, in microseconds, and the type. */
const RECORD_HEADERS = new Map([
  [1, 7],
  [2, 9],
]);
const TYPES = new Map<number, number>([
  [0x10, PacketType.event],
  [0x11, PacketType.acl],
  [0x20, PacketType.command],
  [0x21, PacketType.acl],
]);
const FIRST_SENT_TYPE = 0x20;

/** The summary's octets, if the text has one. */
export async function findSummary(text: AsyncIterable<Buffer>): Promise<Buffer | undefined> {
  let [kept, found] = ['', false];
  for await (const chunk of text) {
    kept += chunk.toString('latin1');
    if (!found) {
      const at = kept.indexOf(BEGIN);
      found = at >= 0;
      kept = kept.slice(found ? at : -BEGIN.length);
    }
    if (found && kept.includes(END, kept.length - chunk.length - END.length)) break;
    if (kept.length > MAX_SUMMARY) throw new UsageError(`its Bluetooth summary is over ${MAX_SUMMARY >> 20} MiB`);
  }
  return found ? Buffer.from(kept.slice(kept.indexOf('\n') + 1).split('---', 1)[0]!, 'base64') : undefined;
}

function inflated(summary: Buffer): Buffer {
  try {
    const options = { maxOutputLength: MAX_SUMMARY, finishFlush: constants.Z_SYNC_FLUSH };
    return inflateSync(summary.subarray(FILE_HEADER), options);
  } catch (cause) {
    const problem = cause instanceof RangeError ? `unpacks to over ${MAX_SUMMARY >> 20} MiB` : 'is damaged';
    throw new UsageError(`its Bluetooth summary ${problem}: ${messageOf(cause)}`, { cause });
  }
}

/** The pieces of a btsnoop file with the same frames. Times count from the first. */
export function* summaryAsBtsnoop(summary: Buffer): Generator<Buffer> {
  const size = RECORD_HEADERS.get(summary[0] ?? 0);
  if (size === undefined) throw new UsageError(`its Bluetooth summary has the unknown version ${summary[0] ?? 0}`);
  const records = inflated(summary);
  yield encodeBtsnoopHeader();
  for (let at = 0, time = 0; at + size <= records.length;) {
    const end = at + size + Math.max(records.readUInt16LE(at) - 1, 0);
    const type = records.readUInt8(at + size - 1);
    time += records.readUInt32LE(at + size - 5) / 1000;
    const packet = Buffer.concat([Buffer.of(TYPES.get(type) ?? 0), records.subarray(at + size, end)]);
    const record = encodeBtsnoopRecord({ packet, received: type < FIRST_SENT_TYPE, time });
    // A record that is cut off stays so, for the reader to report.
    yield end > records.length ? record.subarray(0, -1) : record;
    at = end;
  }
}
