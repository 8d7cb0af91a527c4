// Follows the connections that radio sniffers heard, by their access addresses.
import type { Frame } from '../../bluetooth/capture/frame.js';
import {
  ADVERTISING_ADDRESS,
  ADVERTISING_CRC_INIT,
  type ConnectInd,
  crcOf,
  decodeAir,
  decodeConnectInd,
} from '../../bluetooth/capture/link-layer.js';
import { plural } from '../../reports/text.js';
import type { Moment } from './evidence.js';
import { SniffedLink, type Unjudged } from './sniffed.js';

const MAX_LINKS = 128;

export class Sniffer {
  private readonly links = new Map<number, SniffedLink>();
  private readonly unjudged: Unjudged = { corrupt: 0, repeated: 0, encrypted: 0, gaps: 0 };
  private last: { source: number; serial?: number } | undefined;

  constructor(private readonly ended: (link: SniffedLink) => void) {}

  take({ number, time, source, afterLoss, content: { data, reception = {} } }: Frame): void {
    const { serial, crcValid, coded } = reception;
    const step = source === this.last?.source ? ((serial ?? 0) - (this.last.serial ?? 0)) & 0xffff : 0;
    this.last = { source, serial };
    if (afterLoss || step > 1) for (const link of this.links.values()) link.gap();
    const packet = decodeAir(data, coded);
    if (!packet || crcValid === false) {
      if (data.length >= 4 && data.readUInt32LE() !== ADVERTISING_ADDRESS) this.unjudged.corrupt++;
      return;
    }
    const now = { frame: number, time };
    // Two sniffers that hear one connection each tell their own story.
    const keyOf = (address: number): number => source * 2 ** 32 + address;
    if (packet.address === ADVERTISING_ADDRESS) {
      const connect = decodeConnectInd(packet);
      if (connect && (crcValid || packet.crc === undefined || packet.crc === crcOf(packet.pdu, ADVERTISING_CRC_INIT)))
        this.begin(keyOf(connect.address), now, connect);
    } else {
      const key = keyOf(packet.address);
      const link = this.links.get(key) ?? this.begin(key, now);
      // The map's order tells which has been quiet for longest.
      this.links.delete(key);
      this.links.set(key, link);
      link.hear(now, packet, reception);
    }
  }

  close(): void {
    for (const key of this.links.keys()) this.end(key);
  }

  /** What could not be judged. */
  notes(): string[] {
    const { corrupt, repeated, encrypted, gaps } = this.unjudged;
    const notes: [number, string][] = [
      [repeated, `Left out ${plural(repeated, 'retransmission')}.`],
      [corrupt, `Left out ${plural(corrupt, 'packet')} that the sniffer did not receive intact.`],
      [
        encrypted,
        `Could not judge ${plural(encrypted, 'encrypted packet')}: give the sniffer the key, or use an HCI log.`,
      ],
      [
        gaps,
        `The sniffer may have missed packets in ${plural(gaps, 'place')}; no reply was matched to a request across those.`,
      ],
    ];
    return notes.flatMap(([count, note]) => (count > 0 ? note : []));
  }

  private begin(key: number, now: Moment, connect?: ConnectInd): SniffedLink {
    this.end(key);
    if (this.links.size === MAX_LINKS) this.end(this.links.keys().next().value!);
    const link = new SniffedLink(key % 2 ** 32, now, connect, this.unjudged);
    this.links.set(key, link);
    return link;
  }

  private end(key: number): void {
    const link = this.links.get(key);
    if (!link) return;
    this.links.delete(key);
    link.close();
    this.ended(link);
  }
}
