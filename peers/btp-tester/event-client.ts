import type { DeviceAddress } from '../../bluetooth/wire/address.js';
import { CCCD } from '../../bluetooth/wire/gatt.js';
import type { GattClient, Turn } from '../client/client.js';
import type { CallError } from '../drivers/protocol.js';
import type { Endpoint } from '../stack.js';
import { ifCallError } from './blocking-client.js';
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

/** The host's own errors, whose numbers are those of ATT errors too. */
const LOCAL_ERROR = { badData: 0x0a, timeout: 0x0d };
const UNKNOWN_HANDLE = 0;
const NO_LIST = put.list([]);
const NO_DATA = put.data([]);

/** Service 6: a response is empty and comes at once, and the result follows as an event. */
export class EventClient {
  private subscribed = false;
  /** Only where it keeps track of them. */
  private readonly cccds = new Set<number>();

  constructor(private readonly device: Device) {
    const passesOn = (): boolean => this.subscribed;
    device.extend((parts) => ({
      GattClient: class extends parts.GattClient {
        /** It knows only CCCD handles, so it cannot tell which values are subscribed to. */
        protected override deliver(handle: number, value: Buffer): void {
          if (passesOn()) this.subscriptions.add(handle);
          super.deliver(handle, value);
        }
      },
    }));
    device.connected.on((endpoint) => this.follow(endpoint));
  }

  commands(): Commands {
    const { device } = this;
    const { traits } = device;
    const signed = command([address, u16, data], (peer, handle, value) =>
      this.post(peer, ({ values }) => values.signedWrite({ handle, value }, device.endpoint(peer).client.cache)),
    );
    return {
      ...(traits.hasSignedWrite && { 0x0e: signed }),
      0x02: command([address], (peer) => this.exchangeMtu(peer)),
      0x03: command([address], (peer) =>
        this.start(peer, 0x81, NO_LIST, ({ discovery }) => discovery.services().then(records.services)),
      ),
      0x04: command([address, uuid], (peer, type) =>
        this.start(peer, 0x82, NO_LIST, ({ discovery }) => discovery.servicesByUuid(type).then(records.services)),
      ),
      0x05: command([address, range], (peer, within) =>
        this.start(peer, 0x83, NO_LIST, (turn) => findIncludes(turn, within, traits)),
      ),
      0x06: command([address, range], (peer, within) =>
        this.start(peer, 0x84, NO_LIST, (turn) => turn.discovery.characteristics(within).then(records.characteristics)),
      ),
      0x07: command([address, range, uuid], (peer, within, type) =>
        this.start(peer, 0x85, NO_LIST, ({ discovery }) =>
          discovery.characteristics(within, type).then(records.characteristics),
        ),
      ),
      0x08: command([address, range], (peer, within) =>
        this.start(peer, 0x86, NO_LIST, ({ discovery }) => discovery.descriptors(within).then(records.descriptors)),
      ),
      0x09: command([address, u16], (peer, handle) =>
        this.start(peer, 0x87, NO_DATA, async ({ procedure }) =>
          put.data((await procedure.ask({ name: 'read-request', handle })).value),
        ),
      ),
      0x0a: command([address, range, uuid], (peer, within, type) =>
        this.start(peer, 0x88, [NO_DATA, 0], async ({ values }) => {
          const entries = await values.readByUuid(within, type);
          const length = entries.at(-1)?.value.length ?? 0;
          const bigEndian = entries.map(({ handle, value }) => [handle >> 8, handle & 0xff, value]);
          return [put.u16(entries.length * (2 + length)), length, bigEndian];
        }),
      ),
      0x0b: command([address, u16, u16], (peer, handle, offset) =>
        this.start(peer, 0x89, NO_DATA, ({ values }) =>
          (offset === 0 ? values.read(handle) : values.readFrom(handle, offset)).then(put.data),
        ),
      ),
      0x0c: command([address, handles(u8)], (peer, wanted) =>
        this.start(peer, 0x8a, NO_DATA, ({ values }) => values.readMultiple(wanted).then(put.data)),
      ),
      0x14: command([address, handles(u8)], (peer, wanted) =>
        this.start(peer, 0x91, NO_DATA, ({ values }) =>
          values.readMultipleVariable(wanted).then(records.variableValues),
        ),
      ),
      0x0d: command([address, u16, data], (peer, handle, value) =>
        this.post(peer, ({ values }) => values.writeCommand({ handle, value })),
      ),
      0x0f: command([address, u16, data], (peer, handle, value) => this.write(peer, handle, value)),
      0x10: command([address, u16, u16, data], (peer, handle, offset, value) =>
        this.start(peer, 0x8c, [], ({ values }) => values.writeLong({ handle, offset, value })),
      ),
      0x11: command([address, u16, u16, data], (peer, handle, offset, given) => {
        const value = Buffer.concat([given, Buffer.alloc(traits.lengthensReliableWrite ? offset + 1 : 0)]);
        this.start(peer, 0x8d, [], ({ values }) => values.reliableWrite([{ handle, offset, value }]));
      }),
      0x12: command([address, u8, u16], (peer, on, cccd) => this.configure(peer, 0x8e, cccd, on && CCCD.notify)),
      0x13: command([address, u8, u16], (peer, on, cccd) => this.configure(peer, 0x8f, cccd, on && CCCD.indicate)),
    };
  }

