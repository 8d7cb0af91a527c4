import { expect, test } from 'vitest';
import { KeyPair } from '../security/key-pair.js';
import { resolves } from '../security/private-address.js';
import { NO_ADDRESS } from '../wire/address.js';
import { Status } from '../wire/hci.js';
import { Commands, encodeCommand } from '../wire/hci-commands.js';
import { Events } from '../wire/hci-events.js';
import { ADVERTISING, EVERY_LE_EVENT, type TimedHost, World } from './testing.js';

const [CENTRAL_IRK, PERIPHERAL_IRK] = [Buffer.alloc(16, 1), Buffer.alloc(16, 2)];
const identityOf = ({ transport }: TimedHost) => ({ addressType: 0, address: transport.address });

async function bonded(): Promise<World> {
  const world = await World.open({});
  const { central, peripheral } = world;
  for (const [host, peer, localIrk, peerIrk] of [
    [central, peripheral, CENTRAL_IRK, PERIPHERAL_IRK],
    [peripheral, central, PERIPHERAL_IRK, CENTRAL_IRK],
  ] as const) {
    await host.command(Commands.leSetEventMask, { mask: EVERY_LE_EVENT });
    await host.command(Commands.leAddToResolvingList, { ...identityOf(peer), localIrk, peerIrk });
    await host.command(Commands.leSetAddressResolutionEnable, { enable: 1 });
  }
  await peripheral.command(Commands.leSetAdvertisingParameters, {
    ...ADVERTISING,
    ...identityOf(central),
    ownAddressType: 2,
  });
  return world;
}

test('the controller agrees a DHKey with a peer, and refuses a point that is off the curve', async () => {
  const { central } = await World.open({});
  const peer = new KeyPair();
  expect(await central.command(Commands.leGenerateDhKey, peer.publicKey)).toBe(Status.commandDisallowed);
  await central.command(Commands.leReadLocalP256PublicKey, {});
  const [own = peer.publicKey] = central.take(Events.leReadLocalP256PublicKeyComplete);
  await central.command(Commands.leGenerateDhKey, peer.publicKey);
  await central.command(Commands.leGenerateDhKey, { ...peer.publicKey, y: Buffer.alloc(32) });
  expect(central.take(Events.leGenerateDhKeyComplete)).toMatchObject([
    { status: 0, key: peer.dhKey(own) },
    { status: Status.invalidHciCommandParameters, key: Buffer.alloc(32, 0xff) },
  ]);
});

test('controllers with resolving lists use private addresses, and tell their hosts the identities', async () => {
  const world = await bonded();
  const { central, peripheral } = world;
  await central.command(Commands.leSetScanEnable, { enable: 1, filterDuplicates: 1 });
  expect(await central.command(Commands.leClearResolvingList, {})).toBe(Status.commandDisallowed);
  await world.initiate({ ownAddressType: 2 });
  expect(central.take(Events.leAdvertisingReport)[0]?.tail.toString('hex', 1, 8)).toBe('020100000000c0');
  const [near] = central.take(Events.leEnhancedConnectionComplete);
  expect(near).toMatchObject({ addressType: 2, address: peripheral.transport.address });
  expect(resolves(PERIPHERAL_IRK, { type: 'random', address: near?.peerPrivateAddress ?? '' })).toBe(true);
  expect(peripheral.take(Events.leEnhancedConnectionComplete)).toMatchObject([
    {
      ...{ addressType: 2, address: central.transport.address },
      ...{ localPrivateAddress: near?.peerPrivateAddress, peerPrivateAddress: near?.localPrivateAddress },
    },
  ]);
});

test('a peer that has an IRK may use its identity address only in device privacy mode', async () => {
  const world = await bonded();
  const { central, peripheral } = world;
  await world.initiate();
  expect(central.received).toEqual([]);
  await peripheral.command(Commands.leSetAdvertisingEnable, { enable: 0 });
  await peripheral.command(Commands.leSetPrivacyMode, { ...identityOf(central), mode: 1 });
  await peripheral.command(Commands.leSetAdvertisingEnable, { enable: 1 });
  expect(peripheral.take(Events.leEnhancedConnectionComplete)).toMatchObject([identityOf(central)]);
});

test('a host can read the private addresses in use, which change when their time is up', async () => {
  const world = await bonded();
  const { central, peripheral } = world;
  const advertised = async () =>
    (await peripheral.ask(Commands.leReadLocalResolvableAddress, identityOf(central)))?.address;
  await peripheral.command(Commands.leSetPrivateAddressTimeout, { seconds: 5 });
  await world.initiate({ ownAddressType: 2 });
  const address = central.take(Events.leEnhancedConnectionComplete)[0]?.peerPrivateAddress;
  expect(await central.ask(Commands.leReadPeerResolvableAddress, identityOf(peripheral))).toEqual({ address });
  expect(await advertised()).toBe(address);
  await world.wait(5000);
  expect(await advertised()).not.toBe(address);
  expect(resolves(PERIPHERAL_IRK, { type: 'random', address: (await advertised()) ?? '' })).toBe(true);
  const stranger = identityOf(central);
  expect(await central.command(Commands.leReadPeerResolvableAddress, stranger)).toBe(
    Status.unknownConnectionIdentifier,
  );
});

test('a host that unmasks only the enhanced event gets it without privacy too', async () => {
  const world = await World.open({});
  await world.peripheral.command(Commands.leSetEventMask, { mask: 1n << 9n });
  await world.initiate();
  expect(world.peripheral.take(Events.leEnhancedConnectionComplete)).toMatchObject([
    { ...identityOf(world.central), localPrivateAddress: NO_ADDRESS, peerPrivateAddress: NO_ADDRESS },
  ]);
});

test('the local name is what was written since the last reset', async () => {
  const { central } = await World.open({});
  const name = async () => {
    await central.send(encodeCommand(Commands.readLocalName, {}));
    return central.take(Events.commandComplete)[0]?.tail.toString('utf8', 1);
  };
  await central.command(Commands.writeLocalName, { name: Buffer.from('Fridge') });
  expect(await name()).toBe('Fridge'.padEnd(248, '\0'));
  await central.command(Commands.reset, {});
  expect(await name()).toBe('\0'.repeat(248));
});
