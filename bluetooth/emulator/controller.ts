import type { Clock } from '../clock.js';
import { Signal } from '../signal.js';
import type { Transport } from '../transport/transport.js';
import { packetSize, PacketType } from '../wire/h4.js';
import { decodeCompletedPackets, hexCode, Status } from '../wire/hci.js';
import { commandName, Commands } from '../wire/hci-commands.js';
import { commandComplete, commandStatus, CommandTable } from './command-table.js';
import { Connections } from './connections.js';
import { DelayLine } from './delay-line.js';
import { serveExtended } from './extended.js';
import { serveIdentity } from './identity.js';
import { KeyAgreement } from './key-agreement.js';
import { Outbox } from './outbox.js';
import { Radio } from './radio.js';
import type { Traits } from './traits.js';

const NO_COMPENSATION = { tx: 0, rx: 0 };
/** 128 dB, in tenths. */
const MOST_COMPENSATION = 1280;

/** What a controller needs of the link that it is on. */
export interface Surroundings {
  clock: Clock;
  log(line: string): void;
  hostFault(reason: string): void;
  /** Counts a loss, and gives the number of those before it. */
  countLoss(): number;
  radioChanged(): void;
  detach(): void;
  /** The controller has left the bus, and the next host to come gets it back. */
  reenumerating(): void;
}

/** An emulated LE controller, as its host sees it. */
export class Controller implements Transport {
  readonly packets = new Signal<[Buffer]>();
  readonly closed = new Signal<[Error]>();
  readonly radio: Radio;
  readonly connections: Connections;
  private readonly table = new CommandTable();
  private readonly outbox: Outbox;
  /** Events and data reach the host apart, as on USB's two endpoints. */
  private readonly endpoints: Record<'events' | 'data', DelayLine>;
  private readonly keyAgreement: KeyAgreement;
  private localName: Buffer = Buffer.of();
  private pathCompensation = NO_COMPENSATION;
  private attached = true;
  private resets = 0;

  constructor(
    readonly address: string,
    private readonly traits: Traits,
    private readonly link: Surroundings,
  ) {
    const { clock } = link;
    this.endpoints = { events: new DelayLine(clock, traits.eventDelay), data: new DelayLine(clock, traits.dataDelay) };
    const deliver = (packet: Buffer) => {
      if (this.attached)
        this.endpoints[packet[0] === PacketType.acl ? 'data' : 'events'].add(() => this.packets.emit(packet));
    };
    this.outbox = new Outbox(clock, traits.aclSize, deliver, () => this.connections.reportCompleted(deliver));
    this.connections = new Connections(this.outbox, traits, link);
    this.radio = new Radio(address, traits, clock, this.outbox, this.connections, () => link.radioChanged());
    this.keyAgreement = new KeyAgreement(this.outbox);
    this.keyAgreement.serve(this.table);
    serveIdentity(this.table, address, traits);
    this.connections.serve(this.table);
    this.radio.serve(this.table);
    if (traits.extended) serveExtended(this.table, this.radio);
    this.serveHostSettings();
  }

  send(packet: Buffer): void {
    if (!this.attached) return;
    if (packetSize(packet) !== packet.length || packet.length === 0) {
      this.link.hostFault(`the host sent ${packet.length} octets that are not one H4 packet`);
    } else if (packet[0] === PacketType.acl) {
      this.outbox.throttle.hostAnswered();
      this.connections.transmit(packet);
    } else if (packet[0] === PacketType.command) {
      this.outbox.replyFirst(() => this.execute(packet.readUInt16LE(1), packet.subarray(4)));
    } else {
      this.link.hostFault(`the host sent a packet of type ${packet[0]}, which is neither a command nor ACL data`);
    }
  }

  close(): Promise<void> {
    if (this.attached) {
      this.attached = false;
      this.reset();
      for (const endpoint of Object.values(this.endpoints)) endpoint.clear();
      this.link.detach();
    }
    return Promise.resolve();
  }

  private execute(opcode: number, parameters: Buffer): Buffer | undefined {
    if (opcode === Commands.reset.opcode && this.missesReset()) return undefined;
    const responder = this.table.responders.get(opcode);
    if (responder) return responder(parameters);
    this.link.log(`unsupported command ${hexCode(opcode, 4)} (${commandName(opcode)})`);
    return commandStatus(opcode, Status.unknownHciCommand);
  }

  private missesReset(): boolean {
    if (this.traits.ignoreReset && ++this.resets % 2 === 1) return true;
    if (!this.traits.reenumerate) return false;
    void this.close();
    this.link.reenumerating();
    queueMicrotask(() => this.closed.emit(new Error('it left the bus')));
    return true;
  }

  private reset(): void {
    this.outbox.reset();
    this.connections.reset();
    this.radio.reset();
    this.keyAgreement.reset();
    this.localName = Buffer.of();
    this.pathCompensation = NO_COMPENSATION;
  }

  private serveHostSettings(): void {
    const { table, outbox } = this;
    const set = (settings: Partial<Outbox['settings']>): number => {
      Object.assign(outbox.settings, settings);
      return Status.success;
    };
    table.on(Commands.reset, () => {
      this.reset();
      return Status.success;
    });
    table.on(Commands.readLocalName, () => ({ name: this.localName }));
    table.on(Commands.writeLocalName, ({ name }) => {
      this.localName = name;
      return Status.success;
    });
    table.on(Commands.leReadRfPathCompensation, () => this.pathCompensation);
    table.on(Commands.leWriteRfPathCompensation, ({ tx, rx }) => {
      if (Math.max(Math.abs(tx), Math.abs(rx)) > MOST_COMPENSATION) return Status.invalidHciCommandParameters;
      this.pathCompensation = { tx, rx };
      return Status.success;
    });
    table.on(Commands.setEventMask, ({ mask }) => set({ mask }));
    table.on(Commands.leSetEventMask, ({ mask }) => set({ leMask: mask }));
    table.on(Commands.hostBufferSize, ({ aclSize, aclBuffers }) =>
      aclSize > 0 && aclBuffers > 0 ? set({ aclSize, aclBuffers }) : Status.invalidHciCommandParameters,
    );
    table.on(Commands.setControllerToHostFlowControl, ({ enable }) => {
      if (enable > 3) return Status.invalidHciCommandParameters;
      return this.connections.idle ? set({ flowControl: (enable & 1) === 1 }) : Status.commandDisallowed;
    });
    // This one is answered only when it is wrong.
    table.raw(Commands.hostNumberOfCompletedPackets, (parameters) => {
      if (parameters.length !== 1 + 4 * (parameters[0] ?? 0)) {
        return commandComplete(Commands.hostNumberOfCompletedPackets.opcode, Status.invalidHciCommandParameters);
      }
      for (const { handle, count } of decodeCompletedPackets(parameters)) outbox.acknowledge(handle, count);
      return undefined;
    });
  }
}
