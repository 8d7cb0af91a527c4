import type { Timer } from '../clock.js';
import { messageOf, RigError, UsageError } from '../errors.js';
import type { Connection } from '../host/connection.js';
import { Signal } from '../signal.js';
import type { DeviceAddress } from '../wire/address.js';
import { describeStatus, Status } from '../wire/hci.js';
import {
  Auth,
  type Features,
  reasonName,
  smp,
  SMP_CID,
  SMP_TIMEOUT_MS,
  type SmpPacket,
  type SmpPdu,
} from '../wire/smp.js';
import type { Bond, LongTermKey } from './bonds.js';
import {
  declined,
  encryptionFailure,
  type LinkSecurity,
  PairingError,
  type PairingSettings,
  type SecurityDevice,
} from './device.js';
import { Exchange, type Steps } from './exchange.js';
import { authOf, bothSet, checkFeatures } from './features.js';
import { distributeKeys, KEY_PDUS } from './key-distribution.js';
import { legacyKey } from './legacy.js';
import { SecurityPolicy } from './policy.js';
import { secureConnectionsKey } from './secure-connections.js';
import type { Session } from './session.js';

export {
  type Agent,
  type LinkSecurity,
  type Method,
  PairingError,
  type PairingSettings,
  type SecurityDevice,
} from './device.js';
export type { Association } from './features.js';
export { makeOwnOob, type OwnOob } from './key-pair.js';

const PLAIN: LinkSecurity = { encrypted: false, authenticated: false, secureConnections: false, keySize: 0 };
const NO_RAND = Buffer.alloc(8);

/** A key, and what the link will be once it is encrypted with it. */
interface Offer {
  key: Buffer;
  state: LinkSecurity;
  ofPairing?: boolean;
}

const notSupported = () => declined('pairing-not-supported', 'pairing is turned off');

/** Pairing and encryption on one link, in either role. It answers the peer by itself. */
export class SecurityManager extends SecurityPolicy {
  state = PLAIN;
  /** The state changed, or a pairing made a bond. */
  readonly changed = new Signal();
  /** A pairing or an attempt to encrypt has ended, whoever began it. */
  readonly settled = new Signal<[PairingError | undefined]>();

  /** A pairing, our unanswered Security Request, or encryption with a bond. */
  private attempt: Exchange | 'request' | 'encryption' | undefined;
  /** What phase 2 of the current pairing came to. */
  private agreed: Offer | undefined;
  /** What the controller has been given. */
  private offered: Offer | undefined;
  private identity: DeviceAddress | undefined;
  private timer: Timer | undefined;
  private timedOut = false;
  /** The last attempt failed. What was on its way then gets no Pairing Failed, which could end the next one. */
  private failed = false;
  /** Why the last attempt failed, if that was our controller or bond file. */
  private ownFailure: Error | undefined;

  constructor(
    protected readonly connection: Connection,
    protected readonly device: SecurityDevice,
  ) {
    super();
    connection.longTermKey = (ediv, rand) => this.keyRequested(ediv, rand);
    connection.encryption.on((status, enabled) => this.encryptionChanged(status, enabled));
    connection.closed.on(() => this.attempt && this.settle(this.disconnected()));
    connection.channel(SMP_CID, (bytes) => this.receive(bytes));
  }

  /** The peer's, also before encryption. */
  get bond(): Bond | undefined {
    return this.device.bonds.find(this.identity ?? this.connection.peer);
  }

  /** The key that the controller is starting encryption with just now. */
  get encryptingWith(): 'pairing' | 'bond' | undefined {
    return this.offered && (this.offered.ofPairing ? 'pairing' : 'bond');
  }

  get isPairing(): boolean {
    return this.attempt instanceof Exchange;
  }

  /**
   * Joins a pairing that is under way. A peripheral can only ask, and the central may encrypt with a bond instead.
   * Like `encrypt`, it rejects with a PairingError, unless our own controller or bond file failed.
   */
  async pair(): Promise<void> {
    while (this.attempt === 'encryption') await this.outcome().catch(() => undefined);
    if (this.attempt) return this.outcome();
    const { settings } = this.device;
    if (!settings) throw notSupported();
    this.checkUsable(true);
    return this.outcome(() => (this.central ? this.startPairing(settings) : this.requestSecurity(authOf(settings))));
  }

  /** With the bond. On an encrypted link a central refreshes the key, and a peripheral does nothing. */
  async encrypt(): Promise<void> {
    if (this.attempt) return this.outcome();
    this.checkUsable(!this.central);
    if (!this.central && this.state.encrypted) return;
    const { bond } = this;
    const ltk = this.central ? bond?.peerLtk : bond?.ownLtk;
    if (!bond || !ltk) throw new PairingError('key-missing', 'We have no key for this peer.');
    const auth = authOf({ bonding: true, mitm: bond.authenticated, secureConnections: bond.secureConnections });
    return this.outcome(() => (this.central ? this.encryptWith(bond, ltk) : this.requestSecurity(auth)));
  }

