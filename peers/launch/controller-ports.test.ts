import { once } from 'node:events';
import { spawn } from 'node:child_process';
import { expect, onTestFinished, test } from 'vitest';
import { Signal } from '../../bluetooth/signal.js';
import { LaunchCommand } from './command.js';
import { ControllerPorts } from './controller-ports.js';

/** Sends HCI Reset, and then reads late and seldom. It prints the size of each read. */
const SLOW_HOST = `
const socket = require('node:net').connect(process.argv[1], '127.0.0.1');
const nap = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 30);
let total = 0;
socket.write(Buffer.from('01030c00', 'hex'), nap);
socket.on('data', ({ length }) => (console.log(length), (total += length) === 2000 ? process.exit() : nap()));`;

test.runIf(process.platform === 'linux')('a slow host on TCP never finds more than 512 octets waiting', async () => {
  const packets = new Signal<[Buffer]>();
  const send = () => Array.from({ length: 10 }, () => packets.emit(Buffer.alloc(200)));
  const ports = new ControllerPorts(() =>
    Promise.resolve({ packets, closed: new Signal<[Error]>(), send, close: () => Promise.resolve() }),
  );
  onTestFinished(() => ports.close());
  const { port = '' } = await ports.open(new LaunchCommand('host {port}'), '');
  const host = spawn(process.execPath, ['-e', SLOW_HOST, port]);
  let printed = '';
  host.stdout.on('data', (chunk: Buffer) => (printed += chunk.toString()));
  await once(host, 'close');
  const reads = printed.trim().split('\n').map(Number);
  expect(reads.reduce((sum, size) => sum + size)).toBe(2000);
  expect(Math.max(...reads)).toBeLessThanOrEqual(512);
});
