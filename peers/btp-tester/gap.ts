import type { Connection } from '../../bluetooth/host/connection.js';
import { addressKey, type DeviceAddress, encodeAddress, NO_ADDRESS } from '../../bluetooth/wire/address.js';
import { AdType, MAX_ADVERTISING_DATA } from '../../bluetooth/wire/advertising.js';
import type { Endpoint } from '../stack.js';
import type { Device } from './device.js';
import { address, command, type Commands, fail, type Field, type Octets, put, SERVICE, u32, u8 } from './fields.js';
import { Pairing } from './pairing.js';

const BIT = { powered: 0, connectable: 1, discoverable: 3, bondable: 4, le: 9, advertising: 10, sc: 11, static: 15 };
type Setting = keyof typeof BIT;
const FLAGS_OCTETS = 3;

/** BTP's elements are type, length and data, unlike those on the air. */
function elementsOf(octets: Buffer, room: number): [type: number, data: Buffer][] {
  if (octets.length > room) fail();
  if (octets.length === 0) return [];
  const end = 2 + (octets[1] ?? fail());
  if (end > octets.length) fail();
  return [[octets.readUInt8(), octets.subarray(2, end)], ...elementsOf(octets.subarray(end), room)];
}

const advertisedName: Field<string> = (take) => {
  const [advertising, scanResponse] = [u8(take), u8(take)];
  const elements = new Map([
    ...elementsOf(take(advertising), MAX_ADVERTISING_DATA - FLAGS_OCTETS),
    ...elementsOf(take(scanResponse), MAX_ADVERTISING_DATA),
  ]);
  return (elements.get(AdType.completeLocalName) ?? elements.get(AdType.shortenedLocalName))?.toString() ?? '';
};

/** Every pairing on the link then fails at its confirm value or its DHKey check. */
function loseOwnAddress(connection: Connection): void {
  Object.assign(connection, { local: { address: NO_ADDRESS, type: 'public' } });
}

/** Service 1: settings, advertising and connections. */
export class Gap {
  private readonly on = new Set<Setting>();
  private readonly pairing: Pairing;
  private informed = false;
  private name = '';
  private spoilsNextLink = false;
  /** Peers whose disconnection has yet to be reported. */
  private readonly left: Octets[] = [];
  private latest: { connection: Connection; at: number } | undefined;
  private attempt: { peer: DeviceAddress; cancel: AbortController } | undefined;

  constructor(private readonly device: Device) {
    this.pairing = new Pairing(device);
    this.setDefaults();
    device.connected.on((endpoint) => this.follow(endpoint));
  }

  get settings(): Octets {
    return put.u32([...this.on].reduce((bits, setting) => bits | (1 << BIT[setting]), 0));
  }

  commands(): Commands {
    const { device } = this;
    const later: Commands = {
      0x04: command([], () => this.reset()),
      0x05: command([u8], async (on) =>
        on ? this.set('powered', on) : (await this.quieten(), this.set('powered', 0)),
      ),
      0x1f: command([u8], (on) => this.set('sc', on)),
    };
    return {
      ...this.pairing.commands(),
      ...(device.traits.laterCommands && later),
      0x02: command([], () => put.list([0])),
      0x03: command([], () => this.information()),
      0x06: command([u8], (on) => this.set('connectable', on)),
      0x08: command([u8], (mode) => (mode > 2 ? fail() : this.set('discoverable', mode))),
      0x09: command([u8], (on) => this.set('bondable', on)),
      0x0a: command([advertisedName, u32, u8], (name, _duration, own) => (own ? fail() : this.advertise(name))),
      0x0b: command([], async () => (await device.adapter.stopAdvertising(), this.set('advertising', 0))),
      0x0e: command([address, u8], (peer, _own) => this.connect(peer)),
      0x0f: command([address], (peer) => this.disconnect(peer)),
    };
  }

  private setDefaults(): void {
    this.on.clear();
    for (const setting of ['powered', 'le', 'bondable', 'sc'] as const) this.set(setting, 1);
    this.set('connectable', Number(this.device.traits.startsConnectable));
  }

