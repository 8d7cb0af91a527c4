// Takes the Bluetooth logs out of an Android bug report, zipped or not, as btsnoop files.
import { createReadStream, createWriteStream } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { promisify } from 'node:util';
import { crc32 } from 'node:zlib';
import yauzl, { type Entry, type Options, type ZipFile } from 'yauzl';
import { messageOf, UsageError } from '../errors.js';
import { findSummary, summaryAsBtsnoop } from './btsnooz.js';

/** yauzl refuses an entry that unpacks to more than it declares, so declared sizes can be trusted. */
const LIMITS = { entries: 32, octets: 1 << 30 };
const BTSNOOP_HEADER = 16;
/** The best first: the full logs, the summary as a file of its own, and the report's text. */
const SOURCES = [
  /(^|\/)btsnoop[^/]*\.(log|cfa)[^/]*$/i,
  /(^|\/)btsnooz[^/]*\.log[^/]*$/i,
  /^(?!FS\/)(.*\/)?(bugreport|dumpstate)[^/]*\.txt$/i,
];
const TEXT = SOURCES[2];

export interface Unpacked {
  logs: { name: string; path: string }[];
  /** Why a log is not among them. */
  problems: string[];
}

async function fromText(text: AsyncIterable<Buffer>, path: string): Promise<boolean> {
  const summary = await findSummary(text);
  if (summary) await pipeline(summaryAsBtsnoop(summary), createWriteStream(path));
  return summary !== undefined;
}

function candidatesIn(zip: ZipFile): Promise<Entry[]> {
  const entries: Entry[] = [];
  return new Promise((resolve, reject) => {
    zip.on('error', reject).on('end', () => resolve(entries));
    zip.on('entry', (entry: Entry) => {
      const wanted = entry.uncompressedSize > BTSNOOP_HEADER && SOURCES.some((name) => name.test(entry.fileName));
      if (wanted && entries.push(entry) > LIMITS.entries) reject(new Error(`it holds over ${LIMITS.entries} logs`));
      else zip.readEntry();
    });
    zip.readEntry();
  });
}

async function* contentOf(zip: ZipFile, entry: Entry): AsyncGenerator<Buffer> {
  let sum = 0;
  const stream = await new Promise<AsyncIterable<Buffer>>((resolve, reject) =>
    zip.openReadStream(entry, (error, opened) => (error ? reject(error) : resolve(opened))),
  );
  for await (const chunk of stream) {
    sum = crc32(chunk, sum);
    yield chunk;
  }
  if (sum !== entry.crc32) throw new Error('its checksum is wrong');
}

async function fromZip(zip: ZipFile, folder: string): Promise<Unpacked> {
  const entries = await candidatesIn(zip);
  const { logs, problems }: Unpacked = { logs: [], problems: [] };
  let room = LIMITS.octets;
  for (const source of SOURCES) {
    if (logs.length > 0) break;
    for (const entry of entries.filter(({ fileName }) => source.test(fileName))) {
      const [name, path] = [entry.fileName, join(folder, String(logs.length))];
      try {
        if (entry.uncompressedSize > room) throw new Error('the archive would unpack to over 1 GiB');
        room -= entry.uncompressedSize;
        if (source !== TEXT) await pipeline(contentOf(zip, entry), createWriteStream(path));
        else if (!(await fromText(contentOf(zip, entry), path))) continue;
        logs.push({ name, path });
      } catch (error) {
        problems.push(`${name} cannot be unpacked: ${messageOf(error)}`);
      }
    }
  }
  if (logs.length > 0) return { logs, problems };
  throw new UsageError(
    problems[0] ?? 'the archive holds no btsnoop_hci.log, and no bug report with a Bluetooth summary',
  );
}

/** Writes the logs into `folder`. Undefined if the file is neither a zip archive nor a text with a summary. */
export async function unpackBugReport(file: string, zipped: boolean, folder: string): Promise<Unpacked | undefined> {
  if (!zipped) {
    const path = join(folder, '0');
    const found = await fromText(createReadStream(file), path);
    return found ? { logs: [{ name: 'the Bluetooth summary', path }], problems: [] } : undefined;
  }
  let zip: ZipFile | undefined;
  try {
    zip = await promisify<string, Options, ZipFile>(yauzl.open)(file, { lazyEntries: true, autoClose: false });
    return await fromZip(zip, folder);
  } catch (cause) {
    if (cause instanceof UsageError) throw cause;
    throw new UsageError(`the zip archive cannot be read: ${messageOf(cause)}`, { cause });
  } finally {
    zip?.close();
  }
}
