import { sleep } from '../../bluetooth/clock.js';
import { PairingError } from '../../bluetooth/security/manager.js';
import { CCCD, PROPERTY } from '../../bluetooth/wire/gatt.js';
import { pattern } from '../../bluetooth/wire/hex.js';
import { sameUuid, UUIDS } from '../../bluetooth/wire/uuid.js';
import { CallError } from '../drivers/protocol.js';
import type { Endpoint } from '../stack.js';
import type { Characteristic, Discovered } from './discovery.js';

export const CHORES = ['exchange-mtu', 'discover', 'search', 'subscribe', 'read', 'write'] as const;
const LONG_WRITE = 300;

export interface ChoresStyle {
  /** What it does on a connection. By default, all. */
  chores?: readonly (typeof CHORES)[number][];
  /** It pairs, or encrypts with its bond, before anything else. */
  pairs?: boolean;
  /** It discovers once, and keeps that until it is told of a change. */
  caches?: boolean;
  /** How long it waits before each procedure. */
  pauseMs?: number;
  /** When all is done, it reads a value this often. */
  pollMs?: number;
  hangsUp?: ('when-done' | 'on-error')[];
  /** Asked before each procedure. If it says yes, the application hangs up. */
  givesUp?: () => boolean;
}

/** What an application keeps between connections. */
export interface Remembered {
  discovered?: Discovered;
}

const isServiceChanged = ({ uuid }: Characteristic): boolean => sameUuid(uuid, UUIDS['service-changed']);

/** What an ordinary application does on one connection. After an error it goes on with its next procedure. */
export class Chores {
  /** The server has said that its services have changed. */
  private stale = false;

  constructor(
    private readonly endpoint: Endpoint,
    private readonly style: ChoresStyle,
    private readonly remembered: Remembered,
  ) {
    endpoint.client.notified.on((handle) => {
      if (handle !== remembered.discovered?.characteristics.find(isServiceChanged)?.handle) return;
      remembered.discovered = undefined;
      this.stale = true;
    });
  }

  async run(): Promise<void> {
    const { client, security, connection, bearer } = this.endpoint;
    const { pairs, caches, hangsUp, pollMs } = this.style;
    if (!caches) this.remembered.discovered = undefined;
    if (pairs) await this.attempt(() => (security.bond ? security.encrypt() : security.pair()));
    if (this.does('exchange-mtu')) await this.attempt(() => client.exchangeMtu());
    do await this.useServices();
    while (this.stale && connection.open);
    if (hangsUp?.includes('when-done')) await connection.disconnect();
    const polled = this.remembered.discovered?.characteristics.find(({ properties }) => properties & PROPERTY.read);
    while (pollMs !== undefined && polled && !bearer.ended && this.remembered.discovered) {
      await sleep(connection.clock, pollMs);
      await this.attempt(() => client.run(({ values }) => values.read(polled.handle)));
    }
  }

  private does(chore: (typeof CHORES)[number]): boolean {
    return this.style.chores?.includes(chore) ?? true;
  }

  private async useServices(): Promise<void> {
    const { client } = this.endpoint;
    const { remembered } = this;
    this.stale = false;
    if (this.does('discover') && !remembered.discovered)
      await this.attempt(async () => (remembered.discovered = await client.run((turn) => client.cache.discover(turn))));
    for (const procedure of remembered.discovered ? this.procedures(remembered.discovered) : [])
      if (!this.stale) await this.attempt(procedure);
  }

  private *procedures({ services, characteristics, descriptors }: Discovered): Generator<() => Promise<unknown>> {
    const { client } = this.endpoint;
    const having = (chore: (typeof CHORES)[number], bits: number): Characteristic[] =>
      this.does(chore) ? characteristics.filter(({ properties }) => properties & bits) : [];
    const subscription =
      ({ handle, properties }: Characteristic) =>
      async () => {
        const next = characteristics.find(({ declaration }) => declaration > handle)?.declaration ?? Infinity;
        const cccd = descriptors.find(
          (one) => one.handle > handle && one.handle < next && sameUuid(one.uuid, UUIDS.cccd),
        );
        if (cccd)
          await client.configure(handle, cccd.handle, properties & PROPERTY.notify ? CCCD.notify : CCCD.indicate);
      };
    const updated = having('subscribe', PROPERTY.notify | PROPERTY.indicate);
    const own = services.at(-1);
    if (own && this.does('search')) yield () => client.run(({ discovery }) => discovery.servicesByUuid(own.uuid));
    yield* updated.filter(isServiceChanged).map(subscription);
    for (const { handle } of having('read', PROPERTY.read)) yield () => client.run(({ values }) => values.read(handle));
    const writable = having('write', PROPERTY.write).filter(
      ({ uuid }) => !sameUuid(uuid, UUIDS['client-supported-features']),
    );
    for (const [i, { handle }] of writable.entries()) {
      yield () => client.run(({ values }) => values.write({ handle, value: pattern(2, i) }));
      if (i === 0) yield () => client.run(({ values }) => values.write({ handle, value: pattern(LONG_WRITE, i) }));
    }
    for (const { handle } of having('write', PROPERTY['write-without-response']))
      yield () => client.run(({ values }) => values.writeCommand({ handle, value: pattern(2, handle) }));
    yield* updated.filter((one) => !isServiceChanged(one)).map(subscription);
  }

  private async attempt(procedure: () => Promise<unknown>): Promise<void> {
    const { connection } = this.endpoint;
    const { pauseMs, hangsUp, givesUp } = this.style;
    if (pauseMs && connection.open) await sleep(connection.clock, pauseMs);
    if (connection.open && givesUp?.()) await connection.disconnect();
    if (!connection.open) return;
    try {
      await procedure();
    } catch (error) {
      if (!(error instanceof CallError || error instanceof PairingError)) throw error;
      if (hangsUp?.includes('on-error')) await connection.disconnect();
    }
  }
}
