import { type Clock, sleep } from '../../bluetooth/clock.js';
import { Adapter } from '../../bluetooth/host/adapter.js';
import type { Connection } from '../../bluetooth/host/connection.js';
import { Signal } from '../../bluetooth/signal.js';
import type { Transport } from '../../bluetooth/transport/transport.js';
import { containing, containingTimers } from '../drivers/reference/containing.js';
import { unpairedDevice } from '../server/server.js';
import { attach, type Parts, REFERENCE_PARTS } from '../stack.js';
import { Chores, type ChoresStyle, type Remembered } from './chores.js';

const SCAN_MS = 10_000;
const JUST_WORKS = {
  io: 'no-input-no-output',
  secureConnections: true,
  mitm: false,
  bonding: true,
  keySize: 16,
} as const;

/** How an application runs. With nothing set it is the ordinary kind: it does all its chores, and stays connected. */
export interface CentralStyle extends ChoresStyle {
  rxMtu?: number;
  /** How long it waits before it connects again. */
  reconnectMs?: number;
  /** How many connections it makes, after which it `exits` or idles. */
  connections?: number;
  exits?: boolean;
}

/** The reference client as an application that nobody drives: it connects to `name` again and again. */
export class Central {
  /** It has exited, or crashed with this error. */
  readonly ended = new Signal<[error: unknown]>();
  private readonly clock: Clock;
  private stopped = false;

  constructor(
    private readonly transport: Transport,
    clock: Clock,
    private readonly name: string,
    private readonly style: CentralStyle = {},
    private readonly parts: Parts = REFERENCE_PARTS,
  ) {
    this.clock = containingTimers(clock, (error) => this.end(error));
    this.run().then(
      () => style.exits && this.end(undefined),
      (error: unknown) => this.end(error),
    );
  }

  /** As a process ends: with no word to its peer. */
  async stop(): Promise<void> {
    this.stopped = true;
    await this.transport.close();
  }

  private end(error: unknown): void {
    if (!this.stopped) this.ended.emit(error);
    void this.stop();
  }

  private async run(): Promise<void> {
    const { clock, parts } = this;
    const { rxMtu = 247, reconnectMs = 0, connections = Infinity } = this.style;
    const adapter = await Adapter.open(
      containing(this.transport, (error) => this.end(error)),
      clock,
      parts,
    );
    const server = new parts.GattServer(parts.layOut({ services: [] }), { ...unpairedDevice(), settings: JUST_WORKS });
    const remembered: Remembered = {};
    for (let made = 0; made < connections && !this.stopped; made++) {
      const connection = await this.connect(adapter);
      const closed = new Promise((resolve) => (connection.open ? connection.closed.on(resolve) : resolve(undefined)));
      await new Chores(attach(connection, server, rxMtu, parts), this.style, remembered).run();
      await closed;
      await sleep(clock, reconnectMs);
    }
  }

  private async connect(adapter: Adapter): Promise<Connection> {
    for (;;) {
      const found = await adapter.find(({ name }) => name === this.name, SCAN_MS);
      const connection = found && (await adapter.connect(found.address, SCAN_MS));
      if (connection) return connection;
    }
  }
}
