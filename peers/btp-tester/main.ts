// A BTP tester for the tests, as a program. SIGUSR2 is its reset button.
//   btp-tester --hci SPEC (--connect SOCKET | --terminal PATH | --pty) [--traits SET,TRAIT=VALUE] [--stack ROLE/NAME]
import { openSync } from 'node:fs';
import { connect } from 'node:net';
import { ReadStream, WriteStream } from 'node:tty';
import { parseArgs } from 'node:util';
import { realClock } from '../../bluetooth/clock.js';
import { messageOf, UsageError } from '../../bluetooth/errors.js';
import { openTransport } from '../../bluetooth/transport/open.js';
import { openPty } from '../../bluetooth/transport/pty.js';
import { partsWith } from '../deviation.js';
import { FAULTS } from '../faults/all.js';
import type { Parts } from '../stack.js';
import { VARIATIONS } from '../variations/all.js';
import { BtpTester } from './tester.js';
import { parseTraits } from './traits.js';

const RECONNECT_MS = 100;
const text = { type: 'string' } as const;
const options = {
  hci: text,
  connect: text,
  terminal: text,
  pty: { type: 'boolean' },
  traits: text,
  stack: text,
} as const;

type Write = (octets: Buffer) => void;

/** With a fault or a variation, such as `server/blob-ignores-offset`. */
function partsNamed(name: string | undefined): Parts {
  if (name === undefined) return partsWith();
  const variations = Object.entries(VARIATIONS).flatMap(([role, named]) =>
    Object.entries(named).map(([own, { change }]) => ({ name: `${role}/${own}`, change })),
  );
  const found = [...FAULTS, ...variations].find((one) => one.name === name);
  if (!found) throw new UsageError(`there is no fault or variation "${name}"`);
  return partsWith(found.change);
}

/** Waits for the listener to be there, and ends when that hangs up. */
function overSocket(path: string, receive: Write): Promise<Write> {
  return new Promise((resolve) => {
    const socket = connect(path, () => {
      socket.on('data', receive).on('close', () => process.exit(0));
      resolve((octets) => socket.write(octets));
    });
    socket.on('error', () => realClock.after(RECONNECT_MS, () => resolve(overSocket(path, receive))));
  });
}

function overTerminal(path: string, receive: Write): Write {
  new ReadStream(openSync(path, 'r')).on('data', receive).on('error', () => process.exit(0));
  const output = new WriteStream(openSync(path, 'w'));
  return (octets) => output.write(octets);
}

function overOwnPty(receive: Write): Write {
  const pty = openPty();
  pty.data.on(receive);
  console.log(`UART connected to pseudotty: ${pty.path}`);
  return (octets) => pty.write(octets);
}

async function main(): Promise<void> {
  const { values: flags } = parseArgs({ options });
  const { hci, connect: socket, terminal, pty } = flags;
  if (!hci || [socket, terminal, pty].filter(Boolean).length !== 1)
    throw new UsageError('give --hci, and one of --connect, --terminal and --pty');
  const tester = new BtpTester({
    traits: parseTraits(flags.traits ?? 'documented'),
    parts: partsNamed(flags.stack),
    clock: realClock,
    openController: () => openTransport(hci),
  });
  const receive: Write = (octets) => tester.receive(octets);
  const write = socket
    ? await overSocket(socket, receive)
    : terminal
      ? overTerminal(terminal, receive)
      : overOwnPty(receive);
  tester.output.on(write);
  tester.ended.on((why) => {
    console.error(why);
    process.exit(1);
  });
  process.on('SIGUSR2', () => tester.boot());
  tester.boot();
}

await main().catch((error: unknown) => {
  console.error(messageOf(error));
  process.exit(2);
});
