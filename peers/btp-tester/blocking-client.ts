import { ERRORS } from '../../bluetooth/wire/att-errors.js';
import type { DeviceAddress } from '../../bluetooth/wire/address.js';
import { MAX_VALUE_LENGTH } from '../../bluetooth/wire/att.js';
import { CCCD } from '../../bluetooth/wire/gatt.js';
import { EMPTY } from '../../bluetooth/wire/hex.js';
import type { Uuid } from '../../bluetooth/wire/uuid.js';
import type { Turn } from '../client/client.js';
import type { Characteristic, Range } from '../client/discovery.js';
import { isAttError } from '../client/procedure.js';
import { CallError } from '../drivers/protocol.js';
import type { Device } from './device.js';
import {
  address,
  command,
  type Commands,
  data,
  fail,
  handles,
  type Octets,
  put,
  range,
  SERVICE,
  u16,
  u8,
  uuid,
} from './fields.js';
import { findIncludes, records } from './records.js';

/** For a failure of the stack's own: a timeout, the link's end, a malformed response. */
const UNLIKELY_ERROR = 0x0e;

export function ifCallError<T>(then: (error: CallError) => T): (error: unknown) => T {
  return (error) => {
    if (error instanceof CallError) return then(error);
    throw error;
  };
}

/** Discovery has no status, so any failure ends the list as Attribute Not Found would. */
function endingAtErrors(turn: Turn): Turn {
  const { procedure } = turn;
  const ask = procedure.ask.bind(procedure);
  procedure.ask = (request) =>
    ask(request).catch(() => Promise.reject(new CallError('att', 'the end', ERRORS['attribute-not-found'])));
  return turn;
}

/** Service 2's client: a response waits for its procedure, and carries the result. */
export class BlockingClient {
  /** By CCCD. Those of a bonded peer outlast the link. */
  private readonly subscriptions = new Map<number, { handle: number; bits: number }>();
  private busy = false;

  constructor(private readonly device: Device) {
    device.unpaired.on(() => this.subscriptions.clear());
    device.reset.on(() => this.subscriptions.clear());
    device.connected.on(({ client, connection, security }) => {
      connection.closed.on(() => security.bond ?? this.subscriptions.clear());
      client.notified.on((handle, value) => {
        const kind = [...this.subscriptions.values()].find((one) => one.handle === handle)?.bits;
        if (kind && device.traits.blockingClientGetsUpdates)
          device.event(SERVICE.gatt, 0x80, put.address(connection.peer), kind, put.u16(handle), put.data(value));
      });
    });
  }

  commands(): Commands {
    const { device } = this;
    const { traits } = device;
    const signed = command([address, u16, data], (peer, handle, value) =>
      this.post(peer, ({ values }) => values.signedWrite({ handle, value }, device.endpoint(peer).client.cache)),
    );
    const reliable = command([address, u16, u16, data], (peer, handle, offset, value) =>
      this.write(peer, value, ({ values }) => values.reliableWrite([{ handle, offset, value }])),
    );
    return {
      ...(traits.hasSignedWrite && { 0x16: signed }),
      ...(traits.hasReliableWrite && { 0x19: reliable }),
      0x0a: command([address], (peer) => this.unawaited(device.endpoint(peer).client.exchangeMtu())),
      0x0b: command([address], (peer) => this.list(peer, (turn) => turn.discovery.services().then(records.services))),
      0x0c: command([address, uuid], (peer, type) =>
        this.list(peer, ({ discovery }) => discovery.servicesByUuid(type).then(records.services)),
      ),
      0x0d: command([address, range], (peer, within) => this.list(peer, (turn) => findIncludes(turn, within, traits))),
      0x0e: command([address, range], (peer, within) => this.characteristics(peer, within)),
      0x0f: command([address, range, uuid], (peer, within, type) => this.characteristics(peer, within, type)),
      0x10: command([address, range], (peer, within) =>
        this.list(peer, ({ discovery }) => discovery.descriptors(within).then(records.descriptors)),
      ),
      0x11: command([address, u16], (peer, handle) => this.read(peer, ({ values }) => values.read(handle))),
      0x12: command([address, range, uuid], (peer, within, type) => this.readByUuid(peer, within, type)),
      0x13: command([address, u16, u16], (peer, handle, offset) =>
        this.read(peer, ({ values }) =>
          offset === 0 && traits.shortensLongProcedures ? values.read(handle) : values.readFrom(handle, offset),
        ),
      ),
      0x14: command([address, handles(u8)], (peer, wanted) =>
        wanted.length > traits.mostHandles ? fail() : this.read(peer, ({ values }) => values.readMultiple(wanted)),
      ),
      0x20: command([address, handles(u8)], (peer, wanted) => this.readVariable(peer, wanted)),
      0x15: command([address, u16, data], (peer, handle, value) =>
        this.post(peer, ({ values }) => values.writeCommand({ handle, value })),
      ),
      0x17: command([address, u16, data], (peer, handle, value) =>
        this.write(peer, value, ({ values }) => values.write({ handle, value })),
      ),
      0x18: command([address, u16, u16, data], (peer, handle, offset, value) =>
        this.write(peer, value, ({ values }) =>
          values[offset === 0 && traits.shortensLongProcedures ? 'write' : 'writeLong']({ handle, offset, value }),
        ),
      ),
      0x1a: command([address, u8, u16], (peer, on, cccd) => this.configure(peer, cccd, on && CCCD.notify)),
      0x1b: command([address, u8, u16], (peer, on, cccd) => this.configure(peer, cccd, on && CCCD.indicate)),
    };
  }

