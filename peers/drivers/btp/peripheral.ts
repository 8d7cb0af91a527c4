import { Advertiser } from './advertiser.js';
import type { Iut } from './iut.js';
import type { DatabasePart, Part } from './part.js';
import type { Security } from './security.js';
import { unlessRefused } from './session.js';
import { Gap, GENERAL_DISCOVERABLE } from './wire/gap.js';

/** Serves a database, and takes connections. */
export function peripheral(iut: Iut, address: string, database: DatabasePart, security: Security): Part {
  const { session } = iut;
  let advertiser: Advertiser | undefined;
  return {
    features: ['slow-disconnection'],
    forget: () => advertiser?.afterUnpairing(),
    handlers: {
      async serve(params) {
        if (!iut.fresh) await session.send(Gap.stopAdvertising, {}).catch(unlessRefused);
        if (!iut.fresh && params.client) await security.forgetEarlier(params.client);
        const served = await database.prepare(params);
        await session.send(Gap.setConnectable, { on: true });
        await session.send(Gap.setDiscoverable, { mode: GENERAL_DISCOVERABLE });
        advertiser = new Advertiser(iut, params.name);
        await advertiser.start();
        return { ...served, address };
      },
    },
  };
}
