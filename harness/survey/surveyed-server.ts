import { UUIDS } from '../../bluetooth/wire/uuid.js';
import type { SurveyedAttribute } from '../../reports/result.js';
import { unlessSkipped } from '../runtime/stop.js';
import { servedProfile } from '../target/driven.js';
import type { TargetOptions } from '../target/options.js';
import { ServerConnections } from '../target/server-connections.js';
import type { TargetSetup } from '../target/server-presence.js';
import type { Observation } from '../verdict/observation.js';
import { type KnownAttribute, KnownDatabase } from './attributes.js';
import { Consent, parseWritable } from './consent.js';
import { recordOf } from './record.js';
import { notRestored, Restorer } from './restorer.js';
import { matchOwn, matchServed } from './served-match.js';
import { ShrinkGuard } from './shrinking.js';
import { type SurveyClients, surveyClients } from './survey-client.js';
import { hasChanged } from './survey.js';
import { Surveys } from './surveys.js';
import { tryWrites, worthTrying } from './write-survey.js';

export interface SurveyOptions extends TargetOptions {
  allowWrites?: boolean;
  /** UUIDs, or `handle:N`. */
  writable?: string[];
}

/** A server under test, what its database is known to hold, and what has been written to it. */
export class SurveyedServer {
  readonly connections: ServerConnections;
  readonly clients: SurveyClients;
  private inUse = new KnownDatabase([]);
  private publicRecord: SurveyedAttribute[] | undefined;
  private readonly writesTried = new WeakSet<KnownDatabase>();
  private readonly consent: Consent;
  private readonly surveys: Surveys;
  private readonly restorer: Restorer;

  constructor(private readonly setup: TargetSetup<SurveyOptions>) {
    const { runtime, application, options } = setup;
    const consent = new Consent(
      application !== undefined || options.allowWrites === true,
      options.writable?.map(parseWritable),
    );
    this.consent = consent;
    const shrinking = new ShrinkGuard();
    this.connections = new ServerConnections(setup, (packet, prepared) => {
      shrinking.check(packet, prepared, this.inUse, this.connections.current?.endpoint.security.state);
      consent.guard(packet, this.inUse, prepared);
    });
    this.clients = surveyClients(runtime, this.connections);
    this.surveys = new Surveys(this.clients, (attribute) => consent.mayWrite(attribute));
    this.restorer = new Restorer(runtime, this.connections, application, this.clients, this.surveys);
  }

  get database(): KnownDatabase {
    return this.inUse;
  }

  /** For the reports. They are passed on, so it has only what anyone in range could read. */
  get record(): SurveyedAttribute[] | undefined {
    return this.publicRecord;
  }

  get hasWritten(): boolean {
    return this.consent.written.size > 0;
  }

  known(secured: boolean): KnownDatabase | undefined {
    return this.surveys.get(secured);
  }

  use(database: KnownDatabase): void {
    const { application, options } = this.setup;
    const { own } = this.connections.presence.served;
    if (own) matchOwn(own, database);
    else if (application) matchServed(servedProfile(options), database);
    database.written = this.consent.written;
    database.fixed = application?.hello.features.includes('announced-changes') ?? false;
    this.inUse = database;
  }

  /** Takes up the database as a plain or a secured link shows it, surveying it the first time. */
  async select(secured: boolean, withWrites: () => boolean = () => false): Promise<void> {
    const { connections } = this;
    const { pairing } = connections;
    if (!secured && (pairing.active || (pairing.driven && pairing.bonded))) {
      await connections.leave();
      await connections.forgetBonds();
      pairing.reset();
    }
    connections.security.want(secured);
    const known = this.surveys.get(secured);
    if (known) this.inUse = known;
    else this.use(await this.surveys.take(secured));
    if (!known && !secured && !connections.current?.endpoint.security.state.encrypted)
      this.publicRecord = recordOf(this.inUse);
    if (this.writesTried.has(this.inUse) || !withWrites()) return;
    this.writesTried.add(this.inUse);
    for (const attribute of worthTrying(this.inUse.all.attributes)) {
      await tryWrites(this.clients.atLargestMtu, attribute);
      this.log(await this.restore());
    }
  }

  /** Notes that the application has changed a value, which `restore` then puts back. */
  markWritten(attribute: KnownAttribute): void {
    this.consent.written.add(attribute);
  }

  /** Without a bond, what was written to a CCCD has gone with the connection. */
  forgetSubscriptions(): void {
    const { written } = this.consent;
    for (const attribute of written) if (attribute.type === UUIDS.cccd) written.delete(attribute);
  }

  restore(): Promise<Observation<'not-restored'>[]> {
    return this.restorer.restore(this.consent.written);
  }

  /** Tells the user of values that stay changed, where there is no case to warn in. */
  log(unrestored: Observation<'not-restored'>[] = notRestored(this.consent.written)): void {
    for (const { message } of unrestored) this.setup.options.log?.(message);
  }

  /** For a target that has been started again: a stack may give its application other handles each time. */
  async forgetIfMoved(): Promise<void> {
    await this.surveys.dropIfMoved();
  }

  /** Sees whether the handles have moved. Nothing is put back at a handle that is now another attribute's. */
  async followMove(): Promise<Observation<'handles-moved' | 'not-restored'>[]> {
    const now = await unlessSkipped(this.surveys.dropIfMoved());
    if (!now) return [];
    const lost = this.consent.withdraw(this.inUse, new KnownDatabase(now));
    const hasServiceChanged = this.inUse.all.attributes.some(({ type }) => type === UUIDS['service-changed']);
    return [{ kind: 'handles-moved', hasServiceChanged }, ...notRestored(lost)];
  }

  /** Whether any of these values is no longer what it was. */
  async anyChanged(attributes: KnownAttribute[]): Promise<boolean> {
    const client = this.clients.atLargestMtu;
    let changed = false;
    // A fault in the first read of a connection must not pass for a value that changes.
    if (attributes[0]) await unlessSkipped(client.read(attributes[0].handle));
    for (const { facts } of [...attributes, ...attributes])
      changed = (await unlessSkipped(hasChanged(client, facts))) || changed;
    return changed;
  }
}
