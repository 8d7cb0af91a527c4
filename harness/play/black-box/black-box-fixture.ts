import { RigError } from '../../../bluetooth/errors.js';
import type { Adapter } from '../../../bluetooth/host/adapter.js';
import { DEFAULT_MTU } from '../../../bluetooth/wire/att.js';
import { DriverGone } from '../../../peers/drivers/driver.js';
import { DEFAULT_RX_MTU } from '../../../peers/server/peripheral.js';
import type { Rule, TargetInfo } from '../../../reports/result.js';
import type { Tester } from '../../connection/tester.js';
import type { Rig } from '../../rig/rig.js';
import type { Runtime } from '../../runtime/runtime.js';
import { skip } from '../../runtime/stop.js';
import type { Scope } from '../../suite/evaluate.js';
import type { KnownDatabase } from '../../survey/attributes.js';
import { ClientPresence } from '../../target/client-presence.js';
import { servedProfile } from '../../target/driven.js';
import type { TargetOptions } from '../../target/options.js';
import { Pairing } from '../../target/pairing.js';
import type { Control } from '../../verdict/cut-short.js';
import { isLoss } from '../../verdict/link-ends.js';
import type { LinkEnd } from '../../verdict/observation.js';
import type { Fixture } from '../fixture.js';
import { nameAttributes } from '../peer-database.js';
import type { PlannedCase } from '../planned-case.js';
import { BlackBoxClient } from './black-box-client.js';
import { type Peer, PeerConnections } from './peer-connections.js';
import { PlainConnections } from './plain-connections.js';
import { nameStandIns } from './stand-ins.js';

/** A person takes longer between two taps than an application does between two calls. */
const PERSON_MS = 15_000;
/** A client's first connection is often unlike the rest. */
const TO_COMPARE = 2;
/** After this many connections in a row with nothing to judge, it may have stopped working. */
const IDLE_TO_CHECK = 3;

/** A GATT client that connects by itself, to the user's profile. Each case gets a connection when its steps need one. */
export class BlackBoxFixture implements Fixture {
  readonly client: BlackBoxClient;
  readonly pairing: Pairing;
  private readonly presence: ClientPresence;
  private readonly connections: PeerConnections;
  private readonly plain: PlainConnections;
  /** The profile's Rx MTU. */
  private readonly offer: number;
  private peer: Peer | undefined;
  private idleInARow = 0;

  constructor(
    private readonly runtime: Runtime,
    private readonly rig: Rig,
    adapter: Adapter,
    options: TargetOptions,
    rules: Map<string, Rule>,
  ) {
    const profile = servedProfile(options);
    const pairing = (this.pairing = new Pairing(runtime, options, undefined));
    const presence = (this.presence = new ClientPresence(runtime, rig, adapter, options, pairing.device.bonds));
    const applicationMs = (): number => Math.max(runtime.timeouts.application, presence.attended ? PERSON_MS : 0);
    this.client = new BlackBoxClient(runtime, applicationMs, () => this.connections.probe());
    this.connections = new PeerConnections({ runtime, presence, pairing, profile, rules, pace: this.client.usual });
    this.plain = new PlainConnections(runtime, this.connections, this.client);
    this.offer = profile.mtu ?? DEFAULT_RX_MTU;
  }

  get process(): Fixture['process'] {
    return this.presence.process;
  }

  get tester(): Tester {
    return this.client.connection.tester;
  }

  get database(): KnownDatabase {
    return this.client.database;
  }

  get notes(): string[] {
    const { identity, connectsOnce } = this.presence;
    const restarts = [...this.connections.restartedAfter];
    return [
      identity.strangers.size > 0 &&
        `Other devices connected, and were turned away: ${[...identity.strangers].slice(0, 10).join(', ')}.`,
      identity.followed &&
        'The client changed its private address. It is not bonded, so the next device with a private address was taken for it.',
      connectsOnce &&
        'The client connects once for each start, so what it keeps from one connection to the next was not judged.',
      restarts.length > 0 && `The client did not come back as it usually does after ${restarts.join(', ')}.`,
    ].filter((note) => note !== false);
  }