  private follow({ bearer, client, connection }: Endpoint): void {
    const peer = put.address(connection.peer);
    // The client listened first, so it has passed the values on by the time that their kind is known.
    const arrived: Octets[] = [];
    client.notified.on((handle, value) => this.subscribed && arrived.push([put.u16(handle), put.data(value)]));
    bearer.forClient.on(({ name }) => {
      const kind = name === 'handle-value-indication' ? 2 : 1;
      for (const update of arrived.splice(0)) this.device.event(SERVICE.gattClient, 0x90, peer, kind, update);
    });
  }

  /** Once the link is gone, no result comes. */
  private report({ connection }: Endpoint, event: number, result: Promise<Octets>): void {
    const { device } = this;
    device.background(
      result.then(
        (octets) => connection.open && device.event(SERVICE.gattClient, event, put.address(connection.peer), octets),
      ),
    );
  }

  private start(
    peer: DeviceAddress,
    event: number,
    nothing: Octets,
    work: (turn: Turn) => Promise<Octets | void>,
  ): void {
    this.startOn(peer, event, nothing, (client) => client.run(work));
  }

  private startOn(
    peer: DeviceAddress,
    event: number,
    nothing: Octets,
    work: (client: GattClient) => Promise<Octets | void>,
  ): void {
    const endpoint = this.device.endpoint(peer);
    if (endpoint.bearer.ended) fail();
    const status = ({ att, cause }: CallError): number =>
      att ?? LOCAL_ERROR[cause === 'timeout' ? 'timeout' : 'badData'];
    const result = work(endpoint.client).then(
      (found) => [0, found ?? []],
      ifCallError((error) => [status(error), nothing]),
    );
    this.report(endpoint, event, result);
  }

  private exchangeMtu(peer: DeviceAddress): void {
    const endpoint = this.device.endpoint(peer);
    this.report(
      endpoint,
      0x80,
      endpoint.client
        .exchangeMtu()
        .catch(ifCallError(() => 0))
        .then(put.u16),
    );
  }

  private post(peer: DeviceAddress, work: (turn: Turn) => void): Promise<void> {
    return this.device.endpoint(peer).client.run(work).catch(ifCallError(fail));
  }

  /** Always one Write Request, cut to fit. */
  private write(peer: DeviceAddress, handle: number, value: Buffer): void {
    this.start(peer, 0x8b, [], ({ values, procedure }) =>
      values.write({ handle, value: value.subarray(0, procedure.mtu - 3) }),
    );
  }

  private configure(peer: DeviceAddress, event: number, cccd: number, bits: number): void {
    if (bits === 0 && !this.cccds.delete(cccd)) fail();
    if (bits !== 0 && !this.device.traits.forgetsSubscriptions) this.cccds.add(cccd);
    this.subscribed = bits !== 0 || this.cccds.size > 0;
    this.startOn(peer, event, [], (client) => client.configure(UNKNOWN_HANDLE, cccd, bits));
  }
}
