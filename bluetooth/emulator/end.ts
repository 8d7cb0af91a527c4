import type { DeviceAddress } from '../wire/address.js';
import { type ConnectionParameters, Phy } from '../wire/hci.js';
import { Events } from '../wire/hci-events.js';
import { type Carrier, IMMEDIATE } from './carrier.js';
import type { Connections } from './connections.js';
import type { Encryption } from './encryption.js';
import type { Outbox } from './outbox.js';
import type { ParameterUpdate } from './parameter-update.js';

interface DataLength {
  txOctets: number;
  txTime: number;
}

export const SHORTEST: DataLength = { txOctets: 27, txTime: 328 };
export const LONGEST: DataLength = { txOctets: 251, txTime: 17_040 };

export function validDataLength({ txOctets, txTime }: DataLength): boolean {
  const octetsFit = txOctets >= SHORTEST.txOctets && txOctets <= LONGEST.txOctets;
  return octetsFit && txTime >= SHORTEST.txTime && txTime <= LONGEST.txTime;
}

/** Masks of the PHYs that a host would send and receive on. */
export interface PhyPreference {
  tx: number;
  rx: number;
}

export const EVERY_PHY = 0b111;
export const NO_PREFERENCE: PhyPreference = { tx: EVERY_PHY, rx: EVERY_PHY };

export interface Timing {
  interval: number;
  latency: number;
  timeout: number;
}

export const NO_TIMING: Timing = { interval: 0, latency: 0, timeout: 0 };

export const INTERVAL_UNIT_MS = 1.25;

/** The shortest interval in the host's range, but not under `leastMs` if the range has another. */
export function choose({ intervalMin, intervalMax, latency, timeout }: ConnectionParameters, leastMs = 0): Timing {
  const interval = Math.min(Math.max(intervalMin, Math.ceil(leastMs / INTERVAL_UNIT_MS)), intervalMax);
  return { interval, latency, timeout };
}

/** One controller's end of a connection. */
export class End {
  /** Itself, while the peer has not been heard. */
  remote: End = this;
  dataLength = SHORTEST;
  /** The PHY that it sends on. */
  phy: number = Phy.le1M;
  preferredPhys = NO_PREFERENCE;
  /** Its host waits for LE PHY Update Complete. */
  updatingPhy = false;
  /** In units of 10 ms. It never expires, since the peer answers every LE Ping. */
  authenticatedPayloadTimeout = 3000;
  /** Its host has asked to disconnect. */
  terminating = false;
  /** These three are shared by both ends, once the peer has been heard. */
  carrier: Carrier = IMMEDIATE;
  encryption: Encryption | undefined;
  update: ParameterUpdate | undefined;
  /** Packets that the host has not been told are complete, and how many of those are. */
  buffered = 0;
  completed = 0;

  constructor(
    readonly owner: Connections,
    readonly outbox: Outbox,
    readonly handle: number,
    readonly role: number,
    readonly peer: DeviceAddress,
    public timing: Timing,
  ) {}

  get heard(): boolean {
    return this.remote !== this;
  }

  /** Runs `arrive` when the PDU reaches the other end. Without `octets` it is a control PDU. */
  send(arrive: () => void, octets?: number): void {
    if (!this.terminating) this.carrier.send(this, arrive, octets);
  }

  /** A control PDU and the peer's response, which never comes from a peer that was not heard. */
  ask(answered: () => void): void {
    if (this.heard) this.send(() => this.remote.send(answered));
  }

  setDataLength({ txOctets, txTime }: DataLength): void {
    if (txOctets === this.dataLength.txOctets && txTime === this.dataLength.txTime) return;
    this.dataLength = { txOctets, txTime };
    for (const { outbox, handle, dataLength, remote } of [this, this.remote]) {
      const { txOctets: rxOctets, txTime: rxTime } = remote.dataLength;
      outbox.event(Events.leDataLengthChange, { handle, ...dataLength, rxOctets, rxTime });
    }
  }
}
