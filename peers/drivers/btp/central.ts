import type { DeviceAddress } from '../../../bluetooth/wire/address.js';
import { CallError } from '../protocol.js';
import type { Iut } from './iut.js';
import type { Part } from './part.js';
import type { Security } from './security.js';
import { unlessRefused } from './session.js';
import { Gap, IDENTITY_ADDRESS } from './wire/gap.js';

/** BTP reports no failed attempt. */
const CONNECT_MS = 8000;
/** With the wait for a sign of life, less than the runner gives a call. */
const DISCONNECT_MS = 3000;

/** Ends every connection, and waits until the stack has reported that. */
export async function disconnectAll(iut: Iut): Promise<void> {
  if (iut.peers.length === 0) return;
  const gone = iut.until<true>(
    (done) => [iut.disconnected.on(() => iut.peers.length > 0 || done(true))],
    DISCONNECT_MS,
  );
  // It is refused if the link has ended already, and has to wait for an open procedure.
  for (const peer of iut.peers) iut.session.send(Gap.disconnect, { peer }).catch(() => undefined);
  if (await gone) return;
  const what = 'it did not report the end of a connection';
  await iut.session.answersAtAll(what);
  throw iut.session.gone ?? new CallError('timeout', what);
}

/** Connects and disconnects. */
export function central(iut: Iut, security: Security): Part {
  const { session } = iut;
  let clean = iut.fresh;
  return {
    lacks: {
      'enable-multiple-notifications': 'BTP has no command to opt in to multiple notifications',
      'enable-robust-caching': 'BTP has no command to opt in to robust caching',
    },
    handlers: {
      async connect({ address, addressType: type }) {
        const peer: DeviceAddress = { address, type };
        if (!clean) await security.forgetEarlier(address);
        clean = true;
        const made = iut.until<DeviceAddress>((found) => [iut.connected.on(found)], CONNECT_MS);
        const [connected] = await Promise.all([made, session.send(Gap.connect, { peer, own: IDENTITY_ADDRESS })]);
        if (connected) return {};
        await session.send(Gap.disconnect, { peer }).catch(unlessRefused);
        throw new CallError('timeout', `the stack did not connect to ${address} in ${CONNECT_MS / 1000} s`);
      },
      async disconnect() {
        await disconnectAll(iut);
        return {};
      },
    },
  };
}
