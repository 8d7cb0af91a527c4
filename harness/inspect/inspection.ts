import { RigError, UsageError } from '../../bluetooth/errors.js';
import { DEFAULT_MTU, LAST_HANDLE } from '../../bluetooth/wire/att.js';
import { decodeInclude } from '../../bluetooth/wire/gatt.js';
import { EMPTY } from '../../bluetooth/wire/hex.js';
import { UUIDS } from '../../bluetooth/wire/uuid.js';
import type { TargetInfo } from '../../reports/result.js';
import { Rig } from '../rig/rig.js';
import { Runtime } from '../runtime/runtime.js';
import { isStopOrCrash } from '../runtime/stop.js';
import type { KnownAttribute } from '../survey/attributes.js';
import { SurveyedServer, type SurveyOptions } from '../survey/surveyed-server.js';
import { applicationOn } from '../target/driven.js';
import { checkBonds } from '../target/pairing.js';

/** What reading a server, and writing nothing, tells of it. */
export interface Inspection {
  target: TargetInfo;
  /** Its Rx MTU. */
  mtu: number;
  attributes: readonly KnownAttribute[];
  /** The end group handle of each service, by the service's handle. */
  ends: Map<number, number>;
  /** Why it may lack something. */
  incomplete: string[];
}

async function groupEnds({ database, clients }: SurveyedServer): Promise<Map<number, number>> {
  const { attributes } = database.all;
  const includes = attributes.filter(({ kind }) => kind === 'include');
  const stated = new Map(
    includes.flatMap(({ facts }) => decodeInclude(facts.value ?? EMPTY) ?? []).map(({ handle, end }) => [handle, end]),
  );
  const ends = new Map<number, number>();
  for (const { handle, type, end, limit } of attributes.filter(({ kind }) => kind === 'service')) {
    if (type === UUIDS['primary-service'] && !stated.has(handle)) {
      const reply = await clients.atLargestMtu.ask({
        name: 'read-by-group-type-request',
        start: handle,
        end: LAST_HANDLE,
        type,
      });
      if (reply?.name === 'read-by-group-type-response')
        for (const entry of reply.entries) stated.set(entry.handle, entry.end);
    }
    ends.set(handle, Math.min(Math.max(stated.get(handle) ?? end, end), limit));
  }
  return ends;
}

export async function inspectServer(options: SurveyOptions): Promise<Inspection> {
  const { driver, signal } = options;
  if (!driver && !options.target && !options.launch)
    throw new UsageError('give --target for a device, --launch for a program, or --driver for a stack');
  checkBonds(options, driver);
  const rig = new Rig(options, driver);
  const runtime = Runtime.on(rig, options);
  const stopListening = runtime.abortOn(signal, 'interrupted');
  const application = driver ? applicationOn(runtime, rig, driver, 'server', options) : undefined;
  try {
    await rig.claim();
    const adapter = await rig.openAdapter();
    await application?.start();
    if (application && !application.hello.roles.includes('server'))
      throw new UsageError(`${application.hello.name} cannot play the server`);
    const server = new SurveyedServer({ runtime, rig, adapter, options, application });
    const { connections } = server;
    await connections.open();
    await server.select(options.pair === true);
    const { attributes } = server.database.all;
    if (attributes.length === 0) throw new RigError('the target listed no attributes');
    const ends = await groupEnds(server);
    await connections.leave();
    return {
      target: connections.presence.info(),
      mtu: Math.max(connections.tester.att.statedMtu ?? 0, DEFAULT_MTU),
      attributes,
      ends,
      incomplete: runtime.shortfalls.untoldBy([]),
    };
  } catch (error) {
    throw isStopOrCrash(error) ? new RigError(error.message) : error;
  } finally {
    stopListening();
    await application?.stop();
    await rig.close();
  }
}
