import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { Bonds } from '../../bluetooth/security/bonds.js';
import { makePrivateAddress } from '../../bluetooth/security/private-address.js';
import type { DeviceAddress } from '../../bluetooth/wire/address.js';
import { ClientIdentity } from './client-identity.js';

const PHONE: DeviceAddress = { address: '00:11:22:33:44:55', type: 'public' };
const BOARD: DeviceAddress = { address: 'C0:11:22:33:44:55', type: 'random' };
const irk = randomBytes(16);
const own = (): DeviceAddress => makePrivateAddress(irk);
const other = (): DeviceAddress => makePrivateAddress(randomBytes(16));

function bond(bonds: Bonds): Bonds {
  const keys = { authenticated: false, secureConnections: true, keySize: 16, peerSignCounter: 0, ownSignCounter: 0 };
  bonds.save({ peer: PHONE, peerIrk: irk.toString('hex'), ...keys });
  return bonds;
}

const admitted = (identity: ClientIdentity, ...peers: DeviceAddress[]): boolean[] =>
  peers.map((peer) => identity.admits(peer));

test('an address admits that device alone, also behind private addresses once it is bonded', () => {
  expect(admitted(new ClientIdentity('00-11-22-33-44-55', new Bonds()), BOARD, PHONE, own())).toEqual([
    false,
    true,
    false,
  ]);
  expect(admitted(new ClientIdentity(PHONE.address, bond(new Bonds())), other(), own(), own())).toEqual([
    false,
    true,
    true,
  ]);
});

test('"any" keeps to the first device', () => {
  const identity = new ClientIdentity('any', new Bonds());
  expect(admitted(identity, BOARD, PHONE, own(), BOARD)).toEqual([true, false, false, true]);
  expect([identity.strangers.size, identity.followed]).toEqual([2, false]);
});

test('"any" follows a private address on trust, and by its key once there is one', () => {
  const bonds = new Bonds();
  const identity = new ClientIdentity('any', bonds);
  expect(admitted(identity, own(), BOARD, own())).toEqual([true, false, true]);
  bond(bonds);
  expect(admitted(identity, other(), own(), PHONE)).toEqual([false, true, true]);
  expect([identity.followed, identity.confusion]).toEqual([true, undefined]);
});

test('two phones that take turns are noticed', () => {
  const identity = new ClientIdentity('any', new Bonds());
  const [first, second] = [own(), other()];
  expect(admitted(identity, first, second, first, second)).toEqual([true, true, true, false]);
  expect(identity.confusion).toBe(`${first.address} and ${second.address}`);
});

test('a board may come back from a reset with a new random address', () => {
  const identity = new ClientIdentity('any', new Bonds());
  const renamed = { ...BOARD, address: 'D0:00:00:00:00:01' };
  expect(admitted(identity, BOARD, renamed)).toEqual([true, false]);
  identity.markRestarted();
  expect(admitted(identity, renamed, BOARD)).toEqual([true, false]);
});
