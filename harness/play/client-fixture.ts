import type { Adapter } from '../../bluetooth/host/adapter.js';
import { DEFAULT_MTU } from '../../bluetooth/wire/att.js';
import { EMPTY } from '../../bluetooth/wire/hex.js';
import { CallError, type MethodName, type Params } from '../../peers/drivers/protocol.js';
import { layOut } from '../../peers/server/layout.js';
import { mapValues } from '../../peers/server/profile.js';
import { GattServer } from '../../peers/server/server.js';
import type { TargetInfo } from '../../reports/result.js';
import type { Tester } from '../connection/tester.js';
import type { Runtime } from '../runtime/runtime.js';
import { isFailure, skip } from '../runtime/stop.js';
import { evaluateAs, type Scope } from '../suite/evaluate.js';
import { KnownDatabase } from '../survey/attributes.js';
import type { Application } from '../target/application.js';
import { ClientConnections } from '../target/client-connections.js';
import { holdControl } from '../target/control-link.js';
import type { Pairing } from '../target/pairing.js';
import { tryOut } from '../target/try-out.js';
import type { Control } from '../verdict/cut-short.js';
import type { LinkEnd } from '../verdict/observation.js';
import type { Fixture } from './fixture.js';
import { nameAttributes } from './peer-database.js';
import type { PlannedCase } from './planned-case.js';
import { awaitEnd, unreportedIn } from './steps/unreported.js';

/** A GATT client under test. Each case gets a new connection, to a peer server with the case's own database. */
export class ClientFixture implements Fixture {
  readonly pairing: Pairing;
  private readonly connections: ClientConnections;
  private peerDatabase = new KnownDatabase([]);
  /** The case in hand has changed the peer's database. */
  private replaced = false;

  constructor(
    private readonly runtime: Runtime,
    adapter: Adapter,
    readonly application: Application,
    connectMs: number,
  ) {
    this.connections = new ClientConnections(runtime, adapter, application, connectMs);
    this.pairing = this.connections.pairing;
  }

  get tester(): Tester {
    return this.connections.tester;
  }

  get database(): KnownDatabase {
    return this.peerDatabase;
  }

  info(): TargetInfo {
    const { name, version } = this.application.hello;
    return { role: 'client', name, version };
  }

  async open(): Promise<void> {
    await this.connections.open();
    await tryOut(this.application, this.connections);
  }

  async setUp(planned: PlannedCase, scope: Scope, connected: () => void): Promise<void> {
    const { fresh, peer = { services: [] } } = planned.case;
    // A stack may discover as soon as it connects, before the MTU that the values depend on is known.
    const server = new GattServer(layOut(mapValues(peer, () => EMPTY)), this.pairing.device);
    this.pairing.reset();
    this.replaced = false;
    await this.connections.connect(server, planned.offer);
    const { methods, features } = this.application.hello;
    if (!fresh && planned.offer > DEFAULT_MTU && methods.includes('exchange-mtu'))
      await this.prepare('exchange-mtu', { mtu: planned.offer });
    if (!fresh && !features.includes('any-handle') && methods.includes('discover')) await this.prepare('discover', {});
    if (!fresh) this.tester.clear();
    connected();
    const filled = layOut(mapValues(peer, (value) => evaluateAs({ type: 'bytes' }, value, scope) as Buffer)).attributes;
    for (const [i, attribute] of server.database.attributes.entries())
      Object.assign(attribute, { value: filled[i]?.value, maxLength: filled[i]?.maxLength });
    this.peerDatabase = nameAttributes(server.database, scope);
    const apart = this.peerDatabase.all.attributes.some(
      ({ kind, handle, declaration }) => kind === 'value' && handle - 1 !== declaration?.handle,
    );
    if (apart && features.includes('assumed-value-handles'))
      throw skip("the driver takes a characteristic's value to follow its declaration at once");
  }

  reconnect(planned: PlannedCase, accepted?: (tester: Tester) => void): Promise<void> {
    // Unless the case is about what the stack remembers, a cache would only keep it from discovering again.
    return this.connections.reconnect(!planned.case.pairs && !this.replaced, accepted);
  }

  connectAnother(): never {
    throw skip('only a server can be given a further client');
  }

  useDatabase(database: KnownDatabase): void {
    this.peerDatabase = database;
    this.replaced = true;
  }

  letGo(): Promise<void> {
    return this.connections.hangUp();
  }

  async tearDown(): Promise<[]> {
    await this.application.endOpenCalls();
    // The next case has another database at the same address.
    await this.connections.beForgotten();
    if (this.application.spent) await this.application.stop();
    // Its driver has answered, or its crash is known.
    this.runtime.liveness.linkEnds();
    this.runtime.liveness.answered();
    return [];
  }

  async control(like: LinkEnd): Promise<Control> {
    const connect = async (): Promise<Tester> => {
      await this.connections.connect(new GattServer(layOut({ services: [] })), DEFAULT_MTU);
      return this.tester;
    };
    const control = await holdControl({ runtime: this.runtime, connect }, like);
    await this.letGo();
    await this.tearDown();
    return control;
  }

  resume(adapter: Adapter): Promise<void> {
    return this.connections.resume(adapter);
  }

  close(): Promise<void> {
    return this.connections.close();
  }

  /** The cases about this procedure fail it; the others cannot start. */
  private async prepare<M extends MethodName>(method: M, params: Params<M>): Promise<void> {
    const { application, tester } = this;
    const since = tester.inbox.count;
    await application.ask(method, params, this.runtime.timeouts.application).catch((error: unknown) => {
      throw error instanceof CallError || isFailure(error)
        ? skip(`the target cannot get past "${method}": ${error.message}`)
        : error;
    });
    const unreported = unreportedIn(method, application.hello.features);
    if (unreported) await awaitEnd(unreported, tester, since);
  }
}
