// Checks a file, which is a capture or a bug report with captures in it.
import { closeSync, mkdtempSync, openSync, readSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { ReadSome } from '../../bluetooth/capture/input.js';
import { NoCapture } from '../../bluetooth/capture/read.js';
import { UsageError } from '../../bluetooth/errors.js';
import type { CheckOptions } from './cases.js';
import { Check, checkCapture, type Checked } from './check.js';

function reading<T>(path: string, use: (read: ReadSome) => T): T {
  const descriptor = openSync(path, 'r');
  try {
    return use((into) => readSync(descriptor, into));
  } finally {
    closeSync(descriptor);
  }
}

async function checkBugReport(options: CheckOptions, refusal: NoCapture): Promise<Checked> {
  const { unpackBugReport } = await import('../../bluetooth/capture/bug-report.js');
  const folder = mkdtempSync(join(tmpdir(), 'gattspec-logs-'));
  try {
    const unpacked = await unpackBugReport(options.file, refusal.zipped, folder);
    if (!unpacked) throw refusal;
    const check = new Check(options, unpacked.problems);
    for (const { name, path } of unpacked.logs) reading(path, (read) => check.add(read, name));
    return check.finish();
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export async function checkFile(options: CheckOptions): Promise<Checked> {
  try {
    try {
      return reading(options.file, (read) => checkCapture(read, options));
    } catch (error) {
      // A pipe cannot be read again.
      if (!(error instanceof NoCapture && statSync(options.file).isFile())) throw error;
      return await checkBugReport(options, error);
    }
  } catch (cause) {
    if (!(cause instanceof UsageError || (cause instanceof Error && 'syscall' in cause))) throw cause;
    throw new UsageError(`cannot check ${options.file}: ${cause.message}`, { cause });
  }
}