  protected transmit(packet: SmpPacket): void {
    this.connection.send(SMP_CID, smp.encode(packet));
  }

  protected receive(bytes: Buffer): void {
    if (this.timedOut) return;
    const packet = smp.decode(bytes);
    if (packet.name !== 'raw') this.dispatch(packet);
    // A reserved code is ignored (Core Vol 3 Part H 3.3).
    else if (packet.problem) this.decline(declined('invalid-parameters', `the peer sent ${packet.problem}`));
  }

  /** As central, while nothing is under way (Core Vol 3 Part H 2.4.6). */
  protected securityRequested(auth: number): void {
    const { bond } = this;
    const { settings } = this.device;
    if (bond?.peerLtk && (!settings || this.bondSuffices(bond, auth, settings))) this.encryptWith(bond, bond.peerLtk);
    else if (settings) this.startPairing(settings);
    else this.decline(notSupported());
  }

  private get central(): boolean {
    return this.connection.role === 'central';
  }

  private dispatch(pdu: SmpPdu): void {
    const { attempt, central } = this;
    if (pdu.name === 'pairing-failed') {
      if (!attempt || attempt === 'encryption') return;
      this.settle(
        new PairingError('refused', `The peer ended the pairing with ${reasonName(pdu.reason)}.`, pdu.reason),
      );
    } else if (pdu.name === (central ? 'pairing-request' : 'security-request')) {
      this.decline(declined('command-not-supported', `${pdu.name} is not for the peer's role`));
    } else if (pdu.name === 'security-request') {
      if (!attempt) this.securityRequested(pdu.auth);
    } else if (attempt instanceof Exchange) {
      if (pdu.name === 'keypress-notification') this.restartTimer();
      else attempt.push(pdu);
    } else if (pdu.name === 'pairing-request') {
      const { settings } = this.device;
      if (settings) this.startPairing(settings, pdu);
      else this.decline(notSupported());
    } else if (attempt || !this.failed) {
      this.decline(declined('unspecified-reason', `${pdu.name} came outside a pairing`));
    }
  }

  private requestSecurity(auth: number): void {
    this.begin('request');
    this.transmit({ name: 'security-request', auth });
  }

  private startPairing(settings: PairingSettings, request?: Features): void {
    const send = (pdu: SmpPdu) => {
      this.restartTimer();
      this.transmit(pdu);
    };
    const exchange = new Exchange(
      send,
      () => this.settle(undefined),
      (error) => this.abort(error),
    );
    this.begin(exchange);
    exchange.run(this.pairing(exchange, settings, request));
  }

  private *exchangeFeatures(exchange: Exchange, settings: PairingSettings, received?: Features): Steps<Session> {
    const ours = this.features(settings, received);
    if (!received) exchange.send({ ...ours, name: 'pairing-request' });
    const theirs = received ?? (yield* exchange.expect('pairing-response'));
    checkFeatures(theirs);
    const [request, response] = received ? [theirs, ours] : [ours, theirs];
    const keySize = this.chooseKeySize(request, response, settings);
    const association = this.chooseMethod(request, response);
    if (received) exchange.send({ ...ours, name: 'pairing-response' });
    const { checks, device, central: initiator } = this;
    const { local, peer } = this.connection;
    const secureConnections = bothSet(Auth.secureConnections, request, response);
    const agreement = { request, response, secureConnections, keySize };
    return { exchange, checks, device, settings, initiator, local, peer, ...association, ...agreement };
  }

  private *pairing(exchange: Exchange, settings: PairingSettings, received?: Features): Steps {
    const session = yield* this.exchangeFeatures(exchange, settings, received);
    const { method, secureConnections, keySize, initiator } = session;
    if (method === 'just-works') {
      const next = secureConnections ? 'pairing-public-key' : 'pairing-confirm';
      const consents = yield* exchange.ask(this.device.agent.consent(), initiator ? [] : [next]);
      if (!consents) throw declined('unspecified-reason', 'consent was not given');
    }
    const key = this.maskKey(yield* secureConnections ? secureConnectionsKey(session) : legacyKey(session), keySize);
    const state = { encrypted: true, authenticated: this.rateKey(session), secureConnections, keySize, method };
    this.agreed = { key, state, ofPairing: true };
    if (initiator) this.startEncryption(this.agreed, 0, NO_RAND);
    // Data and events may take different ways from the controller, so keys can overtake Encryption Change.
    yield* exchange.until(() => this.state === state, KEY_PDUS);
    const bond = yield* distributeKeys(session, key, state.authenticated);
    if (this.keepsKeys(session.request, session.response)) this.keep(bond);
  }

