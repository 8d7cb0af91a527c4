import {
  type LinkSecurity,
  makeOwnOob,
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
  /** The event that asked, and what takes the answer. */
  private question: { event: number; answer(value: number): void } | undefined;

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
        this.configure(traits.mitm === 'with-io' ? { io, mitm: io !== 'no-input-no-output' } : { io });
      }),
      0x11: command([address], (peer) => this.secure(peer)),
      0x12: command([address], (peer) => this.unpair(peer)),
      0x13: command([address, u32], (peer, passkey) => this.answer(peer, EVENT.enter, passkey)),
      0x14: command([address, u8], (peer, match) => this.answer(peer, EVENT.compare, match)),
      0x18: command([key], (legacyKey) => hold({ legacyKey })),
      0x19: command([], () => {
        const own = this.settings.oob?.own ?? makeOwnOob();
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

  private ask(event: number, ...rest: Octets[]): Promise<number> {
    return new Promise((answer) => {
      this.question = { event, answer };
      this.tell(event, rest);
    });
  }

  private answer(peer: DeviceAddress, event: number, value: number): void {
    const { question } = this;
    if (!this.device.endpoint(peer).security.isPairing || question?.event !== event) return fail();
    this.question = undefined;
    question.answer(value);
  }

  /** On a link that is encrypted already it succeeds, and no event follows. */
  private secure(peer: DeviceAddress, force = 0): void {
    const { security } = this.device.endpoint(peer);
    if (force || !security.state.encrypted) this.begin(security.bond && !force ? security.encrypt() : security.pair());
  }

  /** Its outcome is reported from `settled`. */
  private begin(attempt: Promise<void>): void {
    this.device.background(attempt.catch((error: Error) => error instanceof PairingError || Promise.reject(error)));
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

  private follow({ connection, security }: Endpoint): void {
    const { device } = this;
    const { traits } = device;
    const tell = (event: number, ...rest: Octets[]): void =>
      device.event(SERVICE.gap, event, put.address(connection.peer), rest);
    const tellLevel = (): void => tell(EVENT.level, this.level(security.state));
    if (traits.reportsParameterRequestAsFailure)
      connection.negotiate = (wanted) => (tell(EVENT.failed, REASONS['unspecified-reason']), wanted);
    connection.encryption.on((status, enabled) => {
      if (status !== 0) return;
      if (traits.laterCommands) tell(ENCRYPTION_CHANGED, Number(enabled), security.state.keySize);
      if (traits.reportsLevelBeforeKeys) tellLevel();
    });
    security.settled.on((error) => {
      if (!error) return void (traits.reportsLevelBeforeKeys || tellLevel());
      if (error.cause !== 'key-missing') tell(EVENT.failed, error.reason ?? REASONS['unspecified-reason']);
      else if (connection.role === 'peripheral') return;
      if (traits.levels === 'by-key-size' && connection.open) tellLevel();
      if (error.cause !== 'key-missing') return;
      tell(EVENT.bondLost);
      if (traits.pairsAgainWhenKeyIsMissing) queueMicrotask(() => this.begin(security.pair()));
    });
  }
}
