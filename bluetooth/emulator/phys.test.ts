import { expect, test } from 'vitest';
import { LeFeature, Phy, Status } from '../wire/hci.js';
import { Commands } from '../wire/hci-commands.js';
import { Events } from '../wire/hci-events.js';
import { acl, handle, TIMING, World } from './testing.js';

const only = (txPhys: number, rxPhys = txPhys) => ({ handle, allPhys: 0, txPhys, rxPhys, options: 0 });
const [LE_1M, LE_2M, CODED] = [1, 2, 4];

test('both ends have the features, and hear of a change from either', async () => {
  const { central, peripheral } = await World.connected({});
  const wanted = LeFeature.phy2M | LeFeature.codedPhy | LeFeature.privacy;
  await peripheral.command(Commands.leReadRemoteFeatures, { handle });
  expect((peripheral.take(Events.leReadRemoteFeaturesComplete)[0]?.features ?? 0n) & wanted).toBe(wanted);
  expect(((await central.ask(Commands.leReadLocalSupportedFeatures, {}))?.features ?? 0n) & wanted).toBe(wanted);
  expect(await central.ask(Commands.leReadPhy, { handle })).toEqual({ handle, txPhy: Phy.le1M, rxPhy: Phy.le1M });
  await peripheral.command(Commands.leSetPhy, only(LE_2M, CODED));
  expect(peripheral.take(Events.lePhyUpdateComplete)).toMatchObject([{ status: 0, txPhy: Phy.le2M, rxPhy: Phy.coded }]);
  expect(central.take(Events.lePhyUpdateComplete)).toMatchObject([{ status: 0, txPhy: Phy.coded, rxPhy: Phy.le2M }]);
  expect(await central.ask(Commands.leReadPhy, { handle })).toEqual({ handle, txPhy: Phy.coded, rxPhy: Phy.le2M });
});

test("the peer's default can rule a change out, and then only the host that asked is told", async () => {
  const world = await World.open({});
  const { central, peripheral } = world;
  await peripheral.command(Commands.leSetDefaultPhy, only(LE_1M));
  await world.initiate();
  await central.command(Commands.leSetPhy, only(LE_2M));
  expect(central.take(Events.lePhyUpdateComplete)).toMatchObject([{ status: 0, txPhy: Phy.le1M, rxPhy: Phy.le1M }]);
  expect(peripheral.take(Events.lePhyUpdateComplete)).toEqual([]);
});

test.each([
  [only(0, LE_1M), Status.invalidHciCommandParameters],
  [only(8), Status.unsupportedFeature],
  [{ ...only(0), allPhys: 3 }, Status.success],
  [{ ...only(LE_1M), handle: 1 }, Status.unknownConnectionIdentifier],
])('LE Set PHY with %o gives %i', async (parameters, status) => {
  const { central } = await World.connected({});
  expect(await central.command(Commands.leSetPhy, parameters)).toBe(status);
});

test('on a paced link a change waits for its instant, beside a parameter update', async () => {
  const world = await World.connected({ paced: true });
  const { central } = world;
  await central.command(Commands.leSetPhy, only(LE_2M));
  expect(await central.command(Commands.leSetPhy, only(LE_2M))).toBe(Status.commandDisallowed);
  await central.command(Commands.leConnectionUpdate, { handle, ...TIMING, timeout: 300 });
  await world.wait(1000);
  expect(central.timesOf(Events.leConnectionUpdateComplete)).toEqual([7 * 30]);
  expect(central.timesOf(Events.lePhyUpdateComplete)).toEqual([9 * 30]);
});

test.each([
  [LE_2M, 2],
  [LE_1M, 3],
  [CODED, 8],
])('with the PHY mask %i, eight full packets take %i events of 7.5 ms', async (phys, events) => {
  const world = await World.connected({ paced: true }, { intervalMin: 6 });
  await world.central.command(Commands.leSetPhy, only(phys));
  await world.central.command(Commands.leSetDataLength, { handle, txOctets: 251, txTime: 17_040 });
  await world.wait(300);
  await world.central.send(...Array<Buffer>(8).fill(acl(251)));
  await world.wait(300);
  expect(world.peripheral.timesOf('data')).toHaveLength(8);
  expect(new Set(world.peripheral.timesOf('data')).size).toBe(events);
});
