import { RigError } from '../../../bluetooth/errors.js';
import { Signal } from '../../../bluetooth/signal.js';
import { type Driver, DriverGone, type PendingCall } from '../driver.js';
import { callHandler } from '../handlers.js';
import type { EventName, Handlers, Hello, MethodName, Params } from '../protocol.js';
import { disconnectAll } from './central.js';
import type { Firmware } from './firmware.js';
import { Iut } from './iut.js';
import type { Part } from './part.js';
import { clientParts, rolesOf, serverParts } from './roles.js';
import { unlessRefused } from './session.js';
import { Core } from './wire/core.js';
import { Gap, SETTING } from './wire/gap.js';

/** Drives a stack through its BTP tester. It runs in the runner's process. */
export class BtpDriver implements Driver {
  readonly events = new Signal<[name: EventName, params: unknown]>();
  readonly crashed = new Signal<[DriverGone]>();
  /** A reset command has a limit of its own, which may be long. */
  readonly startMs = 3_600_000;
  private handlers: Handlers = { initialize: (params) => this.initialize(params) };
  private parts: Part[] = [];
  private iut: Iut | undefined;
  private stopListening: (() => void) | undefined;

  constructor(private readonly firmware: Firmware) {}

  call(method: MethodName, params: object): PendingCall {
    return callHandler(this.handlers, method, params);
  }

  async check(): Promise<void> {
    const session = this.iut?.session;
    // Nothing may overtake a procedure. The end of its connection shows whether the tester is there.
    if (session && !session.awaitsPeer) await session.send(Core.supportedServices, {}).catch(() => undefined);
  }

  lastOutput(): string {
    return this.firmware.line.lastOutput();
  }

  async stop(): Promise<void> {
    const { iut, firmware } = this;
    this.stopListening?.();
    // Every command would wait behind a procedure that has not ended with its link.
    if (iut && !firmware.line.stop && !iut.session.awaitsPeer) await this.leaveIdle(iut).catch(() => undefined);
    iut?.release();
    await firmware.stop();
  }

  private async initialize({ role }: Params<'initialize'>): Promise<Hello> {
    const boot = await this.firmware.start();
    const iut = (this.iut = new Iut(this.firmware, boot, (name, params) => this.events.emit(name, params)));
    this.stopListening = iut.session.ended.on((gone) => this.crashed.emit(this.explain(gone)));
    iut.disconnected.on(() => iut.emit('disconnected', {}));
    const roles = rolesOf(iut);
    if (!iut.offers('gap') || roles.length === 0)
      throw new RigError(`the BTP tester ${this.firmware.line.place} lacks the GAP or the GATT service`);
    await iut.register('gap');
    const { address, name, settings } = await iut.session.send(Gap.information, {});
    if (!(settings & SETTING.powered)) await iut.session.send(Gap.setPowered, { on: true }).catch(unlessRefused);
    const hello = { name: name.toString().split('\0')[0] || 'BTP tester', version: '', roles };
    if (!roles.includes(role)) return { ...hello, methods: [], features: [] };
    const parts = (this.parts = await (role === 'server' ? serverParts(iut, address) : clientParts(iut)));
    this.handlers = Object.assign({}, ...parts.map(({ handlers }) => handlers)) as Handlers;
    this.handlers.forget = async () => {
      for (const part of parts.toReversed()) await part.forget?.();
      return {};
    };
    return {
      ...hello,
      methods: Object.keys(this.handlers) as MethodName[],
      features: parts.flatMap(({ features = [] }) => features),
      lacks: Object.assign({}, ...parts.map(({ lacks }) => lacks)) as Hello['lacks'],
    };
  }

  private explain(gone: DriverGone): DriverGone {
    const excuse = this.parts.map((part) => part.excuse?.()).find(Boolean);
    return excuse ? new DriverGone(`${gone.message.replace(/\.$/, '')}. ${excuse}`, true) : gone;
  }

  /** For a tester that stays up. */
  private async leaveIdle(iut: Iut): Promise<void> {
    await disconnectAll(iut);
    iut.release();
    await iut.session.send(Gap.stopAdvertising, {});
  }
}
