import { messageOf, RigError } from '../../../../bluetooth/errors.js';
import { lockAdapter } from '../../../../bluetooth/transport/lock.js';
import type { UartSpec } from '../../../../bluetooth/transport/spec.js';
import {
  closeSerialPort,
  openSerialPort,
  type SerialPort,
  serialPortKey,
} from '../../../../bluetooth/transport/uart.js';
import { Port } from './port.js';

const DEFAULT_BAUD = 115_200;

/** A board's serial port. One on USB may go away during a reset, so it is opened again when it is back. */
export class Serial extends Port {
  readonly place: string;
  readonly advice: string;
  readonly endsWithTester = false;
  private readonly baud: number;
  private port: SerialPort | undefined;
  private unlock: (() => Promise<void>) | undefined;

  /** `appearsLater` is for a port that whatever starts the tester may make. */
  constructor(
    private readonly spec: UartSpec,
    private readonly appearsLater: boolean,
  ) {
    super();
    this.baud = spec.baud ?? DEFAULT_BAUD;
    this.place = `on ${spec.path}`;
    const flow = spec.flowControl ? 'that RTS and CTS are wired' : 'whether it needs RTS and CTS (,flow=on)';
    this.advice = `Check the baud rate (${this.baud} now; btp:uart:PATH@BAUD), ${flow}, and that the board runs a BTP tester and prints no log on this port.`;
  }

  override async open(): Promise<void> {
    const obstacle = await this.obstacle();
    if (obstacle && !this.appearsLater) throw new RigError(`the BTP tester ${this.place} ${obstacle}`);
  }

  async obstacle(): Promise<string | undefined> {
    if (this.port) return undefined;
    const { path, flowControl = false } = this.spec;
    try {
      this.unlock ??= await lockAdapter(serialPortKey(path));
      const port = (this.port = await openSerialPort(path, this.baud, flowControl));
      const lose = (why: string): void => {
        if (this.port !== port) return;
        void this.hangUp();
        this.lost.emit(why);
      };
      port.on('data', (chunk: Buffer) => this.data.emit(chunk));
      port.on('error', (error) => lose(`its serial port has failed: ${error.message}`));
      port.on('close', () => lose('its serial port has gone'));
      return undefined;
    } catch (error) {
      return `cannot be reached: ${messageOf(error)}`;
    }
  }

  write(bytes: Buffer): void {
    this.port?.write(bytes);
  }

  async hangUp(): Promise<void> {
    const { port } = this;
    this.port = undefined;
    if (port) await closeSerialPort(port);
  }

  override async close(): Promise<void> {
    await super.close();
    await this.unlock?.();
  }
}
