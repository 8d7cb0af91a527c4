import { expect, test } from 'vitest';
import { sleep, VirtualClock } from '../../bluetooth/clock.js';
import { Link } from '../../bluetooth/emulator/link.js';
import { REFERENCE_PARTS } from '../stack.js';
import { BtpTester } from './tester.js';
import { parseTraits } from './traits.js';

/** Gives the function that sends a frame, and resolves to all that came since the last. Spaces are ignored. */
async function booted(traits: string): Promise<(frame: string) => Promise<string>> {
  const clock = new VirtualClock();
  const link = new Link(clock);
  const openController = () => Promise.resolve(link.attach());
  const tester = new BtpTester({ traits: parseTraits(traits), parts: REFERENCE_PARTS, clock, openController });
  let output = '';
  tester.output.on((octets) => (output += octets.toString('hex')));
  tester.ended.on((why) => (output += why));
  const exchange = async (frame: string): Promise<string> => {
    output = '';
    tester.receive(Buffer.from(frame.replaceAll(' ', ''), 'hex'));
    await sleep(clock, 1000);
    return output;
  };
  tester.boot();
  expect(await exchange('')).toBe('0080ff0000');
  for (const service of ['01', '02']) expect(await exchange(`00 03 ff 0100 ${service}`)).toBe('0003ff0000');
  return exchange;
}

const ADD_SERVICE = '02 02 00 0400 00 02 0d18';
const ADD_CHARACTERISTIC = '02 03 00 0700 0000 02 01 02 372a';
const SET_VALUE = '02 06 00 0500 0000 0100 2a';

test.for([
  ['a second registration', '00 03 ff 0100 01', '0000ff010001'],
  ['a wrong index', '01 03 ff 0000', '0100ff010001'],
  ['an octet too many', '01 06 00 0200 01 00', '010000010001'],
  ['a service that is not registered', '06 01 ff 0000', '0600ff010002'],
  ['a frame that is too long', '02 06 00 fc03', ''],
] as const)('%s gets no success', async ([, frame, answer]) => {
  expect(await (await booted('built'))(frame)).toBe(answer);
});

test('ids are handles, as documented', async () => {
  const exchange = await booted('documented');
  expect(await exchange(ADD_SERVICE)).toBe('02020002000e00');
  expect(await exchange(ADD_CHARACTERISTIC)).toBe('02030002000f00');
  expect(await exchange(SET_VALUE)).toBe('0206000000');
  expect(await exchange('02 07 00 0000')).toBe('0207000300000000');
  expect(await exchange('02 1d 00 0900 00 000000000000 1000')).toBe('021d000400' + '0001002a');
});

test('with the traits of a built database, ids are 0 and an early Set Value is a crash', async () => {
  const exchange = await booted('built');
  expect(await exchange(ADD_SERVICE)).toBe('02020002000000');
  expect(await exchange(ADD_CHARACTERISTIC)).toBe('02030002000000');
  expect(await exchange(SET_VALUE)).toBe('segmentation fault in Set Value');
});

test('a fixed database takes no service', async () => {
  expect(await (await booted('fixed'))(ADD_SERVICE)).toBe('020000010002');
});

test.for(['other', 'built,colour', 'built,frameMs=soon'])('the traits "%s" are refused', (traits) => {
  expect(() => parseTraits(traits)).toThrow(/"other"|"colour"|"soon"/);
});
