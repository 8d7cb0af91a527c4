// Pseudo-terminals: one that we make for a program, and those that a program makes and names.
import { closeSync, constants, openSync } from 'node:fs';
import { ReadStream } from 'node:tty';
import { messageOf } from '../../../../bluetooth/errors.js';
import { makeRaw, type Pty } from '../../../../bluetooth/transport/pty.js';
import { Port } from './port.js';

const PATHS = /\/dev\/(?:pts\/|ttys)\d+/g;
/** How IUT Ready begins, and the answer to the first command. */
const OPENINGS = ['0080ff', '0002ff'].map((hex) => Buffer.from(hex, 'hex'));
const ADVICE = 'Check that the program is a BTP tester, and that it prints no log on the same terminal.';

export class OwnTerminal extends Port {
  readonly place = 'on {btp-pty}';
  readonly advice = ADVICE;
  readonly endsWithTester = true;

  constructor(private readonly pty: Pty) {
    super();
    pty.data.on((chunk) => this.data.emit(chunk));
  }

  obstacle(): undefined {
    return undefined;
  }

  write(bytes: Buffer): void {
    this.pty.write(bytes);
  }

  hangUp(): void {
    this.pty.drain();
    this.pty.discardUnread();
  }

  override close(): Promise<void> {
    return Promise.resolve(this.pty.close());
  }
}

/** A program may name several, such as one for its console. The one that speaks BTP is kept. */
export class NamedTerminal extends Port {
  readonly place = 'of --launch';
  readonly advice = ADVICE;
  readonly endsWithTester = true;
  private readonly streams = new Map<string, ReadStream>();
  private chosen: ReadStream | undefined;
  private trouble: string | undefined;

  /** Takes a line of the program's output. `ours` is a terminal that serves it for something else. */
  lookAt(line: string, ours: string | undefined): void {
    for (const path of line.match(PATHS) ?? []) {
      if (this.chosen || path === ours || this.streams.has(path)) continue;
      try {
        this.attach(path);
      } catch (error) {
        this.trouble = `names ${path}, which cannot be opened: ${messageOf(error)}`;
      }
    }
  }

  obstacle(): string | undefined {
    if (this.streams.size > 0) return undefined;
    return (
      this.trouble ??
      'has named no pseudo-terminal in its output. If it takes its BTP line as an option, put {btp} (a Unix socket) or {btp-pty} in the command'
    );
  }

  write(bytes: Buffer): void {
    for (const stream of this.chosen ? [this.chosen] : this.streams.values()) if (stream.writable) stream.write(bytes);
  }

  hangUp(): void {
    this.chosen = this.trouble = undefined;
    for (const stream of this.streams.values()) stream.destroy();
    this.streams.clear();
  }

  private attach(path: string): void {
    const descriptor = openSync(path, constants.O_RDWR | constants.O_NOCTTY);
    let stream: ReadStream;
    try {
      makeRaw(descriptor);
      stream = new ReadStream(descriptor);
    } catch (error) {
      closeSync(descriptor);
      throw error;
    }
    this.streams.set(path, stream);
    let heard = Buffer.alloc(0);
    stream.on('data', (chunk: Buffer) => {
      if (!this.chosen) heard = Buffer.concat([heard.subarray(-2), chunk]);
      if (OPENINGS.some((opening) => heard.includes(opening))) this.chosen ??= stream;
      if ((this.chosen ?? stream) === stream) this.data.emit(chunk);
    });
    stream.on('error', () => undefined);
    stream.on('close', () => this.chosen === stream && this.lost.emit('it has closed its pseudo-terminal'));
  }
}
