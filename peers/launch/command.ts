import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { split } from 'shlex';
import { messageOf, RigError, UsageError } from '../../bluetooth/errors.js';

export type Words = [program: string, ...args: string[]];

export function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** Splits as a shell does, and expands nothing. `what` is for the error. Undefined if there is no program. */
export function wordsOf(commandLine: string, what: string): Words | undefined {
  if (isFile(commandLine)) return [resolve(commandLine)];
  try {
    const [program, ...args] = split(commandLine);
    return program ? [program, ...args] : undefined;
  } catch (error) {
    throw new UsageError(`cannot read ${what}: ${messageOf(error)}`);
  }
}

/** A JavaScript file is run by this Node. */
export function withInterpreter([program, ...args]: Words, what: string): Words {
  if (!/\.[cm]?js$/.test(program)) return [program, ...args];
  // Node would start and then fail, which would read as a crash of the target.
  if (!isFile(program)) throw new RigError(`cannot start ${what} ${program}: no such file`);
  return [process.execPath, resolve(program), ...args];
}

/** The command of `--launch`. */
export class LaunchCommand {
  private readonly words: Words;

  constructor(readonly text: string) {
    const words = wordsOf(text, `the command "${text}"`);
    if (!words) throw new UsageError("there is no program to launch, as in './firmware --bt-dev={host}:{port}'");
    this.words = words;
  }

  get program(): string {
    return this.words[0];
  }

  has(...placeholders: string[]): boolean {
    return placeholders.some((name) => this.words.some((word) => word.includes(`{${name}}`)));
  }

  /** After the splitting, so that a path with a space stays one word. Other braces are the program's own. */
  filled(values: Record<string, string>): Words {
    const fill = (word: string): string =>
      word.replace(/\{([\w-]+)\}/g, (whole, name: string) => (Object.hasOwn(values, name) ? values[name]! : whole));
    return this.words.map(fill) as Words;
  }
}
