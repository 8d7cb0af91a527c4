import { DEFAULT_MTU } from '../../bluetooth/wire/att.js';
import { UUIDS } from '../../bluetooth/wire/uuid.js';
import { CallError } from '../../peers/drivers/protocol.js';
import { layOut } from '../../peers/server/layout.js';
import { GattServer } from '../../peers/server/server.js';
import { isStopOrCrash } from '../runtime/stop.js';
import type { Application } from './application.js';
import type { ClientConnections } from './client-connections.js';

const UUID = 'a901';

/** Gives a client's driver a plain peer on which to find its limits, so that no case has to. */
export async function tryOut(application: Application, connections: ClientConnections): Promise<void> {
  if (!application.hello.methods.includes('try-out')) return;
  const database = layOut({
    services: [
      { uuid: 'a900', characteristics: [{ uuid: UUID, properties: ['read', 'notify'], value: Buffer.of(0x2a) }] },
    ],
  });
  const last = (wanted: string): number => database.attributes.findLast(({ type }) => type === wanted)?.handle ?? 0;
  let stuck = false;
  try {
    await connections.connect(new GattServer(database), DEFAULT_MTU);
    await application.tryOut({ handle: last(UUID), cccd: last(UUIDS.cccd) });
  } catch (error) {
    if (!(isStopOrCrash(error) || error instanceof CallError)) throw error;
    stuck = isStopOrCrash(error);
  }
  if (stuck) await application.stop();
  await connections.hangUp();
}
