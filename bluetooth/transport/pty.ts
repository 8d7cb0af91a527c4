import { execFileSync } from 'node:child_process';
import { closeSync, constants, openSync, readSync, writeSync } from 'node:fs';
import { createRequire } from 'node:module';
import type { Readable } from 'node:stream';
import { realClock, type Timer } from '../clock.js';
import { messageOf, RigError } from '../errors.js';
import { Signal } from '../signal.js';
import { codeOf } from './problem.js';

const PACKAGE = '@lydell/node-pty';
const RETRY_MS = 2;
/** Like a serial line, it loses what nobody reads. */
const MOST_UNSENT = 1 << 20;

/** What we use of the package, which is optional, and its types with it. */
interface Pair {
  fd: number;
  ptsName: string;
  master: Readable;
  slave: Readable;
}

/** Our end of a raw pseudo-terminal. It stays usable while programs open and close the other. */
export class Pty {
  readonly data = new Signal<[Buffer]>();
  /** Where a program opens the other end. */
  readonly path: string;
  /** The other end, to hand to a child as a standard stream. */
  readonly otherEnd: number;
  private unsent: Buffer = Buffer.alloc(0);
  private retry: Timer | undefined;
  private open = true;

  constructor(private readonly pair: Pair) {
    this.path = pair.ptsName;
    // The package's own descriptor does not block, which a program's printf does not expect.
    this.otherEnd = openSync(this.path, constants.O_RDWR | constants.O_NOCTTY);
    pair.slave.destroy();
    pair.master.on('data', (chunk: Buffer) => this.data.emit(chunk));
    pair.master.on('error', () => undefined);
  }

  write(octets: Buffer): void {
    if (!this.open || this.unsent.length > MOST_UNSENT) return;
    this.unsent = Buffer.concat([this.unsent, octets]);
    if (!this.retry) this.flush();
  }

  /** Takes in at once what the other end has written. */
  drain(): void {
    if (this.open) readAll(this.pair.fd, (chunk) => this.data.emit(chunk));
  }

  /** Drops what the other end has not read, which the next program must not get. */
  discardUnread(): void {
    this.unsent = Buffer.alloc(0);
    const reader = openSync(this.path, constants.O_RDONLY | constants.O_NOCTTY | constants.O_NONBLOCK);
    readAll(reader, () => undefined);
    closeSync(reader);
  }

  close(): void {
    if (!this.open) return;
    this.open = false;
    this.retry?.cancel();
    this.pair.master.destroy();
    closeSync(this.otherEnd);
  }

  /** Not through the stream, which would spin until a hung program had read it all. */
  private flush(): void {
    this.retry = undefined;
    try {
      this.unsent = this.unsent.subarray(writeSync(this.pair.fd, this.unsent));
    } catch (error) {
      if (codeOf(error) !== 'EAGAIN') this.unsent = Buffer.alloc(0);
    }
    if (this.unsent.length > 0) this.retry = realClock.after(RETRY_MS, () => this.flush());
  }
}

function readAll(fd: number, take: (chunk: Buffer) => void): void {
  for (;;) {
    const chunk = Buffer.alloc(4096);
    let length: number;
    try {
      length = readSync(fd, chunk);
    } catch {
      return; // Nothing more has come.
    }
    if (length === 0) return;
    take(chunk.subarray(0, length));
  }
}

/** Node's own raw mode still turns a line feed that is written into two octets. */
export function makeRaw(terminal: number): void {
  execFileSync('stty', ['raw', '-echo'], { stdio: [terminal, 'ignore', 'ignore'] });
}

/** Throws a `RigError` on a system that has none, or without the optional package. */
export function openPty(): Pty {
  let pty: Pty | undefined;
  try {
    const library = createRequire(import.meta.url)(PACKAGE) as { open(options: { encoding: null }): Pair };
    pty = new Pty(library.open({ encoding: null }));
    makeRaw(pty.otherEnd);
    return pty;
  } catch (error) {
    pty?.close();
    const [cause] = messageOf(error).split('\n');
    throw new RigError(`cannot make a pseudo-terminal, which takes stty and the optional package ${PACKAGE}: ${cause}`);
  }
}