  private unawaited(work: Promise<unknown>): void {
    this.device.background(work.catch(ifCallError(() => undefined)));
  }

  private async run<T>(peer: DeviceAddress, work: (turn: Turn) => Promise<T>): Promise<T> {
    const { client, bearer } = this.device.endpoint(peer);
    if (bearer.ended) fail();
    if (this.busy) throw new Error("segmentation fault: a second procedure took the first one's buffer");
    this.busy = true;
    return client.run(work).finally(() => (this.busy = false));
  }

  private post(peer: DeviceAddress, work: (turn: Turn) => void): Promise<void> {
    return this.device.endpoint(peer).client.run(work).catch(ifCallError(fail));
  }

  private list(peer: DeviceAddress, work: (turn: Turn) => Promise<Octets>): Promise<Octets> {
    return this.run(peer, (turn) => work(endingAtErrors(turn))).catch(ifCallError(() => put.list([])));
  }

  private characteristics(peer: DeviceAddress, within: Range, type?: Uuid): Promise<Octets> {
    const reported = (found: Characteristic): Characteristic =>
      this.device.traits.idsOfZero ? { ...found, handle: found.declaration + 1 } : found;
    return this.list(peer, async ({ discovery }) =>
      records.characteristics((await discovery.characteristics(within, type)).map(reported)),
    );
  }

  private read(peer: DeviceAddress, work: (turn: Turn) => Promise<Octets>): Promise<Octets> {
    return this.run(peer, work).then(
      (value) => [0, put.data(value)],
      ifCallError(({ att }) => [att ?? UNLIKELY_ERROR, put.data(EMPTY)]),
    );
  }

  private write(peer: DeviceAddress, value: Buffer, work: (turn: Turn) => Promise<void>): Promise<Octets> {
    if (value.length > MAX_VALUE_LENGTH) fail();
    return this.run(peer, work).then(
      () => 0,
      ifCallError(({ att }) => att ?? UNLIKELY_ERROR),
    );
  }

  private async readByUuid(peer: DeviceAddress, { start, end }: Range, type: Uuid): Promise<Octets> {
    const found: Octets[] = [];
    const walk = async ({ values }: Turn): Promise<number> => {
      for (let from = start, before = -1; from <= end && from > before;) {
        before = from;
        for (const { handle, value } of await values.readByUuid({ start: from, end }, type)) {
          found.push([put.u16(handle), value.length, value]);
          from = handle + 1;
        }
        if (!this.device.traits.readsByUuidToTheEnd) break;
      }
      return 0;
    };
    return [await this.run(peer, walk).catch(ifCallError(({ att }) => att ?? UNLIKELY_ERROR)), put.list(found)];
  }

  private readVariable(peer: DeviceAddress, wanted: number[]): Promise<Octets> {
    const { mostHandles, padsVariableRead: pads } = this.device.traits;
    if (wanted.length > mostHandles) fail();
    const sent = pads ? Array.from({ length: mostHandles }, (_, i) => wanted[i] ?? 0) : wanted;
    return this.read(peer, async ({ values }) =>
      (await values.readMultipleVariable(sent)).map((value) => (pads ? value : put.data(value))),
    );
  }

  private async configure(peer: DeviceAddress, cccd: number, bits: number): Promise<void> {
    const { device, subscriptions } = this;
    const { client } = device.endpoint(peer);
    let handle = subscriptions.get(cccd)?.handle;
    if (bits === 0) {
      if (handle === undefined) return fail();
      if (device.traits.crashesOnUnsubscribing) throw new Error('segmentation fault on unsubscribing');
      subscriptions.delete(cccd);
    } else {
      if (subscriptions.size >= device.traits.subscriptions) fail();
      const discover = (turn: Turn) => endingAtErrors(turn).discovery.characteristics({ start: 1, end: cccd });
      handle = ((await this.run(peer, discover).catch(ifCallError(fail))).at(-1) ?? fail()).declaration + 1;
      subscriptions.set(cccd, { handle, bits });
    }
    const written = client.configure(handle, cccd, bits).catch((error: unknown) => {
      if (isAttError(error, ...Object.values(ERRORS))) subscriptions.delete(cccd);
      throw error;
    });
    if (device.traits.subscribesWithoutWaiting) this.unawaited(written);
    else await written.catch(ifCallError(fail));
  }
}