  private keep(bond: Bond): void {
    const { bonds } = this.device;
    const old = this.bond;
    this.identity = bond.peer;
    if (old && old !== bonds.find(bond.peer)) bonds.delete(old);
    bonds.save(bond);
    this.changed.emit();
  }

  private offerOf({ authenticated, secureConnections, keySize }: Bond, { key }: LongTermKey): Offer {
    return {
      key: Buffer.from(key, 'hex'),
      state: { ...this.state, encrypted: true, authenticated, secureConnections, keySize },
    };
  }

  private encryptWith(bond: Bond, ltk: LongTermKey): void {
    this.begin('encryption');
    this.startEncryption(this.offerOf(bond, ltk), ltk.ediv, Buffer.from(ltk.rand, 'hex'));
  }

  private startEncryption(offer: Offer, ediv: number, rand: Buffer): void {
    this.offered = offer;
    this.connection.startEncryption(offer.key, ediv, rand).catch((error: unknown) => {
      if (this.attempt && this.offered === offer) this.abort(error);
    });
  }

  private keyRequested(ediv: number, rand: Buffer): Buffer | undefined {
    const { bond, agreed } = this;
    const ltk = bond && this.chooseLtk(bond, ediv, rand);
    const offer = agreed && ediv === 0 && rand.equals(NO_RAND) ? agreed : bond && ltk && this.offerOf(bond, ltk);
    this.offered = offer;
    if (!offer) this.settle(new PairingError('key-missing', 'The peer asked for a key that we do not have.'));
    else if (!(this.attempt instanceof Exchange)) this.begin('encryption');
    return offer?.key;
  }

  private encryptionChanged(status: number, enabled: boolean): void {
    const { offered, attempt } = this;
    this.offered = undefined;
    const succeeded = status === Status.success && enabled;
    const state = succeeded ? (offered?.state ?? this.state) : status === Status.success ? PLAIN : this.state;
    if (state !== this.state) {
      this.state = state;
      this.changed.emit();
    }
    if (!attempt || attempt !== this.attempt) return;
    if (!succeeded) this.settle(encryptionFailure(status));
    else if (attempt instanceof Exchange) attempt.resume();
    else this.settle(undefined);
  }

  private checkUsable(needsSmp: boolean): void {
    if (!this.connection.open) throw this.disconnected();
    if (needsSmp && this.timedOut) throw new PairingError('timeout', 'A pairing has timed out on this link.');
  }

  private disconnected(): PairingError {
    const reason = this.connection.closeReason;
    const why = typeof reason === 'number' ? `${describeStatus(reason)}.` : messageOf(reason);
    return new PairingError('disconnected', `The link ended: ${why}`);
  }

  private outcome(start?: () => void): Promise<void> {
    return new Promise((resolve, reject) => {
      const stop = this.settled.on((error) => {
        stop();
        if (error) reject(this.ownFailure ?? error);
        else resolve();
      });
      start?.();
    });
  }

  private begin(attempt: Exchange | 'request' | 'encryption'): void {
    this.attempt = attempt;
    this.restartTimer();
  }

  protected restartTimer(): void {
    this.timer?.cancel();
    this.timer = this.connection.clock.after(SMP_TIMEOUT_MS, () => {
      const encrypting = this.attempt === 'encryption';
      this.timedOut ||= !encrypting;
      const what = encrypting ? 'Encryption' : 'Pairing';
      this.settle(new PairingError('timeout', `${what} made no progress for ${SMP_TIMEOUT_MS / 1000} s.`));
    });
  }

  private abort(error: unknown): void {
    const failure =
      error instanceof PairingError ? error : declined('unspecified-reason', messageOf(error).replace(/\.$/, ''));
    if (this.attempt !== 'encryption') this.refuse(failure);
    this.settle(failure, error instanceof RigError || error instanceof UsageError ? error : undefined);
  }

  private decline(error: PairingError): void {
    this.refuse(error);
    // Encryption with a bond is the link layer's affair, and goes on.
    if (this.attempt !== 'encryption') this.settle(error);
  }

  private refuse({ reason }: PairingError): void {
    if (reason !== undefined) this.transmit({ name: 'pairing-failed', reason });
  }

  private settle(error: PairingError | undefined, ownFailure?: Error): void {
    if (this.attempt instanceof Exchange) this.attempt.stop();
    this.timer?.cancel();
    this.attempt = this.agreed = undefined;
    this.failed = error !== undefined;
    this.ownFailure = ownFailure;
    this.settled.emit(error);
  }
}
