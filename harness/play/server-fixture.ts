import type { Adapter } from '../../bluetooth/host/adapter.js';
import { DEFAULT_MTU } from '../../bluetooth/wire/att.js';
import type { ServedService } from '../../peers/drivers/protocol.js';
import { keepNotifying } from '../../peers/server/periodic.js';
import type { SurveyedAttribute, TargetInfo } from '../../reports/result.js';
import type { Tester } from '../connection/tester.js';
import { isSkip, skip } from '../runtime/stop.js';
import type { Scope } from '../suite/evaluate.js';
import type { Case } from '../suite/model.js';
import { riskOf } from '../suite/risk.js';
import type { KnownAttribute, KnownDatabase } from '../survey/attributes.js';
import { SurveyedServer, type SurveyOptions } from '../survey/surveyed-server.js';
import type { Application } from '../target/application.js';
import { holdControl } from '../target/control-link.js';
import { servedProfile } from '../target/driven.js';
import { probe } from '../target/probe.js';
import type { Pairing } from '../target/pairing.js';
import type { ServerConnections } from '../target/server-connections.js';
import type { TargetSetup } from '../target/server-presence.js';
import { SPARE_SERVICE } from '../target/spare-service.js';
import type { Control } from '../verdict/cut-short.js';
import type { LinkEnd, Observation } from '../verdict/observation.js';
import type { Fixture, TearDown } from './fixture.js';
import type { PlannedCase } from './planned-case.js';

const CLEAN_UP_MS = 15_000;

/** A GATT server under test: a black box, or a stack whose driver serves a profile. */
export class ServerFixture implements Fixture {
  readonly application: Application | undefined;
  readonly pairing: Pairing;
  private readonly server: SurveyedServer;
  private readonly connections: ServerConnections;
  private planned: PlannedCase[] = [];
  private stopNotifying: (() => void) | undefined;
  /** A driven stack has been given the spare service. */
  private extended = false;
  /** Its services have changed in the case in hand, which may leave the client change-unaware. */
  private changed = false;
  /** The case in hand pairs or encrypts by itself. */
  private pairs = false;
  /** The case in hand leaves something open, so it does not leave finding out what that did to the next. */
  private risky = false;
  private offer = DEFAULT_MTU;

  constructor(private readonly setup: TargetSetup<SurveyOptions>) {
    this.application = setup.application;
    this.server = new SurveyedServer(setup);
    this.connections = this.server.connections;
    this.pairing = this.connections.pairing;
  }

  get tester(): Tester {
    return this.connections.tester;
  }

  get process(): Fixture['process'] {
    return this.connections.presence.process;
  }

  get database(): KnownDatabase {
    return this.server.database;
  }

  get strangersDatabase(): KnownDatabase | 'unknown' | undefined {
    return this.connections.security.wanted ? (this.server.known(false) ?? 'unknown') : undefined;
  }

  get surveyed(): SurveyedAttribute[] | undefined {
    return this.server.record;
  }

  get notes(): string[] {
    const { pairing, connections } = this;
    return [
      ...(connections.presence.served.notes ?? []),
      pairing.pairsLater &&
        pairing.unattended &&
        'With no terminal and no agent in gattspec.yaml, pairing was by Just Works, which opens nothing that needs a passkey.',
      connections.presence.neverComesBack &&
        'The target does not advertise again after a connection, so it was started anew for each. What it keeps from one connection to the next was not judged.',
    ].filter((note) => note !== false);
  }

  get hasFurtherPart(): boolean {
    return (this.setup.options.profilePart ?? 0) + 1 < (this.connections.presence.served.parts ?? 1);
  }

  databaseFor(one: Case): KnownDatabase | undefined {
    return this.server.known(this.runsSecured(one));
  }

  info(): TargetInfo {
    return this.connections.presence.info();
  }

  async open(planned: PlannedCase[]): Promise<void> {
    const { application, setup } = this;
    this.planned = planned;
    await this.connections.open();
    await this.selectDatabase(planned[0]?.case).catch((error: unknown) => {
      // Each case gives the reason.
      if (!isSkip(error)) throw error;
    });
    if (application?.hello.methods.includes('notify'))
      this.stopNotifying = keepNotifying(setup.runtime.clock, servedProfile(setup.options), (id, value) =>
        application.tell('notify', { id, value: value.toString('hex') }),
      );
  }

  async setUp({ case: one, offer }: PlannedCase, _scope: Scope, connected: () => void): Promise<void> {
    const { connections } = this;
    const connect = async (): Promise<Tester> => {
      await this.selectDatabase(one);
      return one.fresh || one.pairs ? connections.connect(offer) : connections.usable(offer);
    };
    // What it sends first is new to the target, so a death then must not be the last case's.
    if (riskOf(one) > 0) await this.confirmAlive(offer);
    [this.offer, this.risky] = [offer, one.confirmations === 'manual'];
    const couldPair = this.pairing.pairsLater;
    let tester = await connect().catch((error: unknown) => {
      if (!isSkip(error) || couldPair === this.pairing.pairsLater) throw error;
      return connect();
    });
    if (connections.presence.takeRestart()) {
      await this.server.forgetIfMoved();
      tester = await connect();
    }
    this.pairs = one.pairs;
    if (tester.offer !== offer) throw skip(connections.withoutExchange ?? 'the MTU cannot be exchanged');
    if (one.pairs && !one.fresh) await connections.exchangeMtu(tester);
    if (!connections.security.wanted) this.pairing.reset();
    if (!one.fresh) tester.clear();
    if (one.fresh || one.pairs || one.confirmations === 'manual') tester.markUnusable();
    else tester.markUsable();
    connected();
  }

