// Phase 3 of pairing (Core Vol 3 Part H 3.6).
import { randomInt } from 'node:crypto';
import { addressTypeOf, decodeAddress, deviceAddress, encodeAddress, isPrivate } from '../wire/address.js';
import { Keys, type SmpPdu } from '../wire/smp.js';
import type { Bond, LongTermKey } from './bonds.js';
import { declined } from './device.js';
import type { Steps } from './exchange.js';
import { randomOctets } from './random.js';
import { ordered, type Session } from './session.js';

export const KEY_PDUS: SmpPdu['name'][] = [
  'encryption-information',
  'central-identification',
  'identity-information',
  'identity-address-information',
  'signing-information',
];

function stored(key: Buffer, ediv = 0, rand: Buffer = Buffer.alloc(8)): LongTermKey {
  return { key: key.toString('hex'), ediv, rand: rand.toString('hex') };
}

function give({ exchange, checks, keySize, device, local }: Session, keys: number, bond: Bond): void {
  if (keys & Keys.encryption) {
    const [key, ediv, rand] = [checks.maskKey(randomOctets(16), keySize), randomInt(1, 0x10000), randomOctets(8)];
    exchange.send({ name: 'encryption-information', key });
    exchange.send({ name: 'central-identification', ediv, rand });
    bond.ownLtk = stored(key, ediv, rand);
  }
  if (keys & Keys.identity) {
    const { address, irk } = device.identity ?? { address: local, irk: Buffer.alloc(16) };
    exchange.send({ name: 'identity-information', key: irk });
    exchange.send({
      name: 'identity-address-information',
      'address-type': addressTypeOf(address),
      address: encodeAddress(address.address),
    });
  }
  if (keys & Keys.signing) {
    const key = randomOctets(16);
    exchange.send({ name: 'signing-information', key });
    bond.ownCsrk = key.toString('hex');
  }
}

function* take({ exchange, checks, keySize }: Session, keys: number, bond: Bond): Steps {
  if (keys & Keys.encryption) {
    const { key } = yield* exchange.expect('encryption-information');
    const { ediv, rand } = yield* exchange.expect('central-identification');
    bond.peerLtk = stored(checks.maskKey(key, keySize), ediv, rand);
  }
  if (keys & Keys.identity) {
    const { key } = yield* exchange.expect('identity-information');
    const { 'address-type': type, address } = yield* exchange.expect('identity-address-information');
    bond.peer = deviceAddress(type, decodeAddress(address));
    if (type > 1 || isPrivate(bond.peer))
      throw declined('invalid-parameters', "the peer's identity address is neither public nor static");
    if (key.some((octet) => octet !== 0)) bond.peerIrk = key.toString('hex');
  }
  if (keys & Keys.signing) bond.peerCsrk = (yield* exchange.expect('signing-information')).key.toString('hex');
}

/** `key` is the one that the link has just been encrypted with. */
export function* distributeKeys(session: Session, key: Buffer, authenticated: boolean): Steps<Bond> {
  const { peer, secureConnections, keySize, response, initiator } = session;
  const own = session.device.identity?.address ?? session.local;
  const bond: Bond = { peer, own, authenticated, secureConnections, keySize, peerSignCounter: 0, ownSignCounter: 0 };
  if (secureConnections) [bond.ownLtk, bond.peerLtk] = [stored(key), stored(key)];
  const sent = secureConnections ? ~Keys.encryption : ~0;
  const [ours, theirs] = ordered(session, response['initiator-keys'] & sent, response['responder-keys'] & sent);
  if (!initiator) give(session, ours, bond);
  yield* take(session, theirs, bond);
  if (initiator) give(session, ours, bond);
  return bond;
}