  info(): TargetInfo {
    return { role: 'client', name: this.rig.launch?.program ?? 'a client', address: this.presence.identity.address };
  }

  async open([first]: PlannedCase[]): Promise<void> {
    await this.pairing.activate();
    if (!first) return;
    await this.plain.learn(first, this.offer, TO_COMPARE);
    // Only there may it have to read and write in parts.
    await this.plain.learn(first, DEFAULT_MTU, 1);
  }

  async setUp(planned: PlannedCase, scope: Scope, connected: () => void): Promise<void> {
    const { client, plain } = this;
    const { setsMtu, compares, rules, peer: own } = planned.case;
    const offer = setsMtu ? planned.offer : this.offer;
    if (this.idleInARow >= IDLE_TO_CHECK) {
      this.idleInARow = 0;
      await plain.check(planned, this.offer, 0);
    }
    if (compares) await plain.learn(planned, offer, TO_COMPARE);
    // A crash has been laid at its case by now, and must not end this one.
    if (this.presence.process?.running === false) await this.presence.process.stop();
    this.peer = this.connections.newPeer(planned, offer);
    const database = nameAttributes(this.peer.server.database, scope);
    client.begin(database, client.usual.at(offer));
    if (own) nameStandIns(own, client, scope);
    scope.set('offer', offer).set('client', client);
    this.runtime.journal.excused = new Set([...plain.brokenRules].filter((rule) => !rules.includes(rule)));
    connected();
  }

  async reconnect({ case: { id } }: PlannedCase, accepted?: (tester: Tester) => void): Promise<void> {
    const { client, peer, connections } = this;
    if (!peer) throw new RigError('no case is set up');
    await connections.connect(
      peer,
      (one) => (client.connections.push(one), accepted?.(one.tester)),
      id,
      client.connected,
    );
  }

  connectAnother(): never {
    throw skip('only a server can be given a further client');
  }

  useDatabase(database: KnownDatabase): void {
    this.client.database = database;
  }

  async letGo(): Promise<void> {
    await this.connections.probe();
    await this.connections.hangUp();
  }

  async tearDown(): Promise<[]> {
    const { client, presence, runtime } = this;
    const { confusion } = presence.identity;
    if (client.connected) this.idleInARow = client.wasIdle ? this.idleInARow + 1 : 0;
    // What a case has left stuck must not decide the next. One that has hung is left to show that.
    const isStuck = client.stoppedShort || this.idleInARow >= IDLE_TO_CHECK;
    if (isStuck && presence.canRestart && !this.connections.leftDeaf && !runtime.waiter.caseAborted)
      await presence.restart('the client has stopped its usual work');
    if (confusion)
      this.runtime.shortfalls.add(
        'identity',
        `${confusion} were both taken for the client, but are two devices: pair it, or give its address with --target`,
      );
    return [];
  }

  async observeAgain(): Promise<void> {
    const { client, peer } = this;
    // A timer of the client's must have as long to run out as it had in the case.
    const ages = client.connections.map(({ tester }) => tester.end?.ageMs ?? 0);
    if (peer) await this.plain.check(peer.planned, peer.offer, Math.max(0, ...ages));
  }

  async control({ ageMs }: LinkEnd): Promise<Control> {
    const end = await this.observe(ageMs);
    return end && isLoss(end) ? 'lost' : 'held';
  }

  /** A crash gets the time to show, and a client that had stopped answering has to come back. */
  async confirmAlive(): Promise<void> {
    const { waiter, timeouts } = this.runtime;
    if (this.connections.leftDeaf) await this.observe(0);
    else if (this.process)
      await waiter
        .until(() => undefined, timeouts.quiet)
        .catch((error: unknown) => {
          if (!(error instanceof DriverGone)) throw error;
        });
  }

  async resume(adapter: Adapter): Promise<void> {
    this.presence.resume(adapter);
    await this.connections.hangUp();
  }

  async close(): Promise<void> {
    await this.connections.hangUp();
    await this.presence.close();
  }

  private async observe(leastMs: number): Promise<LinkEnd | undefined> {
    return this.peer && this.plain.observe(this.peer.planned, this.peer.offer, leastMs);
  }
}
