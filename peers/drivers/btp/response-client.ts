// The client through service 2, where a command's response is its procedure's result.
import { ERRORS } from '../../../bluetooth/wire/att-errors.js';
import { hexNumber } from '../../../bluetooth/wire/hex.js';
import { CallError, type Handlers, type Hex } from '../protocol.js';
import { bytes } from '../stack/notation.js';
import { disconnected } from '../stack/open-calls.js';
import { ClientLimits, tryOut } from './client-limits.js';
import { cutShort, onWholeOrCut } from './cut-events.js';
import { discovery } from './discovery.js';
import { valuesOf } from './event-client/results.js';
import type { Iut } from './iut.js';
import type { Part } from './part.js';
import { Refusal, testerLimit } from './session.js';
import { Gatt } from './wire/gatt.js';
import type { Command } from './wire/message.js';

/** A stack ends a procedure with an error of its own choice, a moment before it reports that the link has ended. */
const DISCONNECTION_NEWS_MS = 50;
/** No known tester has room for fewer. */
const FEWEST_SUBSCRIPTIONS = 2;

const hex = ({ value }: { value: Buffer }): { value: Hex } => ({ value: value.toString('hex') });

export async function responseClient(iut: Iut): Promise<Part> {
  await iut.register('gatt');
  const { session, firmware } = iut;
  const limits = firmware.learnt(ClientLimits);
  /** By the handle of the CCCD, the command that turned it on. */
  const subscriptions = new Map<number, typeof Gatt.configureNotifications>();
  iut.disconnected.on(() => subscriptions.clear());
  onWholeOrCut(
    iut,
    Gatt.notified,
    ({ handle, ...update }) => iut.emit('notified', { handle, ...hex(update) }),
    (payload) => iut.emit('limit', { reason: cutShort(Gatt.notified, payload) }),
  );

  async function checkConnected(): Promise<void> {
    if (iut.peers.length > 0) await iut.until((end) => [iut.disconnected.on(end)], DISCONNECTION_NEWS_MS);
    if (iut.peers.length === 0) throw disconnected();
  }

  async function run<Body extends { peer: unknown }, Response>(
    command: Command<Body, Response>,
    body: Omit<Body, 'peer'>,
  ): Promise<Response> {
    return session.send(command, { ...body, peer: iut.peer } as Body, Infinity).catch(async (error: unknown) => {
      if (error instanceof Refusal && error.cause === 'other') await checkConnected();
      throw error;
    });
  }

  async function succeeded<Response extends { error: number }>(response: Response): Promise<Response> {
    const { error } = response;
    if (error === ERRORS['unlikely-error']) await checkConnected();
    if (error !== 0) throw new CallError('att', `the stack reported the ATT error ${hexNumber(error, 1)}`, error);
    return response;
  }

  const done = (): Record<string, never> => ({});

  function readMultiple(command: typeof Gatt.readMultiple, handles: number[]) {
    if (handles.length > limits.mostHandles) throw testerLimit(`reads at most ${limits.mostHandles} handles at once`);
    return run(command, { handles }).then(succeeded);
  }

  const handlers: Handlers = {
    ...discovery({
      services: ({ uuid }) => (uuid ? run(Gatt.discoverServicesByUuid, { uuid }) : run(Gatt.discoverServices, {})),
      includes: (range) => run(Gatt.findIncluded, range),
      characteristics: ({ uuid, ...range }) =>
        uuid ? run(Gatt.discoverCharacteristicsByUuid, { ...range, uuid }) : run(Gatt.discoverCharacteristics, range),
      descriptors: (range) => run(Gatt.discoverDescriptors, range),
    }),
    'try-out': (params) => tryOut(iut, params).then(done),
    'exchange-mtu': () => run(Gatt.exchangeMtu, {}),
    read: (params) => run(Gatt.read, params).then(succeeded).then(hex),
    'read-from': (params) => run(Gatt.readLong, params).then(succeeded).then(hex),
    async 'read-by-uuid'(params) {
      const response = await run(Gatt.readByUuid, params);
      // A stack may go on through the range, until there is no more.
      if (response.error !== ERRORS['attribute-not-found'] || response.entries.length === 0) await succeeded(response);
      return { entries: response.entries.map((entry) => ({ ...entry, ...hex(entry) })) };
    },
    'read-multiple': ({ handles }) => readMultiple(Gatt.readMultiple, handles).then(hex),
    async 'read-multiple-variable'({ handles }) {
      if (limits.mayPadHandles) throw testerLimit('may add handles of its own to Read Multiple Variable');
      const { value } = await readMultiple(Gatt.readMultipleVariable, handles);
      return { values: valuesOf(value).map((one) => one.toString('hex')) };
    },
    write: ({ handle, value }) =>
      run(Gatt.write, { handle, value: bytes(value) })
        .then(succeeded)
        .then(done),
    'write-command': ({ handle, value }) => run(Gatt.writeCommand, { handle, value: bytes(value) }),
    'signed-write': ({ handle, value }) => run(Gatt.signedWrite, { handle, value: bytes(value) }),
    'write-long': ({ handle, value, offset = 0 }) =>
      run(Gatt.writeLong, { handle, offset, value: bytes(value) })
        .then(succeeded)
        .then(done),
    async 'reliable-write'({ writes: [write, ...more] }) {
      if (!write || more.length > 0) throw new CallError('unsupported', "BTP's Reliable Write takes one value");
      return run(Gatt.reliableWrite, { handle: write.handle, offset: 0, value: bytes(write.value) })
        .then(succeeded)
        .then(done);
    },
    async subscribe({ cccd, indications }) {
      const command = indications ? Gatt.configureIndications : Gatt.configureNotifications;
      await run(command, { on: true, cccd }).catch((error: unknown) => {
        const full = error instanceof Refusal && subscriptions.size >= FEWEST_SUBSCRIPTIONS;
        throw full ? testerLimit(`has room for ${subscriptions.size} subscriptions`) : error;
      });
      subscriptions.set(cccd, command);
      return {};
    },
    async unsubscribe({ cccd }) {
      if (limits.diesUnsubscribing) throw testerLimit('crashes when it is told to turn a subscription off');
      if (!limits.unsubscribingTried && !firmware.restartable)
        throw testerLimit('may crash when it turns a subscription off, so trying that needs --reset-target');
      await run(subscriptions.get(cccd) ?? Gatt.configureNotifications, { on: false, cccd });
      subscriptions.delete(cccd);
      return {};
    },
  };

  return {
    handlers,
    features: [
      'any-handle',
      'error-codes',
      'own-error-codes',
      'early-exchanges',
      'early-subscriptions',
      'unreported-discovery-errors',
      'assumed-value-handles',
    ],
    lacks: { 'concurrent-calls': 'this BTP tester takes one procedure at a time' },
  };
}