  reconnect({ offer }: PlannedCase): Promise<void> {
    // A case that pairs decides for itself when the new link is encrypted.
    if (!this.connections.security.wanted) this.pairing.setActive(false);
    return this.connections.reconnect(offer);
  }

  connectAnother(offer: number): Promise<Tester> {
    return this.connections.connectAnother(offer);
  }

  useDatabase(database: KnownDatabase): void {
    this.server.use(database);
  }

  extendServices(extended = this.extended): ServedService[] {
    this.extended = extended;
    this.changed = true;
    return [...this.connections.presence.services, ...(extended ? [SPARE_SERVICE] : [])];
  }

  markWritten(attribute: KnownAttribute): void {
    this.server.markWritten(attribute);
  }

  anyChanged(attributes: KnownAttribute[]): Promise<boolean> {
    return this.server.anyChanged(attributes);
  }

  async letGo({ clean }: TearDown): Promise<void> {
    const { connections, application } = this;
    const { current } = connections;
    await connections.disconnectOthers();
    if (!clean || this.changed || current?.att.hasPreparedWrites || application?.busy) current?.markUnusable();
    this.risky ||= !clean || current?.att.leftOpen === true;
    if (current?.needsNewConnection) await connections.leave();
  }

  /** On a new link, since it may be the end of the last one that brings the target down. */
  async confirmAlive(offer = this.offer): Promise<void> {
    if (this.setup.runtime.liveness.open) await this.connections.leave();
    await this.connections.confirmAlive(offer);
  }

  async control(like: LinkEnd): Promise<Control> {
    const { connections, setup } = this;
    const connect = (): Promise<Tester> => connections.connect(DEFAULT_MTU);
    const control = await holdControl({ runtime: setup.runtime, connect, probe }, like);
    connections.current?.markUnusable();
    return control;
  }

  async tearDown({ anew, checkHandles }: TearDown): Promise<Observation<'not-restored' | 'handles-moved'>[]> {
    const { connections, application, pairing, server } = this;
    const { current } = connections;
    await application?.endOpenCalls();
    if (this.extended && application?.running)
      await application
        .ask('remove-service', { id: SPARE_SERVICE.id }, this.setup.runtime.timeouts.application)
        .catch(() => application.stop());
    this.extended = this.changed = false;
    if (!connections.security.wanted) await connections.forgetBonds();
    // Whatever pairs next is not to follow this case's script.
    if (this.pairs) pairing.reset();
    if (current?.smp.bondIsLost) pairing.dropBond(current);
    // A case can pass on keys that were never stored, as when a signed write is rightly ignored.
    else if (!application && this.pairs && pairing.bonded && this.setup.runtime.keyStoring.inDoubt)
      await connections.tryBond();
    if (!current?.connection.open && !pairing.bonded) server.forgetSubscriptions();
    // What was written to a black box behind its protection can only be put back from there.
    if (!application && (current?.endpoint.security.state.encrypted || (this.pairs && pairing.bonded)))
      connections.security.want(true);
    if (this.risky) await connections.confirmAlive(this.offer);
    const moved = checkHandles && !application ? await server.followMove() : [];
    const unrestored = await server.restore();
    if (anew) connections.current?.markUnusable();
    return [...moved, ...unrestored];
  }

  async resume(adapter: Adapter): Promise<void> {
    this.connections.resume(adapter);
    await this.letGo({ clean: false });
    this.server.log((await this.tearDown({ clean: false })).filter((one) => one.kind === 'not-restored'));
  }

  async close(): Promise<void> {
    this.stopNotifying?.();
    if (!this.application) await this.leaveAsFound();
    await this.connections.leave();
    await this.connections.presence.process?.stop();
  }

  /** A run that ends early still owes a black box the values of the case in hand. */
  private async leaveAsFound(): Promise<void> {
    const { runtime, options } = this.setup;
    const adapter = this.connections.adapterInUse;
    if (this.server.hasWritten && options.signal?.aborted && !adapter.failure)
      await runtime.waiter.despiteAbort(CLEAN_UP_MS, () => this.resume(adapter)).catch(() => undefined);
    this.server.log();
  }

  private runsSecured(one: Case | undefined): boolean {
    return this.pairing.pairsLater && !one?.unpaired;
  }

  private selectDatabase(one: Case | undefined): Promise<void> {
    const secured = this.runsSecured(one);
    return this.server.select(secured, () =>
      this.planned.some((other) => other.case.asksAboutWrites && this.runsSecured(other.case) === secured),
    );
  }
}