  private set(setting: Setting, on: number): Octets {
    if (on) this.on.add(setting);
    else this.on.delete(setting);
    this.pairing.configure({ bonding: this.on.has('bondable'), secureConnections: this.on.has('sc') });
    return this.settings;
  }

  private information(): Octets {
    const own = this.device.adapter.address;
    this.informed = true;
    const optional: Setting[] = this.device.traits.laterCommands ? [] : ['sc'];
    const supported = Object.entries(BIT).filter(([setting]) => !optional.includes(setting as Setting));
    return [
      encodeAddress(own.address),
      put.u32(supported.reduce((bits, [, bit]) => bits | (1 << bit), 0)),
      this.set('static', Number(own.type === 'random')),
      Buffer.alloc(3),
      Buffer.concat([Buffer.from('gattspec tester')], 249),
      Buffer.alloc(11),
    ];
  }

  private async quieten(): Promise<void> {
    this.attempt?.cancel.abort();
    this.set('advertising', 0);
    await this.device.adapter.stopAdvertising();
    for (const { connection } of [...this.device.endpoints]) await connection.disconnect();
  }

  private async reset(): Promise<Octets> {
    await this.quieten();
    this.device.reset.emit();
    this.setDefaults();
    return this.settings;
  }

  private checkRadio(): void {
    const { traits, endpoints } = this.device;
    const ready = this.on.has('powered') && (this.informed || !traits.needsInformationFirst);
    if (!ready || endpoints.size >= traits.connections) fail();
  }

  private async advertise(name: string): Promise<Octets> {
    this.checkRadio();
    this.spoilsNextLink = this.on.has('advertising') && this.device.traits.refusedAdvertisingSpoilsLink;
    if (this.on.has('advertising')) fail();
    if (this.latest && this.device.clock.now() < this.latest.at + this.device.traits.settlingMs) {
      loseOwnAddress(this.latest.connection);
      fail();
    }
    this.name = name;
    this.set('advertising', 1);
    // The reference stack has only connectable advertising, and the other kind is of as little use as none.
    if (this.on.has('connectable')) await this.device.adapter.advertise({ name });
    return this.settings;
  }

  private connect(peer: DeviceAddress): void {
    const { device } = this;
    this.checkRadio();
    if (this.attempt || device.find(peer)) fail();
    const { cancel } = (this.attempt = { peer, cancel: new AbortController() });
    device.background(
      device.adapter.connect(peer, device.traits.attemptMs, cancel.signal).then((connection) => {
        this.attempt = undefined;
        if (connection) device.adopt(connection);
      }),
    );
  }

  private disconnect(peer: DeviceAddress): void {
    if (this.attempt && addressKey(this.attempt.peer) === addressKey(peer)) this.attempt.cancel.abort();
    else void this.device.endpoint(peer).connection.disconnect();
  }

  private reportDisconnections(): void {
    for (const peer of this.left.splice(0)) this.device.event(SERVICE.gap, 0x83, peer);
  }

  private follow({ connection }: Endpoint): void {
    const { device } = this;
    const peer = put.address(connection.peer);
    const report = (opcode: number): void => {
      const { interval, latency, timeout } = connection.parameters;
      device.event(SERVICE.gap, opcode, peer, [interval, latency, timeout].map(put.u16));
    };
    this.reportDisconnections();
    report(0x82);
    connection.updated.on(() => report(0x88));
    connection.closed.on(() => {
      this.left.push(peer);
      if (device.traits.answersBeforeDisconnection) device.clock.after(0, () => this.reportDisconnections());
      else this.reportDisconnections();
    });
    if (connection.role === 'central') return;
    if (this.spoilsNextLink) loseOwnAddress(connection);
    this.latest = { connection, at: device.clock.now() };
    const settled = (): void => void (this.latest?.connection === connection && (this.latest = undefined));
    connection.closed.on(settled);
    connection.encryption.on(settled);
    if (device.traits.resumesAdvertising) device.background(device.adapter.advertise({ name: this.name }));
    else device.event(SERVICE.gap, 0x80, this.set('advertising', 0));
  }
}
