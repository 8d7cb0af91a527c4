import { randomUUID } from 'node:crypto';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { Signal } from '../../bluetooth/signal.js';
import { openPty, type Pty } from '../../bluetooth/transport/pty.js';
import type { Transport } from '../../bluetooth/transport/transport.js';
import { type LaunchCommand, withInterpreter } from './command.js';
import { ControllerPorts } from './controller-ports.js';
import { LastLines, LineSplitter } from './lines.js';
import { describeExit, type Exit, ProcessGroup } from './process-group.js';

/** Enough for a sanitizer's report, with three stack traces and its shadow memory. */
const KEPT_LINES = 250;

/** C and Python hold back what they print to a pipe, and lose it in a crash. Undefined where only pipes can be had. */
function outputTerminal(): Pty | undefined {
  try {
    return openPty();
  } catch {
    return undefined;
  }
}

/** The program of `--launch`, which can be started again and again. */
export class Program {
  /** Each line of its standard output and error. */
  readonly printed = new Signal<[line: string]>();
  /** It has ended unasked, and all its output is in. `how` is a sentence. */
  readonly exited = new Signal<[how: string, exit: Exit]>();
  readonly ports: ControllerPorts;
  private readonly splitter = new LineSplitter((line) => this.keep(line));
  private output = new LastLines(KEPT_LINES);
  private group: ProcessGroup | undefined;
  private ended: Promise<void> = Promise.resolve();
  private values: Promise<Record<string, string>> | undefined;
  private terminal: Pty | undefined;
  private folder: string | undefined;

  /** Opens and starts nothing yet. `placeholders` are the caller's own. */
  constructor(
    readonly command: LaunchCommand,
    openController: () => Promise<Transport>,
    private readonly placeholders: Record<string, string> = {},
  ) {
    this.ports = new ControllerPorts(openController);
  }

  get running(): boolean {
    return this.group !== undefined;
  }

  /** Since it was last started. */
  lastOutput(): string {
    return this.output.text(stripVTControlCharacters(this.splitter.unfinished));
  }

  /** Stops it first if it runs. Resolves once the process exists; a `RigError` says why it cannot. */
  async start(): Promise<void> {
    await this.stop();
    const values = await (this.values ??= this.prepare());
    const words = withInterpreter(this.command.filled({ ...values, ...this.placeholders }), 'the program');
    this.output = new LastLines(KEPT_LINES);
    const group = new ProcessGroup(words, 'the program', { output: this.terminal?.otherEnd, mark: randomUUID() });
    const { child } = group;
    if (!child) return void (await group.ended);
    for (const stream of [child.stdout, child.stderr]) stream?.on('data', (chunk: Buffer) => this.splitter.push(chunk));
    this.group = group;
    this.ended = group.ended.then((exit) => this.afterExit(group, exit));
  }

  async stop(): Promise<void> {
    const { group } = this;
    this.group = undefined;
    await group?.stop();
    await this.ended;
  }

  /** Stops it, and gives back its ports and its folder. */
  async close(): Promise<void> {
    await this.stop();
    await this.values?.catch(() => undefined);
    await this.ports.close();
    this.terminal?.close();
    this.removeFolder();
    this.values = this.terminal = this.folder = undefined;
  }

  private readonly removeFolder = (): void => {
    process.off('exit', this.removeFolder);
    if (this.folder) rmSync(this.folder, { recursive: true, force: true });
  };

  private async prepare(): Promise<Record<string, string>> {
    const folder = (this.folder = mkdtempSync(join(tmpdir(), 'gattspec-')));
    process.once('exit', this.removeFolder);
    const dir = join(folder, 'files');
    mkdirSync(dir);
    this.terminal = outputTerminal();
    this.terminal?.data.on((chunk) => this.splitter.push(chunk));
    return { dir, ...(await this.ports.open(this.command, folder)) };
  }

  private async afterExit(group: ProcessGroup, exit: Exit): Promise<void> {
    this.terminal?.drain();
    if (this.splitter.unfinished) this.splitter.flush();
    await this.ports.reset();
    if (this.group !== group) return;
    this.group = undefined;
    this.exited.emit(`the program ${describeExit(exit)}`, exit);
  }

  private keep(coloured: string): void {
    const line = stripVTControlCharacters(coloured).trimEnd();
    this.output.add(line);
    this.printed.emit(line);
  }
}
