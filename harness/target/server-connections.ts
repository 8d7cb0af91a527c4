import { RigError } from '../../bluetooth/errors.js';
import type { Adapter } from '../../bluetooth/host/adapter.js';
import type { Connection } from '../../bluetooth/host/connection.js';
import { PairingError } from '../../bluetooth/security/manager.js';
import { DEFAULT_MTU } from '../../bluetooth/wire/att.js';
import { layOut } from '../../peers/server/layout.js';
import { GattServer } from '../../peers/server/server.js';
import type { WriteGuard } from '../connection/att-channel.js';
import { RESENDS } from '../connection/channel.js';
import { Tester } from '../connection/tester.js';
import { isFailure, isFailureOrCrash, isStopOrCrash, skip, Stop } from '../runtime/stop.js';
import { isHangUp, isLoss } from '../verdict/link-ends.js';
import { afterNoReply } from '../verdict/own-requests.js';
import { Pairing } from './pairing.js';
import { probe } from './probe.js';
import { despiteLinkEnds } from './retries.js';
import { SecuredLinks } from './secured-links.js';
import { ServerPresence, type TargetSetup } from './server-presence.js';

/** A host may take 2 s to advertise again once it is connected. */
const SECOND_CLIENT_MS = 3000;
const ONCE_A_START = 'the target does not advertise again after a connection';
const ONE_AT_A_TIME = 'the target takes one connection at a time';

/** Gets and keeps the connections to a server, secured and with their MTU exchanged. */
export class ServerConnections {
  readonly pairing: Pairing;
  readonly presence: ServerPresence;
  readonly security: SecuredLinks;
  private main: Tester | undefined;
  private others: Tester[] = [];
  private adapter: Adapter;
  private spare: Adapter | undefined;
  /** The connection whose silence has been looked into. */
  private examined: Tester | undefined;
  /** Undefined until it has been tried. */
  private takesSecondClient: boolean | undefined;
  /** How often it has taken a second client, and then ended one of the links. */
  private madeRoom = 0;
  private exchangeTrouble: string | undefined;
  /** What we show a target that discovers us in turn. */
  private readonly ownServer: GattServer;

  constructor(
    private readonly setup: TargetSetup,
    private readonly guard: WriteGuard,
  ) {
    this.adapter = setup.adapter;
    this.pairing = new Pairing(setup.runtime, setup.options, setup.application);
    this.presence = new ServerPresence(setup, this.pairing.device.bonds);
    this.security = new SecuredLinks(setup.runtime, this.pairing);
    this.ownServer = new GattServer(layOut({ services: [] }), this.pairing.device);
  }

  /** The latest main connection, open or not. */
  get current(): Tester | undefined {
    return this.main;
  }

  get tester(): Tester {
    if (!this.main) throw new RigError('there is no connection to the target');
    return this.main;
  }

  /** Why only the cases about the MTU exchange attempt one, once it has hung, crashed or lost the target. */
  get withoutExchange(): string | undefined {
    return this.exchangeTrouble;
  }

  get adapterInUse(): Adapter {
    return this.adapter;
  }

  open(): Promise<void> {
    return this.presence.open(this.adapter);
  }

  /** Goes on with this adapter, the last having been lost. */
  resume(adapter: Adapter): void {
    [this.adapter, this.spare] = [adapter, undefined];
  }

  async disconnectOthers(): Promise<void> {
    for (const other of this.others.splice(0)) if (other.connection.open) await other.hangUp();
  }

  /** Ends the main connection between cases. Keys that are about to be forgotten need no time to be stored. */
  async leave(): Promise<void> {
    const { main, setup, security } = this;
    // Only the cases about a broken-off write are to find out what that does.
    await main?.att.cancelPreparedWrites().catch((error: unknown) => {
      if (!isStopOrCrash(error)) throw error;
    });
    setup.runtime.liveness.linkEnds();
    await (setup.application && !security.wanted ? main?.connection.disconnect() : main?.hangUp());
  }

