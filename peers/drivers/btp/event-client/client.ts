// The client through the GATT Client service (6).
import { DEFAULT_MTU } from '../../../../bluetooth/wire/att.js';
import { CallError, type Hex, type Params } from '../../protocol.js';
import { bytes } from '../../stack/notation.js';
import { cutShort, onWholeOrCut } from '../cut-events.js';
import { discovery, type Finders } from '../discovery.js';
import type { Iut } from '../iut.js';
import type { Part } from '../part.js';
import { Refusal } from '../session.js';
import { GattClient as C } from '../wire/gatt-client.js';
import { Procedures } from './procedures.js';
import { entriesOf, valuesOf } from './results.js';

const WRITE_HEADER = 3;
/** A response of up to this many octets lies in one of a stack's buffers. */
const ONE_BUFFER = 200;

function finders(procedures: Procedures): Finders {
  return {
    services: ({ uuid }) =>
      uuid
        ? procedures.run(C.discoverServicesByUuid, { uuid }, C.servicesFoundByUuid)
        : procedures.run(C.discoverServices, {}, C.servicesFound),
    includes: (range) => procedures.run(C.findIncluded, range, C.includesFound),
    characteristics: ({ uuid, ...range }) =>
      uuid
        ? procedures.run(C.discoverCharacteristicsByUuid, { ...range, uuid }, C.characteristicsFoundByUuid)
        : procedures.run(C.discoverCharacteristics, range, C.characteristicsFound),
    descriptors: (range) => procedures.run(C.discoverDescriptors, range, C.descriptorsFound),
  };
}

function reads(procedures: Procedures, iut: Iut, mtu: () => number) {
  const passOn = (value: Buffer): Hex => {
    if (Math.min(value.length, mtu()) > ONE_BUFFER)
      iut.emit('limit', {
        reason: 'a BTP tester may pass on only the first buffer of a large response',
        perhaps: true,
      });
    return value.toString('hex');
  };
  const readFrom = async (params: Params<'read-from'>) => ({
    value: passOn((await procedures.run(C.readLong, params, C.readLongDone)).value),
  });
  return {
    // BTP's Read is a single request.
    read: ({ handle }) => readFrom({ handle, offset: 0 }),
    'read-from': readFrom,
    async 'read-by-uuid'(params) {
      const entries = entriesOf(await procedures.run(C.readByUuid, params, C.readByUuidDone));
      return { entries: entries.map(({ handle, value }) => ({ handle, value: passOn(value) })) };
    },
    'read-multiple': async (params) => ({
      value: passOn((await procedures.run(C.readMultiple, params, C.readMultipleDone)).value),
    }),
    'read-multiple-variable': async (params) => ({
      values: valuesOf((await procedures.run(C.readMultipleVariable, params, C.readMultipleVariableDone)).value).map(
        passOn,
      ),
    }),
  } satisfies Part['handlers'];
}

export async function eventClient(iut: Iut): Promise<Part> {
  await iut.register('gatt-client');
  const procedures = new Procedures(iut);
  const done = async (work: Promise<unknown>) => (await work, {});
  /** At least this, since BTP does not report an exchange that the peer begins. */
  let mtu = DEFAULT_MTU;
  iut.connected.on(() => (mtu = DEFAULT_MTU));
  onWholeOrCut(
    iut,
    C.notified,
    ({ handle, value }) => iut.emit('notified', { handle, value: value.toString('hex') }),
    (payload) => iut.emit('limit', { reason: cutShort(C.notified, payload) }),
  );
  const write = (handle: number, value: Buffer) => done(procedures.run(C.write, { handle, value }, C.writeDone));
  const writeLong = ({ handle, value, offset = 0 }: Params<'write-long'>) => {
    if (offset > 0)
      iut.emit('limit', { reason: 'a BTP tester may apply the offset of a write to its data too', perhaps: true });
    return done(procedures.run(C.writeLong, { handle, offset, value: bytes(value) }, C.writeLongDone));
  };
  const indicating = new Set<number>();
  const configure = (cccd: number, on: boolean) =>
    done(
      indicating.has(cccd)
        ? procedures.run(C.configureIndications, { on, cccd }, C.indicationsConfigured)
        : procedures.run(C.configureNotifications, { on, cccd }, C.notificationsConfigured),
    );

  return {
    features: ['any-handle', 'error-codes', 'own-error-codes', 'bounded-results', 'concurrent-calls'],
    lacks: { 'reliable-write': 'a BTP tester may add octets to the value of a reliable write, and does not say so' },
    handlers: {
      ...discovery(finders(procedures)),
      ...reads(procedures, iut, () => mtu),
      async 'exchange-mtu'() {
        // The event has no status: an MTU of 0 stands for a failure.
        const agreed = (await procedures.outcome(C.exchangeMtu, {}, C.mtuExchanged)).mtu;
        if (agreed === 0) throw await procedures.failure(new CallError('other', 'the MTU exchange failed'));
        mtu = Math.max(mtu, agreed);
        return { mtu };
      },
      write: ({ handle, value }) =>
        bytes(value).length > mtu - WRITE_HEADER ? writeLong({ handle, value }) : write(handle, bytes(value)),
      'write-long': writeLong,
      'write-command': ({ handle, value }) => done(procedures.begin(C.writeCommand, { handle, value: bytes(value) })),
      'signed-write': ({ handle, value }) => done(procedures.begin(C.signedWrite, { handle, value: bytes(value) })),
      subscribe({ cccd, indications }) {
        indicating[indications ? 'add' : 'delete'](cccd);
        return configure(cccd, true);
      },
      unsubscribe: ({ cccd }) =>
        configure(cccd, false).catch((error: unknown) => {
          // A tester may have lost track of its subscription. The stack has no more to do than this write.
          if (error instanceof Refusal) return write(cccd, Buffer.alloc(2));
          throw error;
        }),
    },
  };
}
