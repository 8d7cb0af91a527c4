import { beforeEach, expect, test } from 'vitest';
import { Phy, Status } from '../wire/hci.js';
import { advertisingSetEnable, Commands, initiatingPhy, scanningPhy } from '../wire/hci-commands.js';
import { Events } from '../wire/hci-events.js';
import { decodeExtendedReports } from '../wire/hci-extended-report.js';
import { type AdvertisingParameters, DEFAULT_PARAMETERS, Operation } from './advertising-set.js';
import { ADVERTISING, handle, INITIATION, type TimedHost, World } from './testing.js';

const { success, commandDisallowed, invalidHciCommandParameters: invalid } = Status;
const RANDOM = 'F0:00:00:00:00:07';

let world: World;
let central: TimedHost;
let peripheral: TimedHost;

beforeEach(async () => {
  world = await World.fresh({ extended: true });
  ({ central, peripheral } = world);
});

function configure(set: number, properties: number, more: Partial<AdvertisingParameters> = {}) {
  const parameters = { ...DEFAULT_PARAMETERS, intervalMin: 32, set, properties, ...more };
  return peripheral.command(Commands.leSetExtendedAdvertisingParameters, parameters);
}

function write(set: number, data: Buffer, operation: number, command = Commands.leSetExtendedAdvertisingData) {
  return peripheral.command(command, { set, operation, fragmentPreference: 0, length: data.length }, data);
}

function enable(sets: number[], { duration = 0, maxEvents = 0 } = {}) {
  const list = Buffer.concat(sets.map((set) => advertisingSetEnable.encode({ set, duration, maxEvents })));
  return peripheral.command(Commands.leSetExtendedAdvertisingEnable, { enable: 1, sets: sets.length }, list);
}

async function scan(duration = 0, filterPolicy = 0) {
  const timing = { active: 1, interval: 0x8000, window: 16 };
  const parameters = { ownAddressType: 0, filterPolicy, phys: 0b101, ...timing };
  await central.command(Commands.leSetExtendedScanParameters, parameters, scanningPhy.encode(timing));
  await central.command(Commands.leSetExtendedScanEnable, { enable: 1, filterDuplicates: 1, duration, period: 0 });
  return central.received.flatMap(decodeExtendedReports);
}

test('several sets advertise at once, and a connection ends only the one that was answered', async () => {
  await configure(0, 0x10);
  await configure(7, 0x01, { ownAddressType: 1, sid: 3, primaryPhy: Phy.coded, secondaryPhy: Phy.le2M });
  expect(await enable([0, 7])).toBe(invalid);
  await peripheral.command(Commands.leSetAdvertisingSetRandomAddress, { set: 7, address: RANDOM });
  expect(await enable([0, 7])).toBe(success);
  expect(await scan()).toMatchObject([
    { eventType: 0x10, sid: 0xff, address: { type: 'public' } },
    { eventType: 0x01, sid: 3, address: { address: RANDOM } },
  ]);
  await peripheral.command(Commands.leWriteSuggestedDefaultDataLength, { txOctets: 251, txTime: 2120 });
  const further = Buffer.concat([initiatingPhy.encode(INITIATION), initiatingPhy.encode(INITIATION)]);
  const request = { ...INITIATION, addressType: 1, address: RANDOM, phys: 0b111 };
  await central.command(Commands.leExtendedCreateConnection, request, further);
  // NimBLE knows of the connection only once it has the set's event.
  expect(peripheral.received.map((packet) => packet[3])).toEqual([0x01, 0x12, 0x07]);
  expect(peripheral.take(Events.leAdvertisingSetTerminated)).toMatchObject([{ status: 0, set: 7, handle }]);
  expect(await central.ask(Commands.leReadPhy, { handle })).toMatchObject({ txPhy: Phy.le2M, rxPhy: Phy.le2M });
  expect(await peripheral.command(Commands.leRemoveAdvertisingSet, { set: 7 })).toBe(success);
  expect(await peripheral.command(Commands.leRemoveAdvertisingSet, { set: 0 })).toBe(commandDisallowed);
});

test('long data comes in fragments, and goes out in as many reports as it needs', async () => {
  const data = Buffer.from(Array.from({ length: 600 }, (_, i) => i));
  await configure(1, 0x00);
  await write(1, data.subarray(0, 251), Operation.first);
  await write(1, data.subarray(251, 502), Operation.intermediate);
  expect(await enable([1])).toBe(commandDisallowed);
  await write(1, data.subarray(502), Operation.last);
  expect(await configure(1, 0x13)).toBe(invalid);
  await enable([1]);
  expect(await write(1, data.subarray(0, 9), Operation.first)).toBe(commandDisallowed);
  const reports = await scan();
  expect(reports.map(({ eventType }) => eventType)).toEqual([0x20, 0x20, 0]);
  expect(Buffer.concat(reports.map((report) => report.data))).toEqual(data);
});

test.each([
  [0x13, [0x13, 0x1b]],
  [0x12, [0x12, 0x1a]],
  [0x15, [0x15]],
  [0x02, [0x02, 0x0a]],
  [0x45, [0x05]],
])('a set with the properties %i is reported as %j, and tells of a scan request', async (properties, types) => {
  await configure(1, properties, { address: central.transport.address, scanRequestNotification: 1 });
  await enable([1]);
  expect((await scan()).map(({ eventType }) => eventType)).toEqual(types);
  expect(peripheral.take(Events.leScanRequestReceived)).toHaveLength(types.length - 1);
});

test.each([
  [0, 0],
  [2, 1],
])('with the filter policy %i, %i sets are heard that call an unknown private address', async (policy, count) => {
  await configure(1, 0x15, { addressType: 1, address: '4A:00:00:00:00:01' });
  await enable([1]);
  expect(await scan(0, policy)).toHaveLength(count);
});

test.each([0x03, 0x11, 0x09, 0x21])('no PDU has the properties %i', async (properties) => {
  expect(await configure(1, properties)).toBe(invalid);
});

test.each([
  [0x13, { duration: 50 }, 500, Status.advertisingTimeout, 0],
  [0x13, { duration: 50, maxEvents: 3 }, 60, Status.limitReached, 0],
  [0x1d, { duration: 128 }, 1280, Status.advertisingTimeout, 1],
])('a set of %i with %o ends after %i ms', async (properties, limits, ms, status, failures) => {
  await configure(1, properties);
  await enable([1], limits);
  await world.wait(2000);
  expect(peripheral.timesOf(Events.leAdvertisingSetTerminated)).toEqual([ms]);
  expect(peripheral.take(Events.leAdvertisingSetTerminated)).toMatchObject([{ status, set: 1 }]);
  expect(peripheral.take(Events.leConnectionComplete)).toHaveLength(failures);
  expect(await scan()).toEqual([]);
});

test('a scan ends after its duration', async () => {
  await scan(30);
  await world.wait(1000);
  await configure(1, 0x13);
  await enable([1]);
  expect(central.timesOf(Events.leScanTimeout)).toEqual([300]);
  expect(central.timesOf(Events.leExtendedAdvertisingReport)).toEqual([]);
});

test('a host may ask about sets and then use the legacy commands, but not use both kinds', async () => {
  expect(await peripheral.ask(Commands.leReadNumberOfAdvertisingSets, {})).toEqual({ sets: 16 });
  expect(await peripheral.command(Commands.leSetAdvertisingParameters, ADVERTISING)).toBe(success);
  expect(await configure(1, 0x13)).toBe(commandDisallowed);
  await peripheral.command(Commands.reset, {});
  expect(await configure(1, 0x13)).toBe(success);
});
