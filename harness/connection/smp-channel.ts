import type { Connection } from '../../bluetooth/host/connection.js';
import {
  type PairingError,
  type PairingSettings,
  type SecurityDevice,
  SecurityManager,
} from '../../bluetooth/security/manager.js';
import { TRANSACTION_TIMEOUT_MS } from '../../bluetooth/wire/att.js';
import { blanked, type Features, MIN_KEY_SIZE, REASONS, smp, type SmpPacket } from '../../bluetooth/wire/smp.js';
import { CallError } from '../../peers/drivers/protocol.js';
import { Channel, type ChannelOwner } from './channel.js';
import type { PairingPolicy } from './pairing-policy.js';

const SPOILT = { confirm: 'pairing-confirm', 'dhkey-check': 'pairing-dhkey-check' };

/** Shows its channel everything that passes, and departs from the protocol where a case says so. */
class TappedSecurityManager extends SecurityManager {
  constructor(
    private readonly tap: SmpChannel,
    connection: Connection,
    device: SecurityDevice,
  ) {
    super(connection, device);
  }

  /** Sends a PDU that the state machine knows nothing of. */
  inject(packet: SmpPacket): void {
    this.transmit(packet);
  }

  protected override features(settings: PairingSettings, request?: Features): Features {
    const features = super.features(settings, request);
    for (const field of ['initiator-keys', 'responder-keys'] as const)
      features[field] &= this.tap.policy?.deviations[field] ?? 0xff;
    return features;
  }

  /** When we offer too short a key, it is for the target to refuse. */
  protected override chooseKeySize(request: Features, response: Features, settings: PairingSettings): number {
    return settings.keySize < MIN_KEY_SIZE ? settings.keySize : super.chooseKeySize(request, response, settings);
  }

  protected override keepsKeys(request: Features, response: Features): boolean {
    return this.tap.policy?.deviations['keep-keys'] === true || super.keepsKeys(request, response);
  }

  protected override transmit(packet: SmpPacket): void {
    const spoil = this.tap.policy?.deviations.spoil;
    const sent =
      spoil && packet.name === SPOILT[spoil] && 'value' in packet
        ? { ...packet, value: Buffer.from(packet.value.map((octet) => ~octet)) }
        : packet;
    this.tap.sending(sent);
    super.transmit(sent);
  }

  protected override receive(bytes: Buffer): void {
    const { tap } = this;
    tap.receiving(bytes, ({ name }) => {
      // A request that has crossed our encrypting with the bond has had its answer.
      const resumed = this.state.encrypted && this.state.method === undefined;
      if (name !== 'security-request' || (tap.policy?.active !== false && !resumed)) super.receive(bytes);
      else if (!resumed) tap.leaveUnmet();
    });
  }
}

/** The Security Manager's channel. Keys are blanked before anything is recorded. */
export class SmpChannel extends Channel<SmpPacket> {
  /** The class of the Security Manager that our own stack is to use. */
  readonly Manager: typeof SecurityManager = TappedSecurityManager.bind(undefined, this);
  /** How the pairings and encryptions that no step has waited for yet have ended. */
  private readonly outcomes: (PairingError | undefined)[] = [];
  private pairing = false;
  private lastPairedAt: number | undefined;
  private missed = false;

  constructor(
    owner: ChannelOwner,
    private readonly manager: () => SecurityManager,
    readonly policy: PairingPolicy | undefined,
  ) {
    super(owner, 'smp', smp);
  }

  /** When the latest pairing on this link was completed. */
  get pairedAt(): number | undefined {
    return this.lastPairedAt;
  }

  /** The target has said that it lacks the key of our bond. */
  get bondIsLost(): boolean {
    return this.missed;
  }

  send(packet: SmpPacket): void {
    this.owner.markUnusable();
    this.inject(packet);
  }

  isReply(): boolean {
    return false;
  }

  /** A pairing or an encryption has ended. */
  settled(failure: PairingError | undefined): void {
    const { runtime, securityRequest } = this.owner;
    this.outcomes.push(failure);
    if (!failure) securityRequest.met();
    if (this.pairing) runtime.keyStoring.pairingEnded(!failure);
    if (this.pairing && !failure) this.lastPairedAt = runtime.clock.now();
    this.pairing = false;
    this.missed = failure?.cause === 'key-missing';
    runtime.journal.trace.note(failure?.message ?? 'the link is encrypted');
    runtime.waiter.wake();
  }

  async nextOutcome(): Promise<PairingError | undefined> {
    const { runtime, connection } = this.owner;
    const ms = TRANSACTION_TIMEOUT_MS + runtime.timeouts.application;
    const ended = await runtime.waiter.until(() => this.outcomes.length > 0 || !connection.open || undefined, ms);
    if (this.outcomes.length > 0) return this.outcomes.shift();
    throw new CallError(ended ? 'disconnected' : 'timeout', 'no pairing or encryption came to an end');
  }

  forgetOutcomes(): void {
    this.outcomes.length = 0;
  }

  /** For the manager: a PDU of ours is about to leave. */
  sending(packet: SmpPacket): void {
    if (packet.name === 'pairing-request') this.pairingBegins();
    const bytes = blanked(smp.encode(packet));
    this.trace('tester', smp.decode(bytes), bytes);
  }

  /** For the manager: a PDU has come, which `handle` gives to our own stack. */
  receiving(received: Buffer, handle: (packet: SmpPacket) => void): void {
    const bytes = blanked(received);
    const packet = smp.decode(bytes);
    if (packet.name === 'pairing-request') this.pairingBegins();
    if ('auth' in packet) this.policy?.targetStates(packet.auth, packet.name === 'security-request');
    if (packet.name !== 'security-request') this.owner.runtime.liveness.answered();
    const entry = this.trace('target', packet, bytes);
    if (packet.name !== 'raw') this.deliver(this.arrival(packet, bytes, entry), false);
    else if (packet.problem) this.violation('smp.format', packet.problem, entry);
    handle(packet);
    this.owner.runtime.waiter.wake();
  }

  /** For the manager: a Security Request has come that we are not to meet. */
  leaveUnmet(): void {
    const bonded = this.manager().bond !== undefined;
    this.owner.securityRequest.heard(bonded);
    // A device that we are about to pair with, or have a bond with, might hang up on a refusal.
    if (!this.policy?.pairsLater && !bonded)
      this.inject({ name: 'pairing-failed', reason: REASONS['pairing-not-supported'] });
  }

  private pairingBegins(): void {
    this.pairing = true;
    this.policy?.pairingBegins();
  }

  private inject(packet: SmpPacket): void {
    (this.manager() as TappedSecurityManager).inject(packet);
  }
}
