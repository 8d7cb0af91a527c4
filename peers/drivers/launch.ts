import { join } from 'node:path';
import { UsageError } from '../../bluetooth/errors.js';
import { packageRoot } from '../../bluetooth/package-root.js';
import { withInterpreter, type Words, wordsOf } from '../launch/command.js';
import { isBtp, parseBtpSpec } from './btp/spec.js';
import { ChildDriver } from './child.js';
import type { Driver } from './driver.js';

const BUNDLED = ['ble-host', 'bleno', 'noble', 'bluez'];
const EXEC = 'exec:';

export function checkDriverName(name: string): void {
  if (name.startsWith(EXEC)) execWords(name);
  else if (isBtp(name)) parseBtpSpec(name);
  else if (name !== 'reference' && !BUNDLED.includes(name)) {
    throw new UsageError(`unknown driver "${name}"; use btp, reference, ${BUNDLED.join(', ')} or exec:PROGRAM`);
  }
}

/** Whether the driver may reach its adapter through the kernel, which our opening that adapter would disturb. */
export function mayUseKernel(name: string): boolean {
  return name === 'bluez' || name.startsWith(EXEC);
}

/** Starts a driver in a child process. `reference` and `btp` are not such: they run inside the runner. */
export function launchDriver(name: string): Driver {
  checkDriverName(name);
  if (name === 'reference' || isBtp(name))
    throw new UsageError(`the ${name} driver runs inside the runner, not as a process`);
  const words: Words = name.startsWith(EXEC) ? execWords(name) : [join(packageRoot(), 'dist', 'drivers', `${name}.js`)];
  const [program, ...args] = withInterpreter(words, 'the driver');
  return new ChildDriver(program, args);
}

function execWords(name: string): Words {
  const words = wordsOf(name.slice(EXEC.length), `the driver "${name}"`);
  if (!words) throw new UsageError('the driver "exec:" needs a program, as in exec:./my-driver');
  return words;
}
