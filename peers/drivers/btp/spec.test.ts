import { expect, test } from 'vitest';
import { parseBtpSpec } from './spec.js';

test.for([
  ['btp', { kind: 'launched' }],
  ['btp:unix:/run/bt-stack-tester', { kind: 'unix', path: '/run/bt-stack-tester' }],
  ['btp:uart:/dev/ttyACM0', { kind: 'uart', path: '/dev/ttyACM0' }],
  ['btp:uart:COM3@921600,flow=on', { kind: 'uart', path: 'COM3', baud: 921600, flowControl: true }],
] as const)('%s is read', ([text, spec]) => {
  expect(parseBtpSpec(text)).toEqual(spec);
});

test.for([
  ['btp:', 'expected btp:uart'],
  ['btp:/dev/ttyACM0', 'expected btp:uart'],
  ['btp:hci0', 'expected btp:uart'],
  ['btp:uart:', 'the path of the serial port is missing'],
  ['btp:uart:COM3@fast', 'the baud rate must be'],
] as const)('%s is refused with the cause', ([text, cause]) => {
  expect(() => parseBtpSpec(text)).toThrow(`Bad driver "${text}": ${cause}`);
});
