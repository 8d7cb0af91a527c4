// Phase 2 of legacy pairing (Core Vol 3 Part H 2.3.5.5).
import { smp } from '../wire/smp.js';
import { declined } from './device.js';
import type { Steps } from './exchange.js';
import { randomOctets } from './random.js';
import { checkConfirm, obtainPasskey, ordered, type Session, swap, widened } from './session.js';
import { c1, s1 } from './toolbox.js';

function* temporaryKey(session: Session): Steps<Buffer> {
  if (session.method === 'passkey') return widened(yield* obtainPasskey(session));
  if (session.method !== 'out-of-band') return widened(0);
  const key = session.settings.oob?.legacyKey;
  if (!key) throw declined('oob-not-available', 'we have no out-of-band key for legacy pairing');
  return key;
}

/** Gives the short-term key. */
export function* legacyKey(session: Session): Steps<Buffer> {
  const tk = yield* temporaryKey(session);
  const preq = smp.encode({ ...session.request, name: 'pairing-request' });
  const pres = smp.encode({ ...session.response, name: 'pairing-response' });
  const confirmOf = (random: Buffer) => c1(tk, random, preq, pres, ...ordered(session, session.local, session.peer));
  const random = randomOctets(16);
  const confirm = confirmOf(random);
  const peerConfirm = yield* swap(session, 'pairing-confirm', confirm);
  // A peer that echoes both of our values would pass without knowing the temporary key.
  if (peerConfirm.equals(confirm)) throw declined('confirm-value-failed', 'the peer sent our own confirm value back');
  const peerRandom = yield* swap(session, 'pairing-random', random, (received) =>
    checkConfirm(session, peerConfirm, confirmOf(received)),
  );
  return s1(tk, ...ordered(session, peerRandom, random));
}
