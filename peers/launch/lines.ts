import { StringDecoder } from 'node:string_decoder';

const LONGEST_LINE = 1 << 20;
const KEPT_LINE_LENGTH = 500;

/** Unlike `readline`, bounds a line that never ends. */
export class LineSplitter {
  private readonly decoder = new StringDecoder();
  private partial = '';

  constructor(private readonly onLine: (line: string) => void) {}

  /** What has come of a line that has not ended yet. */
  get unfinished(): string {
    return this.partial;
  }

  push(chunk: Buffer): void {
    for (const [index, piece] of this.decoder.write(chunk).split('\n').entries()) {
      if (index > 0) this.flush();
      if (this.partial.length < LONGEST_LINE) this.partial += piece;
    }
  }

  flush(): void {
    const line = this.partial;
    this.partial = '';
    this.onLine(line.trimEnd());
  }
}

/** The last lines that a process has printed. */
export class LastLines {
  private readonly lines: string[] = [];

  constructor(private readonly most: number) {}

  add(line: string): void {
    if (line.trim() === '') return;
    this.lines.push(shortened(line));
    if (this.lines.length > this.most) this.lines.shift();
  }

  text(unfinished = ''): string {
    return [...this.lines, shortened(unfinished)].join('\n').trimEnd();
  }
}

function shortened(line: string): string {
  return line.length > KEPT_LINE_LENGTH ? `${line.slice(0, KEPT_LINE_LENGTH)}…` : line;
}
