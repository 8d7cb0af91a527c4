import type { Socket } from 'node:net';
import { join } from 'node:path';
import { realClock } from '../../bluetooth/clock.js';
import { messageOf } from '../../bluetooth/errors.js';
import { Signal } from '../../bluetooth/signal.js';
import { type Listening, listenOn } from '../../bluetooth/transport/listen.js';
import { openPty, type Pty } from '../../bluetooth/transport/pty.js';
import type { SocketSpec } from '../../bluetooth/transport/spec.js';
import type { Transport } from '../../bluetooth/transport/transport.js';
import { H4Framer } from '../../bluetooth/wire/h4.js';
import type { LaunchCommand } from './command.js';
import { hasReadAll, ReadWindow } from './read-window.js';

export const CONTROLLER_PLACEHOLDERS = ['socket', 'host', 'port', 'pty'];
const LOOPBACK = '127.0.0.1';

/** A host's line to us. Its controller is opened with its first octet, since a port that is only probed needs none. */
interface HostLine {
  receive(chunk: Buffer): void;
  end(): Promise<void>;
}

/** Where a launched program finds its controller: each place that its command names, speaking H4. */
export class ControllerPorts {
  /** The program has sent its first HCI packet since the last `reset`. */
  readonly opened = new Signal();
  /** It cannot have its controller, through no fault of its own. */
  readonly failed = new Signal<[why: string]>();
  /** It has sent what is not H4, after which no packet can be found. */
  readonly garbled = new Signal<[why: string]>();
  private readonly lines = new Set<HostLine>();
  private readonly listening: Listening[] = [];
  private pty: Pty | undefined;
  private onPty: HostLine | undefined;
  private packets = 0;
  private connections = 0;

  constructor(private readonly openController: () => Promise<Transport>) {}

  /** How far the program has got since the last `reset`. */
  get progress(): 'nothing' | 'connected' | 'opened' {
    return this.packets > 0 ? 'opened' : this.connections > 0 ? 'connected' : 'nothing';
  }

  get ptyPath(): string | undefined {
    return this.pty?.path;
  }

  /** Gives the values of the placeholders. */
  async open(command: LaunchCommand, folder: string): Promise<Record<string, string>> {
    const values: Record<string, string> = { host: LOOPBACK };
    if (command.has('socket')) await this.listen({ kind: 'unix', path: (values.socket = join(folder, 'hci')) });
    if (command.has('port')) {
      const place = await this.listen({ kind: 'tcp', host: LOOPBACK, port: 0 });
      if (place.kind === 'tcp') values.port = String(place.port);
    }
    if (command.has('pty')) {
      const pty = (this.pty = openPty());
      pty.data.on((chunk) => (this.onPty ??= this.lineTo((packet) => pty.write(packet))).receive(chunk));
      values.pty = pty.path;
    }
    return values;
  }

  /** The program has ended, so its controller loses power. */
  async reset(): Promise<void> {
    this.pty?.drain();
    await Promise.all([...this.lines].map((line) => line.end()));
    this.pty?.discardUnread();
    this.onPty = undefined;
    this.packets = this.connections = 0;
  }

  async close(): Promise<void> {
    await this.reset();
    await Promise.all(this.listening.splice(0).map((one) => one.close()));
    this.pty?.close();
    this.pty = undefined;
  }

  private async listen(place: SocketSpec): Promise<SocketSpec> {
    const listening = await listenOn(place, (socket) => this.accept(socket));
    this.listening.push(listening);
    return listening.place;
  }

  private accept(socket: Socket): void {
    this.connections++;
    socket.setNoDelay(true);
    const write = (packet: Buffer): unknown => socket.writable && socket.write(packet);
    const window = new ReadWindow(realClock, write, () => socket.remotePort === undefined || hasReadAll(socket));
    const line = this.lineTo(
      (packet) => window.send(packet),
      () => (window.close(), socket.destroy()),
    );
    socket.on('data', (chunk: Buffer) => (window.heardFromHost(), line.receive(chunk)));
    socket.on('error', () => undefined);
    socket.on('close', () => void line.end());
  }

  private lineTo(write: (packet: Buffer) => unknown, hangUp?: () => void): HostLine {
    const framer = new H4Framer();
    let controller: Promise<Transport | undefined> | undefined;
    let ended: Promise<void> | undefined;
    const fail = (why: string): undefined => void (ended || this.failed.emit(why));
    const open = async (): Promise<Transport> => {
      const transport = await this.openController();
      transport.packets.on((packet) => ended ?? write(packet));
      transport.closed.on((error) => fail(`its controller is gone: ${error.message}`));
      return transport;
    };
    const line: HostLine = {
      receive: (chunk) => {
        if (ended || framer.error) return;
        for (const packet of framer.push(chunk)) {
          controller ??= open().catch((error: unknown) => fail(`it can have no controller: ${messageOf(error)}`));
          void controller.then((transport) => transport?.send(packet));
          if (this.packets++ === 0) this.opened.emit();
        }
        if (framer.error) this.garbled.emit(messageOf(framer.error));
      },
      end: () => {
        hangUp?.();
        return (ended ??= (async () => {
          await (await controller)?.close();
          this.lines.delete(line);
        })());
      },
    };
    this.lines.add(line);
    return line;
  }
}
