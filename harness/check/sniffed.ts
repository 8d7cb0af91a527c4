// One connection as a sniffer heard it: passes on what is intact, new and readable, and owns up to the rest.
import type { Reception } from '../../bluetooth/capture/content.js';
import { type AirPacket, type ConnectInd, crcInitOf, Llid, UNIT_MS } from '../../bluetooth/capture/link-layer.js';
import { att, ATT_CID, methodOf } from '../../bluetooth/wire/att.js';
import { Boundary } from '../../bluetooth/wire/hci.js';
import { type Side, TIMEOUT_GRACE_MS } from '../monitor/monitor.js';
import { Continuity, PERIPHERAL } from './continuity.js';
import type { Moment } from './evidence.js';
import { CapturedLink } from './link.js';

const Control = { connectionUpdate: 0x00, startEncryptionRequest: 0x05, startEncryptionResponse: 0x06 };
const CONNECTION_UPDATE_SIZE = 12;
const L2CAP_HEADER = 4;

/** Counts of the packets that were not judged, and of the places where some may be missing. */
export interface Unjudged {
  corrupt: number;
  repeated: number;
  encrypted: number;
  gaps: number;
}

export class SniffedLink extends CapturedLink {
  private readonly continuity: Continuity;
  private crcInit: number | undefined;
  private candidateInit: number | undefined;
  private encryption: 'off' | 'on' | 'removed' = 'off';
  /** For each end, packets may have been lost since its frame began. */
  private readonly spliced = [false, false];
  private flawless: boolean;
  private inGap = false;

  constructor(
    readonly address: number,
    start: Moment,
    readonly connect: ConnectInd | undefined,
    private readonly unjudged: Unjudged,
  ) {
    super(0, start, connect !== undefined);
    this.continuity = new Continuity(start.time, connect);
    this.crcInit = connect?.crcInit;
    this.flawless = connect !== undefined;
  }

  hear(now: Moment, packet: AirPacket, { crcValid, decrypted, fromCentral, event }: Reception): void {
    const { header, payload } = packet;
    const llid = header & 3;
    // Encrypted, this PDU would be longer by its integrity check. A tool that decrypts a file leaves the old CRCs.
    const bare = llid === Llid.control && payload.length === 1;
    if (bare && payload[0] === Control.startEncryptionResponse && this.encryption === 'on') this.encryption = 'removed';
    if (llid === 0 || !(crcValid ?? this.isIntact(packet))) return void this.unjudged.corrupt++;
    this.now = now;
    const { from, repeat, late, loss } = this.continuity.take(packet, now.time, fromCentral, event);
    if (loss !== 'none') this.gap();
    this.inGap = false;
    if (payload.length === 0) return;
    if (repeat) {
      this.unjudged.repeated++;
      if (loss !== 'none' && !late && llid === Llid.start && decrypted !== false) this.reopen(from, payload);
    } else if (!(decrypted ?? this.encryption !== 'on')) {
      this.unjudged.encrypted++;
      this.doubt();
    } else if (llid === Llid.control) {
      if (bare && payload[0] === Control.startEncryptionRequest) this.encryption = 'on';
      if (payload[0] === Control.connectionUpdate && payload.length === CONNECTION_UPDATE_SIZE)
        this.continuity.expectInterval(payload.readUInt16LE(4) * UNIT_MS);
    } else {
      if (llid === Llid.start) this.spliced[from] = false;
      if (late) this.spliced[from] = true;
      const boundary = llid === Llid.start ? Boundary.hostStart : Boundary.continuation;
      this.fragment(now, from === PERIPHERAL, boundary, payload, payload.length);
    }
  }

  /** Packets may have gone by unheard. */
  gap(): void {
    if (!this.inGap) this.unjudged.gaps++;
    this.inGap = true;
    this.doubt();
  }

  /** Nothing more will be heard of it. */
  close(): void {
    this.judgeSilence(this.now.time, 0, TIMEOUT_GRACE_MS);
  }

  /** An MTU that was exchanged holds for the connection, whatever else is missed. */
  override missed(): void {
    this.incomplete = true;
    this.monitor.forget(this.monitor.mtuExchanged);
  }

  /** After a gap, what looks like a broken frame may be the pieces of two, or ciphertext. */
  override malformed(by: Side, problem: string, certain: boolean): void {
    if (this.encryption === 'off' && this.flawless) super.malformed(by, problem, certain);
  }

  override pdu(from: Side, bytes: Buffer, size: number): void {
    if (!this.spliced[from]) return super.pdu(from, bytes, size);
    // The later fragments may be those of another PDU, and this one may have ended long before.
    this.missed();
    super.pdu(from, bytes.subarray(0, 1), size);
    this.missed();
  }

  private doubt(): void {
    this.flawless = false;
    this.spliced.fill(true);
    this.missed();
  }

  /** A request that comes again is open, whether it is a retransmission or a new one like the last. */
  private reopen(from: Side, frame: Buffer): void {
    const pdu = frame.subarray(L2CAP_HEADER);
    if (pdu.length === 0 || frame.readUInt16LE(0) !== pdu.length || frame.readUInt16LE(2) !== ATT_CID) return;
    if (methodOf(pdu.readUInt8(0)) === 'request')
      this.monitor.observe(from, att.decode(Buffer.from(pdu)), pdu.length, this.now.time);
  }

  /** Without the connection's start, its CRC init is the one that two packets in a row agree on. */
  private isIntact({ pdu, payload, crc }: AirPacket): boolean {
    if (crc === undefined || (this.encryption === 'removed' && payload.length > 0)) return true;
    const init = crcInitOf(pdu, crc);
    if (init === this.candidateInit) this.crcInit ??= init;
    this.candidateInit = init;
    return init === this.crcInit;
  }
}
