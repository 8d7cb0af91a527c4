// Finds the line to a BTP tester, from the driver's spelling and the command of --launch.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { UsageError } from '../../bluetooth/errors.js';
import { openPty } from '../../bluetooth/transport/pty.js';
import { BtpDriver } from '../../peers/drivers/btp/driver.js';
import { Firmware } from '../../peers/drivers/btp/firmware.js';
import type { TesterLine } from '../../peers/drivers/btp/line.js';
import { OutsideLine } from '../../peers/drivers/btp/lines/outside-line.js';
import type { Port } from '../../peers/drivers/btp/lines/port.js';
import { ProgramLine } from '../../peers/drivers/btp/lines/program-line.js';
import { Serial } from '../../peers/drivers/btp/lines/serial.js';
import { UnixSocket } from '../../peers/drivers/btp/lines/socket.js';
import { NamedTerminal, OwnTerminal } from '../../peers/drivers/btp/lines/terminals.js';
import { type BtpSpec, parseBtpSpec } from '../../peers/drivers/btp/spec.js';
import type { LaunchCommand } from '../../peers/launch/command.js';
import { runReset } from '../rig/reset-command.js';
import type { Rig } from '../rig/rig.js';
import { DEFAULT_SCAN_TIMEOUT_MS, type TargetOptions } from './options.js';

/** Both roles, and every start of the driver, have the same tester. */
const firmwares = new WeakMap<Rig, Firmware>();

function socketInOwnFolder(rig: Rig): string {
  const folder = mkdtempSync(join(tmpdir(), 'gattspec-'));
  rig.onClose(() => rmSync(folder, { recursive: true, force: true }));
  return join(folder, 'btp');
}

function programLine(rig: Rig, command: LaunchCommand, spec: BtpSpec, ms: number): TesterLine {
  const through = (port: Port, placeholders?: Record<string, string>) =>
    new ProgramLine(port, ms, rig.program(placeholders));
  if (command.has('btp-pty') && (spec.kind !== 'launched' || command.has('btp')))
    throw new UsageError('the BTP tester has one line: {btp-pty} goes with plain --driver btp, and without {btp}');
  if (spec.kind === 'uart' && command.has('btp'))
    throw new UsageError('the BTP tester has one line: {btp} is a socket, and does not go with btp:uart');
  if (spec.kind === 'uart') return through(new Serial(spec, true));
  if (spec.kind === 'unix') return through(new UnixSocket(spec.path), { btp: spec.path });
  if (command.has('btp')) {
    const btp = socketInOwnFolder(rig);
    return through(new UnixSocket(btp, '{btp}'), { btp });
  }
  if (command.has('btp-pty')) {
    const pty = openPty();
    return through(new OwnTerminal(pty), { 'btp-pty': pty.path });
  }
  const [named, program] = [new NamedTerminal(), rig.program()];
  program.printed.on((line) => named.lookAt(line, program.ports.ptyPath));
  return new ProgramLine(named, ms, program);
}

function lineTo(rig: Rig, spec: BtpSpec, options: TargetOptions): TesterLine {
  const ms = options.scanTimeout ?? DEFAULT_SCAN_TIMEOUT_MS;
  if (rig.launch) return programLine(rig, rig.launch, spec, ms);
  if (spec.kind === 'launched') throw new UsageError('plain --driver btp needs --launch');
  // A restart is routine here, so it is not logged.
  const reset = options.resetTarget ? (why: string) => runReset({ ...options, log: undefined }, why) : undefined;
  const port = spec.kind === 'uart' ? new Serial(spec, reset !== undefined) : new UnixSocket(spec.path);
  return new OutsideLine(port, ms, reset);
}

export function btpDriverOn(rig: Rig, driver: string, options: TargetOptions): BtpDriver {
  let firmware = firmwares.get(rig);
  if (!firmware) {
    const made = (firmware = new Firmware(options.testerLine ?? lineTo(rig, parseBtpSpec(driver), options), rig.clock));
    firmwares.set(rig, made);
    rig.onClose(() => made.close());
  }
  return new BtpDriver(firmware);
}
