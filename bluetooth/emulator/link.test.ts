import fc from 'fast-check';
import { beforeEach, expect, test } from 'vitest';
import { sleep, VirtualClock } from '../clock.js';
import { decodeAdvertisingReports } from '../wire/advertising.js';
import { encodeAcl, Status } from '../wire/hci.js';
import { Commands, encodeCommand } from '../wire/hci-commands.js';
import { Events } from '../wire/hci-events.js';
import { Link } from './link.js';
import { RawHost } from './raw-host.js';

const timing = { intervalMin: 24, intervalMax: 40, latency: 0, timeout: 100, minCeLength: 0, maxCeLength: 0 };
const toFirst = { addressType: 0, address: 'C0:00:00:00:00:01', ownAddressType: 0, filterPolicy: 0 };
const initiation = { ...toFirst, scanInterval: 16, scanWindow: 16, ...timing };
const advertising = { ...toFirst, intervalMin: 32, intervalMax: 32, type: 0, channelMap: 7 };
const handle = 0x40;
const acl = (size: number, boundary = 0) => encodeAcl(handle, boundary, Buffer.alloc(size));

let clock: VirtualClock;
let link: Link;
let log: string[];
let peripheral: RawHost;
let central: RawHost;

async function host(aclSize: number): Promise<RawHost> {
  const raw = new RawHost(link.attach({ aclSize }), clock);
  await raw.command(Commands.setEventMask, { mask: 2n ** 62n - 1n });
  return raw;
}

async function connect(): Promise<void> {
  await peripheral.command(Commands.leSetAdvertisingEnable, { enable: 1 });
  await central.command(Commands.leCreateConnection, initiation);
  expect(central.take(Events.leConnectionComplete)).toMatchObject([{ status: 0, handle, role: 0 }]);
  expect(peripheral.take(Events.leConnectionComplete)).toMatchObject([{ role: 1, address: 'C0:00:00:00:00:02' }]);
}

beforeEach(async () => {
  clock = new VirtualClock();
  log = [];
  link = new Link(clock, { aclBuffers: 3, log: (line) => log.push(line) });
  peripheral = await host(27);
  central = await host(100);
});

test('answers after send has returned, and names an unsupported command', async () => {
  const sending = central.send(Buffer.from('01602000', 'hex'));
  expect(central.received).toEqual([]);
  await sending;
  expect(central.take(Events.commandStatus)).toMatchObject([{ status: Status.unknownHciCommand, opcode: 0x2060 }]);
  expect(log).toContain('C0:00:00:00:00:02 unsupported command 0x2060 (LE Read Buffer Size [v2])');
});

test('the Supported Commands bitmap is true', async () => {
  await central.send(encodeCommand(Commands.readLocalSupportedCommands, {}));
  const bitmap = central.take(Events.commandComplete)[0]?.tail.subarray(1);
  for (const { opcode, name, supported } of Object.values(Commands)) {
    if (!supported) continue;
    await central.send(Buffer.of(1, opcode & 0xff, opcode >> 8, 0));
    const known = central.take(Events.commandStatus)[0]?.status !== Status.unknownHciCommand;
    expect(Boolean((bitmap?.[supported[0]] ?? 0) & (1 << supported[1])), name).toBe(known);
  }
});

test('LE Encrypt gives the FIPS 197 sample', async () => {
  const reversed = (text: string) => Buffer.from(text, 'hex').reverse();
  const [key, plaintext] = [reversed('000102030405060708090a0b0c0d0e0f'), reversed('00112233445566778899aabbccddeeff')];
  await central.send(encodeCommand(Commands.leEncrypt, { key, plaintext }));
  expect(central.take(Events.commandComplete)[0]?.tail.subarray(1)).toEqual(
    reversed('69c4e0d86a7b0430d8cdb78070b4c55a'),
  );
});

test('repeats reports only without duplicate filtering, and honours the event mask', async () => {
  const reportsIn = async (ms: number) => {
    await sleep(clock, ms);
    return central.received.splice(0).flatMap(decodeAdvertisingReports).length;
  };
  await peripheral.command(Commands.leSetAdvertisingEnable, { enable: 1 });
  await central.command(Commands.leSetScanEnable, { enable: 1, filterDuplicates: 1 });
  expect(await reportsIn(350)).toBe(1);
  await central.command(Commands.leSetScanEnable, { enable: 1, filterDuplicates: 0 });
  expect(await reportsIn(350)).toBe(4);
  await central.command(Commands.leSetEventMask, { mask: 1n });
  expect(await reportsIn(350)).toBe(0);
  await central.transport.close();
});

test('accept lists decide who connects, and are locked while in use', async () => {
  await peripheral.command(Commands.leSetAdvertisingParameters, { ...advertising, filterPolicy: 2 });
  await peripheral.command(Commands.leSetAdvertisingEnable, { enable: 1 });
  await central.command(Commands.leAddToAcceptList, toFirst);
  await central.command(Commands.leCreateConnection, { ...initiation, address: '00:00:00:00:00:00', filterPolicy: 1 });
  expect(central.take(Events.leConnectionComplete)).toEqual([]);
  expect(await central.command(Commands.leClearAcceptList, {})).toBe(Status.commandDisallowed);
  await peripheral.command(Commands.leSetAdvertisingEnable, { enable: 0 });
  await peripheral.command(Commands.leAddToAcceptList, { addressType: 0, address: central.transport.address });
  await peripheral.command(Commands.leSetAdvertisingEnable, { enable: 1 });
  expect(central.take(Events.leConnectionComplete)).toMatchObject([{ status: 0, address: toFirst.address }]);
});

