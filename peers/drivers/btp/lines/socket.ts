import type { Socket } from 'node:net';
import { type Listening, listenOn } from '../../../../bluetooth/transport/listen.js';
import { Port } from './port.js';

/** A Unix socket on which we listen. The tester connects to it after each start. */
export class UnixSocket extends Port {
  readonly place: string;
  readonly advice = 'Check that it is a BTP tester that connects, and that it writes nothing else to the socket.';
  readonly endsWithTester = true;
  private listening: Listening | undefined;
  private readonly sockets = new Set<Socket>();
  private current: Socket | undefined;

  constructor(
    private readonly path: string,
    shownAs = path,
  ) {
    super();
    this.place = `on ${shownAs}`;
  }

  override async open(): Promise<void> {
    this.listening = await listenOn({ kind: 'unix', path: this.path }, (socket) => this.accept(socket));
  }

  obstacle(): string | undefined {
    return this.current ? undefined : 'has not connected to that socket, on which gattspec listens';
  }

  write(bytes: Buffer): void {
    if (this.current?.writable) this.current.write(bytes);
  }

  hangUp(): void {
    this.current = undefined;
    for (const socket of this.sockets) socket.destroy();
  }

  override async close(): Promise<void> {
    await super.close();
    await this.listening?.close();
  }

  private accept(socket: Socket): void {
    this.sockets.add(socket);
    this.current ??= socket;
    // A tester that has started again takes over by speaking. What only probes the socket says nothing.
    socket.once('data', () => (this.current = socket));
    socket.on('data', (chunk: Buffer) => this.current === socket && this.data.emit(chunk));
    socket.on('error', () => undefined);
    socket.on('close', () => {
      this.sockets.delete(socket);
      if (this.current !== socket) return;
      this.current = [...this.sockets].at(-1);
      this.lost.emit('it has closed the socket');
    });
  }
}