  /** Both sides forget their bond, where a driver lets us see to that. */
  async forgetBonds(): Promise<void> {
    const { application } = this.setup;
    const lingers = this.pairing.bonded && application?.hello.features.includes('lingering-bonds');
    if (application?.running && this.main?.endpoint.security.state.method) {
      await this.main.connection.disconnect();
      await application.awaitDisconnected();
    }
    await this.pairing.forgetBonds();
    if (!lingers || !application?.running) return;
    await this.leaveAndWait();
    const connection = await this.presence.tryConnect(this.adapter);
    if (!connection) return application.stop();
    // A reply shows that the stack's server has taken the connection.
    await this.testerOn(connection, DEFAULT_MTU, 1)
      .att.ask({ name: 'read-request', handle: 0 })
      .catch(() => application.stop());
    await connection.disconnect();
  }

  /** A usable connection with this MTU exchanged, or with none once exchanges have proved to bring the target down. */
  async usable(offer: number): Promise<Tester> {
    const { runtime } = this.setup;
    for (let earlier = 0; offer > DEFAULT_MTU && !this.exchangeTrouble; earlier++) {
      try {
        return await despiteLinkEnds(runtime, 'the MTU exchange', () => this.reuseOrConnect(offer));
      } catch (error) {
        if (!isFailureOrCrash(error)) throw error;
        await this.adapter.check();
        if (afterNoReply(earlier) === 'go-on') continue;
        this.exchangeTrouble = `the MTU cannot be exchanged: ${error.message}`;
        runtime.shortfalls.unanswered('exchange-mtu-request', error.message);
      }
    }
    return this.reuseOrConnect(DEFAULT_MTU);
  }

  /** A new connection, for which the target is started again or reset if need be. */
  async connect(offer: number): Promise<Tester> {
    if (this.main?.att.wentSilent && this.main !== this.examined) await this.examine();
    return this.security.secured(() => this.connectPlain(offer));
  }

  /** Sees that the target is alive after the last case, unless it has shown that since. */
  async confirmAlive(offer: number): Promise<void> {
    const { runtime } = this.setup;
    const { liveness } = runtime;
    // It has crashed, which is known, or we have stopped it.
    if (this.presence.process?.running === false) return (liveness.linkEnds(), liveness.answered());
    const kept = this.main;
    const ask = async (): Promise<void> => {
      const tester = await this.reuseOrConnect(this.exchangeTrouble ? DEFAULT_MTU : offer);
      if (liveness.suspect) await probe(tester);
    };
    try {
      if (liveness.suspect) await despiteLinkEnds(runtime, 'the probe', ask);
    } catch (error) {
      if (!isStopOrCrash(error)) throw error;
      const { suspect } = liveness;
      const wasDeaf = this.main === kept && kept?.att.wentSilent;
      await this.examine();
      if (wasDeaf && suspect) suspect.death ??= { kind: 'death', how: 'silent' };
    }
    liveness.answered();
  }

  /** Sees whether a black box has kept the keys that it has just been given. */
  async tryBond(): Promise<void> {
    const { runtime } = this.setup;
    const tester = await this.connectPlain(DEFAULT_MTU);
    tester.markUnusable();
    await tester.endpoint.security.encrypt().catch((error: unknown) => {
      if (!(error instanceof PairingError)) throw error;
    });
    if (!tester.smp.bondIsLost) return;
    runtime.keyStoring.foundLost();
    this.pairing.dropBond(tester);
  }

  /** No restart here: a target that a disconnection has brought down fails the case. */
  async reconnect(offer: number): Promise<void> {
    if (this.presence.neverComesBack) throw skip(ONCE_A_START);
    await this.main?.hangUp();
    await this.leaveAndWait();
    const connection = await this.presence.tryConnect(this.adapter);
    if (!connection && this.presence.mayNotComeBack) throw skip(ONCE_A_START);
    const { lossy } = this.setup.runtime;
    if (!connection) throw new Stop({ kind: 'no-connection', message: 'the target took no further connection', lossy });
    this.main = this.testerOn(connection, offer, 1);
    this.main.markUnusable();
    await this.security.secure(this.main);
  }

