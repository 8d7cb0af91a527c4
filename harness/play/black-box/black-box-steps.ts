import { att, type AttPacket, methodOf } from '../../../bluetooth/wire/att.js';
import { CCCD } from '../../../bluetooth/wire/gatt.js';
import { skip, Stop } from '../../runtime/stop.js';
import { CALLS } from '../../suite/calls.js';
import type { Scope } from '../../suite/evaluate.js';
import type { Alternative, Step, StepOf } from '../../suite/model.js';
import type { Context } from '../context.js';
import { follow } from '../steps/alternatives.js';
import { reconnect } from '../steps/links.js';
import { definite, describePdu, matchesPdu } from '../steps/pdus.js';
import type { Scripts } from '../steps/scripts.js';
import type { BlackBoxClient } from './black-box-client.js';
import type { Exchange } from './exchange.js';
import { runToEnd, watch } from './watch.js';
import type { WatchedConnection } from './watched-connection.js';

/** These can run before the client is connected. So a case that it would never provoke costs no connection. */
const UNCONNECTED = new Set<Step['do']>([
  'script',
  'let',
  'assert',
  'if',
  'while',
  'for-each',
  'skip',
  'call',
  'reconnect',
]);

/** A call that is left to the client. `made` tells the request by which it has done so. */
interface LeftCall {
  method: string;
  made?: { what: string; by: (packet: AttPacket) => boolean };
}

function isFromClient({ name }: Alternative): boolean {
  const type = att.typeOf(name);
  return type !== undefined && ['request', 'command'].includes(methodOf(type.opcode));
}

/** What the steps of a case mean for a client that nobody can tell what to do, nor ask what it got. */
export class BlackBoxSteps {
  private readonly calls: LeftCall[] = [];
  /** How many of a connection's PDUs `expect` has taken or passed over. */
  private readonly taken = new Map<WatchedConnection, number>();

  constructor(
    private readonly client: BlackBoxClient,
    private readonly context: Context,
    private readonly scripts: Scripts,
  ) {}

  /** `usual` runs the step as for any other target. */
  run(step: Step, scope: Scope, usual: () => Promise<unknown> | void): Promise<unknown> | void {
    const { client } = this;
    if (!client.connected && step.do === 'reconnect') this.checkWouldProvoke();
    if (client.connected || UNCONNECTED.has(step.do)) return this.runConnected(step, scope, usual);
    return this.connect().then(() => this.runConnected(step, scope, usual));
  }

  /** After the last step. */
  conclude(): void {
    this.checkProvoked();
    if (this.context.checks + this.context.warnings.length === 0 && this.client.connected)
      throw skip('the client does nothing after that, by which to tell how it took it');
  }

  /** Once the client has had its chance: a case none of whose scripts was played has judged nothing. */
  private checkProvoked(): void {
    const { unprovoked } = this.scripts;
    if (unprovoked === undefined) return;
    if (this.client.connected && !this.context.disconnected) this.client.connection.tester.checkOpen();
    throw new Stop({ kind: 'unprovoked', message: `the client sent no ${unprovoked}` });
  }

  private runConnected(step: Step, scope: Scope, usual: () => Promise<unknown> | void): Promise<unknown> | void {
    const { client, context } = this;
    switch (step.do) {
      case 'call':
        return void this.calls.push(this.leave(step, scope));
      case 'result':
        return this.result(step);
      case 'event':
      case 'no-event':
      case 'cancel':
        return;
      case 'watch':
        return watch(step, client, context, () => this.checkProvoked());
      case 'wait':
        return this.wait(step.ms);
      case 'expect':
        return step.alternatives.every(isFromClient) ? this.expect(step, scope) : usual();
      case 'send':
        return this.send(usual);
      case 'disconnect':
        client.markDisturbed();
        return usual();
      default:
        return usual();
    }
  }

  private checkWouldProvoke(): void {
    const { unprovoked } = this.scripts;
    if (unprovoked !== undefined && !this.client.usual.exchanges.some(({ packet }) => this.scripts.wouldTake(packet)))
      throw skip(`the client sends no ${unprovoked}`);
  }

