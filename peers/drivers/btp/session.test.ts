import { describe, expect, test } from 'vitest';
import { sleep, VirtualClock } from '../../../bluetooth/clock.js';
import { Signal } from '../../../bluetooth/signal.js';
import { type DriverGone, DriverSilent } from '../driver.js';
import type { TesterLine } from './line.js';
import { Session } from './session.js';
import { Gap } from './wire/gap.js';
import { Gatt } from './wire/gatt.js';

const READY = '0080ff0000';
const PEER = { address: 'C0:00:00:00:00:01', type: 'random' } as const;
const DISCONNECTED = '0183000700' + '010100000000c0';

function greeted(restart?: TesterLine['restart']) {
  const clock = new VirtualClock();
  const written: string[] = [];
  const nothing = () => Promise.resolve();
  const line: TesterLine = {
    ...{ place: 'here', advice: 'Check it.', data: new Signal(), ended: new Signal() },
    ...{ open: nothing, reach: nothing, close: nothing, restart, lastOutput: () => '' },
    write: (bytes) => written.push(bytes.toString('hex')),
  };
  const session = new Session(line, clock);
  const receive = (hex: string): void => {
    for (const octet of Buffer.from(hex, 'hex')) line.data.emit(Buffer.of(octet));
  };
  receive(Buffer.from('*** Booting ***\r\n').toString('hex') + READY);
  session.markGreeted();
  const ended = new Promise<DriverGone>((resolve) => session.ended.on(resolve));
  return { clock, session, written, receive, ended };
}

describe('a session', () => {
  test('has one command outstanding, and takes an event that comes before the response', async () => {
    const { clock, session, written, receive } = greeted();
    const left: unknown[] = [];
    session.on(Gap.disconnected, ({ peer }) => left.push(peer));
    const read = session.send(Gatt.read, { peer: PEER, handle: 0x0102 });
    const second = session.send(Gap.stopAdvertising, {});
    expect(written).toEqual(['0211000900' + '010100000000c0' + '0201']);
    receive(DISCONNECTED + '0211000500' + '000200aabb');
    expect(await read).toEqual({ error: 0, value: Buffer.from('aabb', 'hex') });
    expect(left).toEqual([PEER]);
    await sleep(clock, 10);
    expect(written[1]).toBe('010b000000');
    receive('0100000100' + '02');
    await expect(second).rejects.toMatchObject({ cause: 'unsupported' });
  });

  test('takes a result that contradicts its own length for a limit of the tester', async () => {
    const { session, receive } = greeted();
    const read = session.send(Gatt.read, { peer: PEER, handle: 1 });
    receive('0211000400' + '000900aa');
    await expect(read).rejects.toMatchObject({ cause: 'unsupported' });
    expect(session.gone).toBeUndefined();
  });

  test.for([
    ['at once', READY],
    ['after a fault report', Buffer.from('HARD FAULT\r\n').toString('hex') + READY],
    ['in the middle of a frame', '0280002000' + '01' + READY],
  ] as const)('takes a second IUT Ready %s for a crash', async ([, hex]) => {
    const { receive, ended } = greeted();
    receive(hex);
    expect(await ended).toMatchObject({ rig: false, message: 'the BTP tester has restarted by itself' });
  });

  test.for([
    ['an octet is lost', DISCONNECTED.slice(2) + DISCONNECTED],
    ['a frame breaks off', DISCONNECTED.slice(0, -2)],
    ['a response comes unasked', '0211000300000000'],
  ] as const)('blames the line if %s', async ([, hex]) => {
    const { receive, ended } = greeted(() => Promise.resolve());
    receive(hex);
    const { rig, message } = await ended;
    expect([rig, message]).toEqual([true, expect.stringContaining('has lost its framing')]);
  });

  test('ends the run over silence only if nothing can restart the tester', async () => {
    const silence = ({ session }: ReturnType<typeof greeted>) =>
      session.send(Gap.stopAdvertising, {}).catch((error: unknown) => error);
    expect(await silence(greeted())).toMatchObject({ rig: true });
    expect(await silence(greeted(() => Promise.resolve()))).toBeInstanceOf(DriverSilent);
  });
});