test('high duty directed advertising times out', async () => {
  await central.command(Commands.leSetAdvertisingParameters, { ...advertising, type: 1 });
  await central.command(Commands.leSetAdvertisingEnable, { enable: 1 });
  await sleep(clock, 1300);
  expect(central.take(Events.leConnectionComplete)).toMatchObject([{ status: Status.advertisingTimeout }]);
});

test('refuses commands in the wrong state', async () => {
  expect(await central.command(Commands.leCreateConnectionCancel, {})).toBe(Status.commandDisallowed);
  expect(await central.command(Commands.leCreateConnection, { ...initiation, ownAddressType: 1 })).toBe(0x12);
  expect(await central.command(Commands.disconnect, { handle, reason: 0x13 })).toBe(0x02);
  await central.command(Commands.leSetAdvertisingEnable, { enable: 1 });
  expect(await central.command(Commands.leSetAdvertisingParameters, advertising)).toBe(Status.commandDisallowed);
  expect(await central.command(Commands.leSetRandomAddress, toFirst)).toBe(Status.commandDisallowed);
  await connect();
  expect(await central.command(Commands.leCreateConnection, initiation)).toBe(Status.connectionAlreadyExists);
});

test("a peripheral's update needs the consent of the central's host", async () => {
  await connect();
  const wanted = { handle, ...timing, intervalMin: 30 };
  await peripheral.command(Commands.leConnectionUpdate, wanted);
  expect(peripheral.take(Events.leConnectionUpdateComplete)).toMatchObject([{ status: 0x1a }]);
  await central.command(Commands.leSetEventMask, { mask: 0x7fn });
  await peripheral.command(Commands.leConnectionUpdate, wanted);
  expect(central.take(Events.leRemoteConnectionParameterRequest)).toMatchObject([{ intervalMin: 30 }]);
  await central.command(Commands.leRemoteConnectionParameterRequestReply, wanted);
  for (const side of [central, peripheral]) {
    expect(side.take(Events.leConnectionUpdateComplete)).toMatchObject([{ status: 0, interval: 30 }]);
  }
  await peripheral.command(Commands.leSetDataLength, { handle, txOctets: 100, txTime: 1000 });
  expect(central.take(Events.leDataLengthChange)).toMatchObject([{ txOctets: 27, rxOctets: 100 }]);
});

test("keeps the sender's boundaries, cuts to the receiver's size, and times out after the data", async () => {
  await connect();
  const sending = central.send(acl(30), acl(0, 1), acl(2, 1));
  await central.transport.close();
  await sending;
  expect(peripheral.fragments()).toEqual([
    [2, 27],
    [1, 3],
    [1, 0],
    [1, 2],
  ]);
  expect(peripheral.received.at(-1)?.toString('hex')).toBe('04050400400008');
});

test('drops and reports what overruns the size or the credits', async () => {
  await connect();
  const faults: string[] = [];
  link.hostFaults.on((address, reason) => faults.push(`${address} ${reason}`));
  await central.send(acl(101), acl(1), acl(1), acl(1), acl(1));
  expect(faults).toEqual([expect.stringMatching(/:02 .*101 octets/), expect.stringMatching(/all 3 buffers/)]);
  expect(central.take(Events.dataBufferOverflow)).toHaveLength(2);
  expect(central.take(Events.numberOfCompletedPackets)[0]?.tail.toString('hex')).toBe('40000300');
  expect(peripheral.fragments()).toHaveLength(3);
});

test('host flow control holds data, credits and the disconnection back', async () => {
  await peripheral.command(Commands.hostBufferSize, { aclSize: 10, aclBuffers: 2, scoSize: 0, scoBuffers: 0 });
  await peripheral.command(Commands.setControllerToHostFlowControl, { enable: 1 });
  await connect();
  await central.send(acl(25));
  expect(central.received).toEqual([]);
  await central.command(Commands.reset, {});
  expect(peripheral.received).toHaveLength(2);
  await peripheral.send(Buffer.from('01350c050140000200', 'hex'));
  expect(peripheral.fragments()).toEqual([
    [2, 10],
    [1, 10],
    [1, 5],
  ]);
  expect(peripheral.take(Events.disconnectionComplete)).toMatchObject([{ reason: Status.connectionTimeout }]);
});

test('every command gets one answer, whatever its parameters', async () => {
  const commands = Object.values(Commands).filter((command) => command !== Commands.hostNumberOfCompletedPackets);
  const packet = fc.tuple(fc.constantFrom(...commands), fc.nat(5)).chain(([{ opcode, parameters }, wrong]) => {
    const length = wrong === 0 ? 1 : parameters.size;
    const octets = fc.array(fc.oneof(fc.nat(1), fc.nat(255)), { minLength: length, maxLength: length });
    return octets.map((data) => Buffer.of(1, opcode & 0xff, opcode >> 8, length, ...data));
  });
  await connect();
  const property = fc.asyncProperty(packet, async (one) => {
    await central.send(one);
    const answers = [...central.take(Events.commandComplete), ...central.take(Events.commandStatus)];
    expect(answers.map(({ opcode }) => opcode)).toEqual([one.readUInt16LE(1)]);
  });
  await fc.assert(property, { seed: 10, numRuns: 1500 });
});

test('refuses buffers that no controller may have', () => {
  expect(() => new Link(clock, { aclSize: 26 })).toThrow(/ACL size must be .* from 27/);
  expect(() => new Link(clock, { aclBuffers: NaN })).toThrow(/ACL buffers must be/);
});
