// The captures in an output folder. A file is ours only if the results.json beside them names it.
import { createHash, randomBytes } from 'node:crypto';
import { constants, copyFileSync, lstatSync, mkdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { CaseName, RunResult } from './result.js';

const FOLDER = 'captures';
const EXTENSION = '.btsnoop';
const OUR_PATH = /^captures\/[\w-]+\.btsnoop$/;
const LONGEST_STEM = 100;

function isCapture(dir: string, path: unknown): path is string {
  if (typeof path !== 'string' || !OUR_PATH.test(path)) return false;
  return lstatSync(join(dir, path), { throwIfNoEntry: false })?.isFile() === true;
}

/** Those that the results in `dir` name, and that are still there. */
export function capturesIn(dir: string): string[] {
  try {
    // The paths are ASCII, and decoding the rest would double the cost.
    const run = JSON.parse(readFileSync(join(dir, 'results.json'), 'latin1')) as RunResult;
    const named = [...(run.captures ?? []), ...(run.earlierCaptures ?? []), ...run.cases.map(({ capture }) => capture)];
    return named.filter((path) => isCapture(dir, path));
  } catch {
    return [];
  }
}

/** The same in every run. The hash tells apart what the plain letters do not, also where case is ignored. */
export function captureStem({ id, variant }: CaseName): string {
  const letters = `${id} ${variant}`.toLowerCase().replace(/[^a-z0-9]+/g, '-');
  const hash = createHash('sha256').update(JSON.stringify([id, variant]));
  return `${letters.slice(0, LONGEST_STEM)}-${hash.digest('hex').slice(0, 6)}`.replace(/--/, '-').replace(/^-/, '');
}

/** New captures are written under hidden names, and replace the earlier ones together. */
export class CaptureFolder {
  private readonly earlier: Set<string>;
  /** The hidden file for each path. */
  private readonly drafts = new Map<string, string>();

  constructor(private readonly dir: string) {
    mkdirSync(join(dir, FOLDER), { recursive: true });
    this.earlier = new Set(capturesIn(dir));
    process.once('exit', this.discard);
  }

  /** Gives the path for the results, and the file to write now. */
  reserve(stem: string): { path: string; draft: string } {
    const isTaken = (path: string): boolean =>
      this.drafts.has(path) ||
      (!this.earlier.has(path) && lstatSync(join(this.dir, path), { throwIfNoEntry: false }) !== undefined);
    let path = `${FOLDER}/${stem}${EXTENSION}`;
    for (let number = 2; isTaken(path); number++) path = `${FOLDER}/${stem}-${number}${EXTENSION}`;
    const draft = join(this.dir, FOLDER, `.${randomBytes(6).toString('hex')}.tmp`);
    this.drafts.set(path, draft);
    return { path, draft };
  }

  /** Copies a capture of the results in `dir`, with its permissions. Undefined if it is not there. */
  adopt(dir: string, from: string | undefined, stem = basename(from ?? '', EXTENSION)): string | undefined {
    if (!isCapture(dir, from)) return undefined;
    const { path, draft } = this.reserve(stem);
    copyFileSync(join(dir, from), draft, constants.COPYFILE_EXCL);
    return path;
  }

  commit(): void {
    for (const [path, draft] of this.drafts) renameSync(draft, join(this.dir, path));
    for (const path of this.earlier) if (!this.drafts.has(path)) rmSync(join(this.dir, path), { force: true });
    this.discard();
  }

  readonly discard = (): void => {
    process.off('exit', this.discard);
    for (const draft of this.drafts.values()) rmSync(draft, { force: true });
    this.drafts.clear();
  };
}
