import {
  type LinkSecurity,
  makeOwnOob,
  type OwnOob,
  PairingError,
  type PairingSettings,
  type SecurityManager,
} from '../../bluetooth/security/manager.js';
import type { DeviceAddress } from '../../bluetooth/wire/address.js';
import { type Features, IO_CAPABILITIES, REASONS } from '../../bluetooth/wire/smp.js';
import type { Endpoint } from '../stack.js';
import type { Device } from './device.js';
import { address, command, type Commands, fail, key, type Octets, put, SERVICE, u32, u8 } from './fields.js';

const EVENT = { show: 0x84, enter: 0x85, compare: 0x86, level: 0x89, consent: 0x8a, bondLost: 0x8b, failed: 0x8c };
const ENCRYPTION_CHANGED = 0x91;
const UNSPECIFIED = REASONS['unspecified-reason'];
const FORCE_PAIRING = 0x01;

const defaults = (): PairingSettings => ({
  io: 'no-input-no-output',
  secureConnections: true,
  mitm: false,
  bonding: true,
  keySize: 16,
});

/** Service 1: pairing and bonds. */
export class Pairing {
  private settings = defaults();
  private ownOob: OwnOob | undefined;
  /** Where an attempt of the tester's own is under way, whose outcome is that of the call. */
  private readonly begun = new Set<Endpoint>();
  /** The event that asked, and what takes the answer. */
  private question: { event: number; answer(value: number | undefined): void } | undefined;

  constructor(private readonly device: Device) {
    device.security.settings = this.settings;
    device.security.agent = {
      consent: async () => !device.traits.laterCommands || (await this.ask(EVENT.consent)) !== 0,
      compare: async (passkey) => (await this.ask(EVENT.compare, put.u32(passkey))) !== 0,
      input: () => this.ask(EVENT.enter),
      display: (passkey) => this.tell(EVENT.show, put.u32(passkey)),
    };
    const begins = (manager: SecurityManager): void => void (manager.bond && this.tell(EVENT.bondLost));
    device.extend((parts) => ({
      SecurityManager: class extends parts.SecurityManager {
        protected override features(settings: PairingSettings, request?: Features): Features {
          if (request) begins(this);
          return super.features(settings, request);
        }
      },
    }));
    device.connected.on((endpoint) => this.follow(endpoint));
    device.reset.on(() => {
      device.security.bonds.clear();
      device.security.settings = this.settings = defaults();
    });
  }

  configure(settings: Partial<PairingSettings>): void {
    Object.assign(this.settings, settings);
  }

  commands(): Commands {
    const { traits } = this.device;
    const hold = (oob: PairingSettings['oob']): void => this.configure({ oob: { ...this.settings.oob, ...oob } });
    const later: Commands = {
      0x17: command([address, u8], (peer, yes) => this.answer(peer, EVENT.consent, yes)),
      0x20: command([u8], (minKeySize) => this.configure({ minKeySize })),
      0x2a: command([address, u8, u8, u8], (peer, _mode, _level, flags) => this.secure(peer, flags & FORCE_PAIRING)),
    };
    return {
      ...(traits.laterCommands && later),
      0x10: command([u8], (code) => {
        const io = IO_CAPABILITIES[code] ?? fail();
        if (traits.ioCapabilityDropsOwnOob) hold({ own: undefined });
        this.configure(traits.mitm === 'with-io' ? { io, mitm: io !== 'no-input-no-output' } : { io });
      }),
      0x11: command([address], (peer) => this.secure(peer)),
      0x12: command([address], (peer) => this.unpair(peer)),
      0x13: command([address, u32], (peer, passkey) => this.answer(peer, EVENT.enter, passkey)),
      0x14: command([address, u8], (peer, match) => {
        const cancels = traits.cancelsEntryByMismatch && !match && this.question?.event === EVENT.enter;
        this.answer(peer, cancels ? EVENT.enter : EVENT.compare, cancels ? undefined : match);
      }),
      0x18: command([key], (legacyKey) => hold({ legacyKey })),
      0x19: command([], () => {
        const own = (this.ownOob ??= makeOwnOob());
        hold({ own });
        return [own.random, own.confirm];
      }),
      0x1a: command([key, key], (random, confirm) => hold({ peer: { random, confirm } })),
      0x1b: command([u8], (on) => this.configure({ mitm: on !== 0 && traits.mitm !== 'never' })),
    };
  }

