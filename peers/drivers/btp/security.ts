import type { Timer } from '../../../bluetooth/clock.js';
import type { DeviceAddress } from '../../../bluetooth/wire/address.js';
import { IO_CAPABILITIES } from '../../../bluetooth/wire/smp.js';
import { CallError, type Params, type Prompt, type SecurityLimits, type SecuritySettings } from '../protocol.js';
import { bytes } from '../stack/notation.js';
import { disconnected } from '../stack/open-calls.js';
import type { Iut } from './iut.js';
import type { Part } from './part.js';
import { Refusal, testerLimit, unlessFailed, unlessRefused } from './session.js';
import { Gap, SETTING } from './wire/gap.js';

const LONGEST_KEY = 16;
const DEFAULTS: SecuritySettings = {
  io: 'no-input-no-output',
  secureConnections: true,
  mitm: false,
  bonding: true,
  keySize: LONGEST_KEY,
};
/** Unpair may end the link too. */
const DISCONNECTION_MS = 300;
/** For a pairing to reach encryption or its user. Less than the runner gives a call. */
const NEW_PAIRING_MS = 4000;

/** The stack's settings for pairing, its agent and its bonds. */
export class Security implements Part {
  readonly features: Part['features'] = ['early-pairing'];
  readonly lacks = { restart: 'BTP does not say whether a tester keeps its bonds through a restart' };
  readonly handlers: Part['handlers'] = {
    'set-security': (settings) => this.configure(settings),
    'make-oob': () => this.makeOob(),
    pair: () => this.pair(),
    encrypt: () => (this.encrypted.has(this.iut.peers[0]?.address ?? '') ? {} : this.pair()),
    answer: (answer) => this.answer(answer),
  };
  private readonly prompts = new Map<number, { kind: Prompt; peer: DeviceAddress }>();
  private lastPrompt = 0;
  private readonly encrypted = new Set<string>();
  /** Those with which the stack may have a bond. */
  private readonly paired = new Map<string, DeviceAddress>();
  private configured = false;
  private madeOob = false;
  private holdsOob = false;

  constructor(private readonly iut: Iut) {
    iut.on(Gap.showPasskey, ({ peer, passkey }) => this.prompt('display', peer, passkey));
    iut.on(Gap.comparePasskey, ({ peer, passkey }) => this.prompt('compare', peer, passkey));
    iut.on(Gap.passkeyWanted, ({ peer }) => this.prompt('input', peer));
    iut.on(Gap.consentWanted, ({ peer }) => this.prompt('consent', peer));
    iut.on(Gap.securityLevel, ({ peer, level }) => this.encryptionChanged(peer, level > 0));
    iut.on(Gap.encryptionChanged, ({ peer, on }) => this.encryptionChanged(peer, on));
    iut.on(Gap.identityResolved, ({ peer, identity }) => {
      if (this.encrypted.has(peer.address)) this.encryptionChanged(identity, true);
    });
    iut.connected.on(({ address }) => this.encrypted.delete(address));
    iut.disconnected.on(({ address }) => this.encrypted.delete(address));
  }

  /** For a tester that was up already, and may have settings and a bond from an earlier run. */
  async forgetEarlier(address: string): Promise<void> {
    for (const type of ['public', 'random'] as const) this.paired.set(type, { address, type });
    this.configured = true;
    await this.forget();
  }

  async forget(): Promise<void> {
    const { iut, paired } = this;
    this.prompts.clear();
    for (const peer of paired.values()) {
      const unpair = () => iut.session.send(Gap.unpair, { peer }).catch(unlessFailed);
      const wasConnected = iut.peers.length > 0;
      const taken = await unpair();
      if (iut.peers.length > 0) await iut.until((end) => [iut.disconnected.on(end)], DISCONNECTION_MS);
      // It is refused while the link is ending.
      if (!taken && wasConnected) await unpair();
    }
    paired.clear();
    if (this.configured) await this.apply(DEFAULTS).catch(unlessRefused);
    this.configured = this.madeOob = false;
  }

  private async configure(settings: SecuritySettings): Promise<SecurityLimits> {
    const { iut } = this;
    const { oob, keySize, secureConnections, bonding } = settings;
    if (keySize !== LONGEST_KEY) throw testerLimit('has no command to set the longest key');
    if (!secureConnections && !(await iut.has(Gap.setSecureConnections, { on: true })))
      throw testerLimit('cannot turn Secure Connections off');
    if (oob && !iut.firmware.restartable)
      throw testerLimit('keeps out-of-band data until it is restarted, which needs --reset-target');
    if (!oob && this.holdsOob) throw testerLimit('keeps out-of-band data until it is restarted');
    this.configured = true;
    const bondable = await this.apply(settings);
    if (bondable !== bonding) throw testerLimit('cannot turn bonding on and off');
    // Setting the IO capability may have taken the stack's means to look the data up.
    if (this.madeOob) await this.makeOob();
    if (oob) await this.handOver(oob);
    return { unconfirmed: true };
  }

