import { UUIDS } from '../../bluetooth/wire/uuid.js';
import { CallError, type ServedValue } from '../../peers/drivers/protocol.js';
import type { Application } from '../target/application.js';
import type { KnownAttribute } from './attributes.js';
import type { Runtime } from '../runtime/runtime.js';
import type { Observation } from '../verdict/observation.js';
import type { SurveyClients } from './survey-client.js';
import type { ServerConnections } from '../target/server-connections.js';
import { unlessSkipped } from '../runtime/stop.js';
import type { Surveys } from './surveys.js';

/** Those of these that matter: a CCCD goes with its connection or its bond. */
export function notRestored(attributes: Iterable<KnownAttribute>): Observation<'not-restored'>[] {
  return [...attributes].filter(({ type }) => type !== UUIDS.cccd).map(leftChanged);
}

function leftChanged(attribute: KnownAttribute): Observation<'not-restored'> {
  const value = attribute.facts.value?.toString('hex') || 'no octets';
  return { kind: 'not-restored', message: `${attribute.toString()} could not be put back to ${value}` };
}

/** Puts a server's values back as the survey found them. */
export class Restorer {
  constructor(
    private readonly runtime: Runtime,
    private readonly connections: ServerConnections,
    private readonly application: Application | undefined,
    private readonly clients: SurveyClients,
    private readonly surveys: Surveys,
  ) {}

  /** Empties `written`, and gives each value that stays changed. */
  async restore(written: Set<KnownAttribute>): Promise<Observation<'not-restored'>[]> {
    const { connections } = this;
    const unrestored = [];
    // A faulty stack may pass a write to a declaration on to the value.
    for (const { kind, characteristic } of [...written])
      if (kind === 'declaration' && characteristic?.facts.storage) written.add(characteristic);
    for (const attribute of [...written]) {
      let done = await unlessSkipped(this.restoreOne(attribute));
      // The target will not deal with us until the link is encrypted.
      if (done === undefined && !connections.security.wanted && connections.pairing.pairsLater) {
        connections.security.want(true);
        done = await unlessSkipped(this.restoreOne(attribute));
      }
      if (done) continue;
      unrestored.push(leftChanged(attribute));
      // Later cases start from what it holds now.
      const { facts, handle } = attribute;
      facts.value = (await unlessSkipped(this.clients.atLargestMtu.read(handle)))?.value ?? facts.value;
    }
    written.clear();
    if (this.application?.spent && this.application.running) {
      await connections.leave();
      await this.application.stop();
    }
    return unrestored;
  }

  private async restoreOne(attribute: KnownAttribute): Promise<boolean> {
    const { application, connections } = this;
    const { onCurrentLink, atLargestMtu } = this.clients;
    const { served, type, facts } = attribute;
    // It is served afresh when the driver starts again, and perhaps at another handle.
    if ((served || type === UUIDS.cccd) && application?.running === false) return true;
    // Without a bond, it goes with the connection.
    if (type === UUIDS.cccd && !connections.current?.connection.open && !connections.pairing.bonded) return true;
    if (type === UUIDS['client-supported-features']) await this.dropFeatures();
    // One that a stranger may not read was clear, as any is at first.
    else if (type === UUIDS.cccd && !facts.value && connections.security.wanted)
      await onCurrentLink.write(attribute, Buffer.alloc(2), 'request');
    else if (!(served && (await this.setByDriver(served))))
      return (await onCurrentLink.restore(attribute)) || atLargestMtu.restore(attribute);
    return true;
  }

  /** False if the driver has no way to. One that fails is started again, which also puts the value back. */
  private async setByDriver({ id, value }: ServedValue): Promise<boolean> {
    const { application, runtime } = this;
    if (!application?.hello.methods.includes('set-value')) return false;
    try {
      await application.ask('set-value', { id, value }, runtime.timeouts.application);
    } catch (error) {
      if (error instanceof CallError && error.cause === 'unsupported' && !application.spent) return false;
      await application.stop();
    }
    return true;
  }

  /** A client cannot clear its feature bits. They go with the connection, or with the bond if there is one. */
  private async dropFeatures(): Promise<void> {
    const { connections } = this;
    await connections.leave();
    if (!connections.security.wanted || !connections.pairing.bonded) return;
    if (this.application) return connections.forgetBonds().then(() => connections.pairing.reset());
    for (const { facts } of this.surveys.get(true)?.all.attributes ?? [])
      if (facts.type === UUIDS['client-supported-features']) facts.unstable = true;
  }
}