  private tell(event: number, ...rest: Octets[]): void {
    const pairing = [...this.device.endpoints].find(({ security }) => security.isPairing);
    if (pairing) this.device.event(SERVICE.gap, event, put.address(pairing.connection.peer), rest);
  }

  private ask(event: number, ...rest: Octets[]): Promise<number | undefined> {
    return new Promise((answer) => {
      this.question = { event, answer };
      this.tell(event, rest);
    });
  }

  private answer(peer: DeviceAddress, event: number, value: number | undefined): void {
    const { question } = this;
    if (!this.device.endpoint(peer).security.isPairing || question?.event !== event) return fail();
    this.question = undefined;
    question.answer(value);
  }

  /** On a link that is encrypted already it succeeds, and no event follows. */
  private secure(peer: DeviceAddress, force = 0): void {
    const endpoint = this.device.endpoint(peer);
    const { state, bond } = endpoint.security;
    if (force || !state.encrypted) this.begin(endpoint, bond && !force ? 'encrypt' : 'pair');
  }

  private begin(endpoint: Endpoint, what: 'pair' | 'encrypt'): void {
    const ended = (error?: Error): void => {
      if (error && !(error instanceof PairingError)) throw error;
      this.begun.delete(endpoint);
      this.report(endpoint, error);
    };
    this.begun.add(endpoint);
    this.device.background(endpoint.security[what]().then(() => ended(), ended));
  }

  private unpair(peer: DeviceAddress): void {
    const { bonds } = this.device.security;
    const bond = bonds.find(peer);
    void this.device.find(peer)?.connection.disconnect();
    if (bond) bonds.delete(bond);
    this.device.unpaired.emit();
  }

  private level({ encrypted, authenticated, secureConnections, keySize }: LinkSecurity): number {
    const { levels } = this.device.traits;
    const best = keySize === 16 && (secureConnections || levels === 'by-key-size');
    return (!encrypted ? 0 : !authenticated ? 1 : best ? 3 : 2) + Number(levels === 'one-higher');
  }

  private tellOf({ connection }: Endpoint, event: number, ...rest: Octets[]): void {
    this.device.event(SERVICE.gap, event, put.address(connection.peer), rest);
  }

  private follow(endpoint: Endpoint): void {
    const { connection, security } = endpoint;
    const { traits } = this.device;
    if (traits.reportsParameterRequestAsFailure)
      connection.negotiate = (wanted) => (this.tellOf(endpoint, EVENT.failed, UNSPECIFIED), wanted);
    connection.encryption.on((status, enabled) => {
      if (status !== 0) return;
      if (traits.laterCommands) this.tellOf(endpoint, ENCRYPTION_CHANGED, Number(enabled), security.state.keySize);
      if (traits.reportsLevelBeforeKeys) this.tellOf(endpoint, EVENT.level, this.level(security.state));
    });
    security.settled.on((error) => this.begun.has(endpoint) || this.report(endpoint, error));
  }

  private report(endpoint: Endpoint, error: PairingError | undefined): void {
    const { traits } = this.device;
    const { connection, security } = endpoint;
    const { state } = security;
    if (!error) {
      if (traits.reportsLevelBeforeKeys && state.encrypted) return;
      return this.tellOf(endpoint, EVENT.level, this.level({ ...state, encrypted: true }));
    }
    if (!connection.open) return;
    if (error.cause !== 'key-missing') this.tellOf(endpoint, EVENT.failed, error.reason ?? UNSPECIFIED);
    else if (connection.role === 'peripheral') return;
    if (traits.levels === 'by-key-size') this.tellOf(endpoint, EVENT.level, this.level(state));
    if (error.cause !== 'key-missing') return;
    this.tellOf(endpoint, EVENT.bondLost);
    if (traits.pairsAgainWhenKeyIsMissing) queueMicrotask(() => this.begin(endpoint, 'pair'));
  }
}