  /** Gives whether the stack is now bondable. */
  private async apply({ io, mitm, bonding, secureConnections }: SecuritySettings): Promise<boolean> {
    const { iut } = this;
    const { session } = iut;
    await session.send(Gap.setIoCapability, { io: IO_CAPABILITIES.indexOf(io) });
    await session.send(Gap.setMitm, { on: mitm }).catch(unlessRefused);
    if (await iut.has(Gap.setSecureConnections, { on: secureConnections }))
      await session.send(Gap.setSecureConnections, { on: secureConnections }).catch(unlessRefused);
    const now = await session.send(Gap.setBondable, { on: bonding }).catch(unlessRefused);
    return !now || (now.settings & SETTING.bondable) !== 0;
  }

  private async makeOob(): Promise<{ random: string; confirm: string }> {
    const { random, confirm } = await this.iut.session.send(Gap.getOwnOob, {});
    this.madeOob = true;
    return { random: random.toString('hex'), confirm: confirm.toString('hex') };
  }

  private async handOver({ legacyKey, peer }: NonNullable<SecuritySettings['oob']>): Promise<void> {
    const { session, emit } = this.iut;
    this.holdsOob = true;
    emit('spent', {});
    await session.send(Gap.setLegacyOob, { key: bytes(legacyKey) });
    await session.send(Gap.setPeerOob, { random: bytes(peer.random), confirm: bytes(peer.confirm) });
  }

  /** BTP's one command encrypts if there is a bond, and pairs if not. */
  private async pair(): Promise<Record<string, never>> {
    const { iut } = this;
    const peer = await iut.firstPeer();
    if (this.encrypted.has(peer.address)) throw testerLimit('cannot pair again on an encrypted link');
    const failed = new CallError('pairing', 'the stack reported that pairing or encryption failed');
    let giveUp: Timer | undefined;
    const ending = iut.until<CallError | true>((end) => [
      iut.on(Gap.securityLevel, ({ level }) => end(level > 0 || failed)),
      iut.on(Gap.encryptionChanged, ({ on }) => end(on || failed)),
      iut.on(Gap.pairingFailed, () => end(failed)),
      // The peer lacks the key. A tester pairs anew, or reports a failure too, or says no more.
      iut.on(Gap.bondLost, () => {
        const asked = this.lastPrompt;
        giveUp ??= iut.clock.after(NEW_PAIRING_MS, () => this.lastPrompt === asked && end(failed));
      }),
      () => giveUp?.cancel(),
      iut.disconnected.on(() => end(disconnected())),
    ]);
    const [outcome] = await Promise.all([ending, iut.session.send(Gap.pair, { peer })]);
    if (outcome instanceof CallError) throw outcome;
    return {};
  }

  private async answer({ id, accept, passkey = 0 }: Params<'answer'>): Promise<Record<string, never>> {
    const { session, emit } = this.iut;
    const prompt = this.prompts.get(id);
    if (!prompt) return {};
    this.prompts.delete(id);
    const { kind, peer } = prompt;
    if (kind === 'consent') return session.send(Gap.consent, { peer, yes: accept });
    if (kind === 'input' && accept) return session.send(Gap.enterPasskey, { peer, passkey });
    // BTP has no command to refuse a passkey, but some testers take this for one.
    return session.send(Gap.confirmPasskey, { peer, match: accept }).catch((error: unknown) => {
      if (kind === 'input' && error instanceof Refusal && this.iut.peers.length > 0)
        emit('limit', { reason: 'the BTP tester cannot refuse to enter a passkey' });
      throw error;
    });
  }

  private prompt(kind: Prompt, peer: DeviceAddress, passkey?: number): void {
    this.prompts.set(++this.lastPrompt, { kind, peer });
    this.iut.emit('prompt', { id: this.lastPrompt, kind, passkey });
  }

  private encryptionChanged(peer: DeviceAddress, on: boolean): void {
    if (!on) return void this.encrypted.delete(peer.address);
    this.encrypted.add(peer.address);
    this.paired.set(peer.address, peer);
  }
}
