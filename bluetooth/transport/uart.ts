import { existsSync, realpathSync } from 'node:fs';
import type { Duplex } from 'node:stream';
import { realClock, withDeadline } from '../clock.js';
import { Signal } from '../signal.js';
import type { Device } from './device.js';
import { H4Line } from './h4-line.js';
import { AdapterProblem, loadOptional } from './problem.js';
import type { UartSpec } from './spec.js';
import { NoController, type Transport } from './transport.js';

/** What Zephyr's hci_uart uses on most boards. */
const DEFAULT_BAUD = 1_000_000;
const CLOSE_MS = 2000;

type Done = (error: Error | null) => void;

/** What we use of the package, which is optional, and its types with it. */
export interface SerialPort extends Duplex {
  open(done: Done): void;
  flush(done: Done): void;
  close(done: Done): void;
}

interface PortClass {
  new (options: { path: string; baudRate: number; rtscts: boolean; autoOpen: false }): SerialPort;
  list(): Promise<{ path: string; vendorId?: string; manufacturer?: string }[]>;
}

export function loadSerialPort(): PortClass {
  return (loadOptional('serialport') as { SerialPort: PortClass }).SerialPort;
}

class Uart implements Transport {
  readonly packets = new Signal<[Buffer]>();
  readonly closed = new Signal<[Error]>();
  private closing: Promise<void> | undefined;
  private readonly line = new H4Line(
    realClock,
    (packet) => {
      if (!this.closing) this.packets.emit(packet);
    },
    (error) =>
      this.lose(
        error instanceof NoController ? error : new Error(`${error.message}; check the baud rate and flow control`),
      ),
  );

  constructor(private readonly port: SerialPort) {
    port.on('data', (chunk: Buffer) => this.line.receive(chunk));
    port.on('error', (error) => this.lose(error));
    port.on('close', () => this.lose(new Error('the serial port has gone')));
  }

  send(packet: Buffer): void {
    if (this.closing) return;
    this.line.sending(packet);
    this.port.write(packet);
  }

  close(): Promise<void> {
    this.line.stop();
    return (this.closing ??= closeSerialPort(this.port));
  }

  private lose(error: Error): void {
    if (this.closing) return;
    void this.close();
    this.closed.emit(error);
  }
}

function absent(): AdapterProblem {
  return new AdapterProblem(
    'absent',
    'there is no such serial port',
    'Plug the board in; "gattspec doctor" lists the ports.',
  );
}

/** The package gives no error codes, only the system's words. */
function explain(error: Error): Error {
  if (/no such file|file not found/i.test(error.message)) return absent();
  if (/permission denied/i.test(error.message))
    return new AdapterProblem(
      'permission',
      'this user may not open the serial port',
      'Add the user to the group that owns it, usually dialout.',
    );
  if (/cannot lock|busy|access denied/i.test(error.message))
    return new AdapterProblem(
      'busy',
      'another program has the serial port',
      'Stop it: a terminal, btattach or ModemManager.',
    );
  return new AdapterProblem('other', error.message, 'Check that it is a serial port, and takes this baud rate.');
}

/** The same however the port is spelt. Throws if there is no such port. */
export function serialPortKey(path: string): string {
  const windows = process.platform === 'win32';
  if (!windows && !existsSync(path)) throw absent();
  return `uart-${windows ? path.toUpperCase() : realpathSync(path)}`;
}

export async function openSerialPort(path: string, baudRate: number, rtscts: boolean): Promise<SerialPort> {
  const port = new (loadSerialPort())({ path, baudRate, rtscts, autoOpen: false });
  await new Promise<void>((resolve, reject) => port.open((error) => (error ? reject(explain(error)) : resolve())));
  // This empties only the system's buffer: the board may hold more.
  await new Promise((resolve) => port.flush(resolve));
  return port;
}

/** Never rejects. */
export function closeSerialPort(port: SerialPort): Promise<void> {
  // Without the flush, closing waits for octets that flow control holds back.
  const shut = new Promise<void>((resolve) => port.flush(() => port.close(() => resolve())));
  return withDeadline(realClock, CLOSE_MS, shut, () => new Error('late')).catch(() => undefined);
}

export function findUartDevice({ path, baud = DEFAULT_BAUD, flowControl = true }: UartSpec): Device {
  loadSerialPort();
  return { key: serialPortKey(path), open: async () => new Uart(await openSerialPort(path, baud, flowControl)) };
}