  async connectAnother(offer: number): Promise<Tester> {
    const { rig } = this.setup;
    if (rig.secondClientObstacle) throw skip(rig.secondClientObstacle);
    if (this.others.length > 0) throw skip('only one further client can be connected');
    if (this.takesSecondClient === false) throw skip(ONE_AT_A_TIME);
    this.spare ??= await rig.openAdapter();
    const ms = this.takesSecondClient ? Math.max(this.presence.scanTimeout, SECOND_CLIENT_MS) : SECOND_CLIENT_MS;
    const connection = await this.presence.tryConnect(this.spare, ms);
    const tester = connection && this.testerOn(connection, offer, 2);
    if (tester) this.others.push(tester);
    if (tester && this.takesSecondClient === undefined) await this.seeThatBothStay(tester);
    // If the first has gone meanwhile, nothing has been learnt.
    this.tester.checkOpen();
    this.takesSecondClient ??= tester !== undefined;
    if (!tester) throw skip(ONE_AT_A_TIME);
    await this.exchangeMtu(tester);
    return tester;
  }

  async exchangeMtu(tester: Tester): Promise<void> {
    const { att, offer } = tester;
    for (let i = 0; offer > DEFAULT_MTU && i <= RESENDS; i++)
      if (!att.isBusy(await att.ask({ name: 'exchange-mtu-request', mtu: offer }))) break;
    tester.markUsable();
  }

  /** Some devices take every connection, and then end all but one. Once could be a timer, so it takes two to show. */
  private async seeThatBothStay(second: Tester): Promise<void> {
    const { waiter, timeouts } = this.setup.runtime;
    const end = await waiter.until(() => second.end ?? this.tester.end, 2 * timeouts.quiet);
    if (end && isHangUp(end) && ++this.madeRoom === 2) this.takesSecondClient = false;
    if (this.takesSecondClient === false) throw skip(ONE_AT_A_TIME);
    second.checkOpen();
  }

  private async connectPlain(offer: number): Promise<Tester> {
    await this.leaveAndWait();
    return (this.main = this.testerOn(await this.presence.connect(this.adapter), offer, 1));
  }

  /** Does the target answer anything, on a link of its own? */
  private async examine(): Promise<void> {
    const { main, presence, adapter } = this;
    const { runtime } = this.setup;
    try {
      await despiteLinkEnds(runtime, 'the probe', async () => probe(await this.connectPlain(DEFAULT_MTU)));
      await this.leave();
      // It may be stuck in part, and a reset is at hand.
      if (main?.att.wentSilent) await presence.reset(adapter, 'the target has left a request unanswered');
    } catch (error) {
      if (!isStopOrCrash(error)) throw error;
      await this.leave();
      if (!isFailure(error)) return;
      const { observation } = error;
      if (observation.kind !== 'disconnection') await presence.revive(adapter, 'deaf');
      else if (!isLoss(observation)) await presence.revive(adapter, 'hangs-up');
      else {
        runtime.liveness.died({ kind: 'death', how: 'unreachable' });
        await presence.reset(adapter, 'every link to the target is lost');
      }
    } finally {
      this.examined = this.main;
    }
  }

  /** An emulated link is back sooner than any radio, and a stack may then take the new connection for the old. */
  private async leaveAndWait(): Promise<void> {
    const { application } = this.setup;
    await this.leave();
    if (application?.running && application.hello.features.includes('slow-disconnection'))
      await application.awaitDisconnected();
  }

  private async reuseOrConnect(offer: number): Promise<Tester> {
    const { main, setup } = this;
    const asWanted = main?.offer === offer && main.endpoint.security.state.encrypted === this.security.wanted;
    const fit =
      asWanted && main.connection.open && !main.needsNewConnection && this.presence.process?.running !== false;
    if (fit && main.watch.ageMs < setup.runtime.links.renewalAge) return main;
    const tester = await this.connect(offer);
    await this.exchangeMtu(tester);
    return tester;
  }

  private testerOn(connection: Connection, offer: number, number: number): Tester {
    const { application, runtime } = this.setup;
    if (number === 1) application?.expectDisconnected();
    const { ownServer: server, pairing, guard } = this;
    return new Tester(runtime, connection, { server, offer, number, pairing, guard });
  }
}
