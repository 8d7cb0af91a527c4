// Phase 2 of LE Secure Connections (Core Vol 3 Part H 2.3.5.6).
import type { Features } from '../wire/smp.js';
import { declined } from './device.js';
import type { Steps } from './exchange.js';
import { KeyPair } from './key-pair.js';
import { randomOctets } from './random.js';
import { checkConfirm, obtainPasskey, ordered, PASSKEYS, type Session, swap, widened } from './session.js';
import { f4, f5, f6, g2 } from './toolbox.js';

const PASSKEY_BITS = 20;

/** One value of each side. */
interface Both {
  own: Buffer;
  peer: Buffer;
}

/** What the first stage of authentication leaves for the second. */
interface Stage1 {
  nonces: Both;
  r: Both;
}

function* swapPublicKeys({
  exchange,
  initiator,
  checks,
  method,
  settings,
}: Session): Steps<{ x: Both; dhKey: Buffer }> {
  const pair = (method === 'out-of-band' ? settings.oob?.own?.keyPair : undefined) ?? new KeyPair();
  const own = { name: 'pairing-public-key', ...pair.publicKey } as const;
  if (initiator) exchange.send(own);
  const peer = yield* exchange.expect('pairing-public-key');
  if (checks.reflects(peer, own)) throw declined('dhkey-check-failed', 'the peer sent our own public key back');
  const dhKey = pair.dhKey(peer);
  if (!dhKey) throw declined('dhkey-check-failed', "the peer's public key is not on the curve");
  if (!initiator) exchange.send(own);
  return { x: { own: own.x, peer: peer.x }, dhKey };
}

function* justWorksOrComparison(session: Session, x: Both): Steps<Stage1> {
  const { exchange, initiator } = session;
  const own = randomOctets(16);
  if (!initiator) exchange.send({ name: 'pairing-confirm', value: f4(x.own, x.peer, own, 0) });
  const confirm = initiator ? (yield* exchange.expect('pairing-confirm')).value : undefined;
  const peer = yield* swap(session, 'pairing-random', own);
  if (confirm) checkConfirm(session, confirm, f4(x.peer, x.own, peer, 0));
  if (session.method === 'numeric-comparison') {
    const value = g2(...ordered(session, x.own, x.peer), ...ordered(session, own, peer)) % PASSKEYS;
    const same = yield* exchange.ask(session.device.agent.compare(value), initiator ? [] : ['pairing-dhkey-check']);
    if (!same) throw declined('numeric-comparison-failed', 'the numbers were not confirmed');
  }
  return { nonces: { own, peer }, r: { own: widened(0), peer: widened(0) } };
}

function* commitToBit(session: Session, x: Both, bit: number): Steps<Both> {
  const [own, z] = [randomOctets(16), 0x80 | bit];
  const confirm = yield* swap(session, 'pairing-confirm', f4(x.own, x.peer, own, z));
  const peer = yield* swap(session, 'pairing-random', own, (nonce) =>
    checkConfirm(session, confirm, f4(x.peer, x.own, nonce, z)),
  );
  return { own, peer };
}

function* passkeyEntry(session: Session, x: Both): Steps<Stage1> {
  const passkey = yield* obtainPasskey(session);
  let nonces = yield* commitToBit(session, x, passkey & 1);
  for (let at = 1; at < PASSKEY_BITS; at++) nonces = yield* commitToBit(session, x, (passkey >> at) & 1);
  return { nonces, r: { own: widened(passkey), peer: widened(passkey) } };
}

function* outOfBand(session: Session, x: Both): Steps<Stage1> {
  const { own: given, peer: taken } = session.settings.oob ?? {};
  const [ours, theirs] = ordered(session, session.request, session.response);
  // A side's flag says that it holds the other's data. A value that did not cross counts as zero.
  const r = { own: theirs.oob ? given?.random : widened(0), peer: ours.oob ? taken?.random : widened(0) };
  if (!r.own || !r.peer) throw declined('oob-not-available', 'we have no out-of-band data for Secure Connections');
  if (ours.oob && taken) checkConfirm(session, taken.confirm, f4(x.peer, x.peer, taken.random, 0));
  const own = randomOctets(16);
  return { nonces: { own, peer: yield* swap(session, 'pairing-random', own) }, r: { own: r.own, peer: r.peer } };
}

const STAGE_1 = {
  'just-works': justWorksOrComparison,
  'numeric-comparison': justWorksOrComparison,
  passkey: passkeyEntry,
  'out-of-band': outOfBand,
};

const ioCap = ({ io, oob, auth }: Features) => Buffer.of(io, oob, auth);

/** Gives the long-term key. */
export function* secureConnectionsKey(session: Session): Steps<Buffer> {
  const { local, peer, checks } = session;
  const { x, dhKey } = yield* swapPublicKeys(session);
  const { nonces, r } = yield* STAGE_1[session.method](session, x);
  const { macKey, ltk } = f5(dhKey, ...ordered(session, nonces.own, nonces.peer), ...ordered(session, local, peer));
  const [ours, theirs] = ordered(session, session.request, session.response);
  const check = f6(macKey, nonces.own, nonces.peer, r.peer, ioCap(ours), local, peer);
  yield* swap(session, 'pairing-dhkey-check', check, (received) => {
    if (!checks.dhKeyCheckMatches(received, f6(macKey, nonces.peer, nonces.own, r.own, ioCap(theirs), peer, local)))
      throw declined('dhkey-check-failed', "the peer's DHKey check is wrong");
  });
  return ltk;
}
