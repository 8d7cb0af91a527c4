import { sleep } from '../../../bluetooth/clock.js';
import { EMPTY } from '../../../bluetooth/wire/hex.js';
import type { Iut } from './iut.js';
import type { DatabasePart, Part } from './part.js';
import type { Security } from './security.js';
import { unlessRefused } from './session.js';
import { ENDLESS, Gap, GENERAL_DISCOVERABLE, IDENTITY_ADDRESS } from './wire/gap.js';

const COMPLETE_NAME = 0x09;
/** What is left of 31 octets by the Flags, which the tester adds, and the element's own header. */
const LONGEST_NAME = 26;
/** A stack may report a connection's end before it has room for the next. */
const RETRY_MS = [0, 20, 100, 500];

/** Told to advertise while it still takes up a connection, a stack may lose the address that it has on that one. */
const SETTLING_MS = 1000;

/** Serves, and advertises whenever the stack can take a connection. */
export function peripheral(iut: Iut, address: string, database: DatabasePart, security: Security): Part {
  const { session } = iut;
  /**
   * A stack may stop advertising, unreported, to change its resolving list. It is told to stop all the same: one that is
   * told to start twice may lose the address that it has on its next connection.
   */
  let renew = (): Promise<void> => Promise.resolve();

  async function keepAdvertising(name: Buffer): Promise<void> {
    const data = { advertising: Buffer.from([COMPLETE_NAME, name.length, ...name]), scanResponse: EMPTY };
    const advertise = () => session.send(Gap.advertise, { data, duration: ENDLESS, own: IDENTITY_ADDRESS });
    let advertising = false;
    let changes = 0;
    const resume = async (waits: number[]): Promise<void> => {
      const change = ++changes;
      for (const ms of waits) {
        await sleep(iut.clock, ms);
        if (advertising || change !== changes || iut.released) return;
        advertising = true;
        if (await advertise().catch(unlessRefused)) return;
        advertising = false;
      }
    };
    // If the tester has gone, the driver says so.
    const resumeAfter = (waits: number[]): void => void resume(waits).catch(() => undefined);
    renew = async () => {
      if (!advertising) return;
      await session.send(Gap.stopAdvertising, {}).catch(unlessRefused);
      advertising = false;
      await resume([0]);
    };
    iut.on(Gap.securityLevel, () => void renew().catch(() => undefined));
    iut.connected.on(() => ((advertising = false), resumeAfter([SETTLING_MS])));
    iut.disconnected.on(() => resumeAfter(RETRY_MS));
    await session.send(Gap.setConnectable, { on: true });
    await session.send(Gap.setDiscoverable, { mode: GENERAL_DISCOVERABLE });
    advertising = true;
    await advertise();
  }

  return {
    features: ['slow-disconnection'],
    forget: () => renew(),
    handlers: {
      async serve(params) {
        if (!iut.fresh) await session.send(Gap.stopAdvertising, {}).catch(unlessRefused);
        if (!iut.fresh && params.client) await security.forgetEarlier(params.client);
        const served = await database.prepare(params);
        await keepAdvertising(Buffer.from(params.name).subarray(0, LONGEST_NAME));
        return { ...served, address };
      },
    },
  };
}