  private async connect(): Promise<void> {
    const { client, context } = this;
    this.checkWouldProvoke();
    await reconnect({}, context, this.scripts);
    if (context.planned.case.fresh || client.routine?.always[0] !== 'exchange-mtu-request') return;
    const { exchanges } = client.connection;
    await client.run(() => exchanges[0]);
  }

  private send(usual: () => Promise<unknown> | void): Promise<unknown> | void {
    const { client } = this;
    const { tester } = client.connection;
    const { journal } = tester.runtime;
    const stopListening = tester.connection.frames.on((direction, _, payload) => {
      const method = direction === 'sent' && methodOf(payload[0] ?? 0);
      if (method === 'indication') client.markIndicated();
      // It may cross a request of the client's, which then counts as answered, and each later one is answered early.
      if (method === 'response') journal.excused = new Set([...journal.excused, 'txn.one']);
    });
    client.markDisturbed();
    try {
      return usual();
    } finally {
      stopListening();
    }
  }

  private async wait(ms: number): Promise<void> {
    const { clock } = this.context.runtime;
    const { connection } = this.client;
    const end = clock.now() + ms;
    const timer = clock.after(ms, () => this.context.runtime.waiter.wake());
    await connection
      .run(
        () => this.context.ended || clock.now() >= end - 1 || undefined,
        () => ms,
      )
      .finally(() => timer.cancel());
  }

  private leave({ method, params }: StepOf<'call' | 'procedure'>, scope: Scope): LeftCall {
    let made: LeftCall['made'];
    if (method === 'exchange-mtu')
      made = { what: 'exchange the MTU', by: ({ name }) => name === 'exchange-mtu-request' };
    if (method === 'subscribe') {
      const { handle, indications } = definite(CALLS.subscribe, params, scope) as {
        handle: number;
        indications?: boolean;
      };
      const value = this.client.database.all.at(handle);
      const bit = indications ? CCCD.indicate : CCCD.notify;
      made = {
        what: `subscribe to ${indications ? 'indications' : 'notifications'} of ${value?.toString() ?? handle}`,
        by: (packet) =>
          packet.name === 'write-request' &&
          packet.handle === value?.cccd?.handle &&
          ((packet.value[0] ?? 0) & bit) !== 0,
      };
    }
    if (made && !this.client.usual.exchanges.some(({ packet }) => made.by(packet)))
      throw skip(`the client does not ${made.what}`);
    return { method, made };
  }

  private async result({ within }: StepOf<'result'>): Promise<void> {
    const { client, context } = this;
    const { method, made } = this.calls.shift() ?? {};
    const { exchanges, tester } = client.connection;
    if (made && within !== 'transaction') {
      if (await client.run(() => exchanges.find(({ packet, reply }) => reply && made.by(packet)))) return;
      tester.checkOpen();
      throw new Stop({ kind: 'unprovoked', message: `the client did not ${made.what}` });
    }
    // A driven client has to discover before it can be told anything else. This one discovers if it wants to.
    if (method === 'discover' && within !== 'transaction') return;
    await runToEnd(client);
    if (within === 'transaction') await client.probe();
    context.checks++;
  }

  /** It cannot be made to send anything, so this waits to be provoked, and checks nothing. */
  private async expect(step: StepOf<'expect'>, scope: Scope): Promise<void> {
    const { client, context, taken } = this;
    const { connection } = client;
    let looked = taken.get(connection) ?? 0;
    const look = (): [Exchange, Alternative] | undefined => {
      for (let next: Exchange | undefined; (next = connection.exchanges[looked]); looked++) {
        const { packet } = next;
        const match = step.alternatives.find((one) => matchesPdu(one, packet, att, scope));
        if (match) return [next, match];
      }
      return undefined;
    };
    const [exchange, match] = (await client.run(look)) ?? [];
    if (!exchange || !match) {
      this.checkProvoked();
      connection.tester.checkOpen();
      const expected = step.alternatives.map((one) => describePdu(one, scope)).join(' or ');
      const { otherwise = 'skip' } = step;
      throw new Stop(
        context.mismatch({ ...step, otherwise }, `the client sent no ${expected}`, { expected, received: 'nothing' }),
      );
    }
    taken.set(connection, looked + 1);
    if (step.as) scope.set(step.as, exchange);
    if (match.verdict ?? match.then)
      await follow(match, step, context, scope, () => ({ received: exchange.toString() }));
  }
}
