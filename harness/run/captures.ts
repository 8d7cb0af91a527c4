import { type Mark, Recorder } from '../../bluetooth/capture/recorder.js';
import { messageOf, UsageError } from '../../bluetooth/errors.js';
import { CaptureFolder, capturesIn, captureStem } from '../../reports/capture-folder.js';
import type { CaseName, RunResult } from '../../reports/result.js';

/** The traffic of one link. */
export interface Recording {
  readonly recorder: Recorder;
  /** Saves what has passed since `mark`, and gives the path for the case's result. */
  keep(name: CaseName, mark: Mark): string | undefined;
}

/** The btsnoop files of a run. What `finish` has not put in place is removed when the process ends. */
export class Captures implements Recording {
  readonly recorder: Recorder;
  private readonly folder: CaptureFolder;
  /** By the path of each one's whole file. */
  private readonly recorders = new Map<string, Recorder>();

  constructor(
    private readonly out: string,
    private readonly keys?: boolean,
  ) {
    this.folder = this.writing(() => new CaptureFolder(out));
    this.recorder = this.another().recorder;
  }

  /** For a further link, in a file of its own. */
  another(): Recording {
    const { path, draft } = this.writing(() => this.folder.reserve('run'));
    const recorder = this.writing(() => new Recorder(draft, this.keys));
    this.recorders.set(path, recorder);
    return { recorder, keep: (name, mark) => this.keep(name, mark, recorder) };
  }

  keep(name: CaseName, mark: Mark, recorder = this.recorder): string | undefined {
    try {
      const { path, draft } = this.folder.reserve(captureStem(name));
      recorder.cut(mark, draft);
      return path;
    } catch (error) {
      recorder.failure ??= error;
      return undefined;
    }
  }

  /** A full disk costs the captures, and not the verdicts. */
  finish(run: RunResult): RunResult {
    const recorders = [...this.recorders.values()];
    for (const recorder of recorders) recorder.close();
    let failure = recorders.find((one) => one.failure)?.failure;
    try {
      if (!failure) this.folder.commit();
    } catch (error) {
      failure = error;
    }
    if (!failure) return { ...run, captures: [...this.recorders.keys()] };
    this.folder.discard();
    return {
      ...run,
      notes: [...(run.notes ?? []), `The captures could not be written: ${messageOf(failure)}`],
      earlierCaptures: capturesIn(this.out),
      cases: run.cases.map((one) => ({ ...one, capture: undefined })),
    };
  }

  private writing<T>(work: () => T): T {
    try {
      return work();
    } catch (cause) {
      throw new UsageError(`Cannot write captures to "${this.out}": ${messageOf(cause)}`, { cause });
    }
  }
}
