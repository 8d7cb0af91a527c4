import { readFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import type { Clock, Timer } from '../../bluetooth/clock.js';

/** Some hosts read a socket into a buffer of this size, and lose their framing if a packet is cut at its end. */
const WINDOW = 512;
/** A host that sends something has by then read what it was sent this long before. */
const POLLED_MS = 2;
const LOOK_AGAIN_MS = { first: 1, most: 50 };
/** Like a serial line, it loses what nobody reads. */
const MOST_HELD = 100_000;

/** Whether a program has read all that we sent it over loopback TCP. Only Linux tells; elsewhere it is taken to have. */
export function hasReadAll({ localPort = 0, remotePort = 0 }: Socket): boolean {
  const port = (number: number): string => number.toString(16).toUpperCase().padStart(4, '0');
  const itsQueue = new RegExp(`:${port(remotePort)} \\w+:${port(localPort)} 01 \\w+:(\\w+)`);
  try {
    return !parseInt(itsQueue.exec(readFileSync('/proc/net/tcp', 'latin1'))?.[1] ?? '0', 16);
  } catch {
    return true;
  }
}

/** Holds packets back while a host has much unread, as a UART's flow control would. */
export class ReadWindow {
  private readonly held: Buffer[] = [];
  private unread: { size: number; at: number }[] = [];
  private timer: Timer | undefined;

  /** `hasReadAll` is slow, so it is asked only when the window seems full. */
  constructor(
    private readonly clock: Clock,
    private readonly write: (packet: Buffer) => void,
    private readonly hasReadAll: () => boolean,
  ) {}

  send(packet: Buffer): void {
    if (this.held.length < MOST_HELD) this.held.push(packet);
    if (!this.timer) this.flush(LOOK_AGAIN_MS.first);
  }

  heardFromHost(): void {
    const since = this.clock.now() - POLLED_MS;
    this.unread = this.unread.filter(({ at }) => at > since);
  }

  close(): void {
    this.timer?.cancel();
    this.held.length = 0;
  }

  private flush(waitMs: number): void {
    this.timer = undefined;
    for (let packet; (packet = this.held[0]); this.held.shift()) {
      const isFull =
        this.unread.length > 0 && this.unread.reduce((sum, { size }) => sum + size, packet.length) > WINDOW;
      if (isFull && !this.hasReadAll()) {
        this.timer = this.clock.after(waitMs, () => this.flush(Math.min(2 * waitMs, LOOK_AGAIN_MS.most)));
        return;
      }
      if (isFull) [this.unread, waitMs] = [[], LOOK_AGAIN_MS.first];
      this.unread.push({ size: packet.length, at: this.clock.now() });
      this.write(packet);
    }
  }
}
