import { RigError } from '../../bluetooth/errors.js';
import type { Connection } from '../../bluetooth/host/connection.js';
import { SKEW_MS } from '../../bluetooth/host/lags.js';
import { hexNumber } from '../../bluetooth/wire/hex.js';
import { type ProtocolName, protocolOf } from '../../bluetooth/wire/protocols.js';
import type { GattServer } from '../../peers/server/server.js';
import { attach, type Endpoint, REFERENCE_PARTS } from '../../peers/stack.js';
import type { Runtime } from '../runtime/runtime.js';
import { Stop } from '../runtime/stop.js';
import type { LinkEnd } from '../verdict/observation.js';
import { AttChannel, type WriteGuard } from './att-channel.js';
import type { Channel, ChannelOwner } from './channel.js';
import { Inbox } from './inbox.js';
import { LinkSpeed } from './link-speed.js';
import { LinkWatch } from './link-watch.js';
import type { PairingPolicy } from './pairing-policy.js';
import { PendingSecurityRequest } from './security-request.js';
import { SmpChannel } from './smp-channel.js';

export interface TesterSetup {
  /** What we show a target that is, or is also, a client. */
  server: GattServer;
  /** Our Rx MTU. */
  offer: number;
  /** 1 for the main connection. */
  number?: number;
  pairing?: PairingPolicy;
  guard?: WriteGuard;
  leaves?: LinkEnd['leaves'];
}

/** Our end of one connection to the target: a correct stack, and channels through which a case can step outside it. */
export class Tester implements ChannelOwner {
  readonly offer: number;
  readonly number: number;
  readonly inbox = new Inbox();
  readonly securityRequest: PendingSecurityRequest;
  readonly speed: LinkSpeed;
  readonly watch: LinkWatch;
  readonly att: AttChannel;
  readonly smp: SmpChannel;
  readonly endpoint: Endpoint;
  private readonly channels: Record<ProtocolName, Channel>;
  private unusable = false;
  private ended: LinkEnd | undefined;
  private readonly driven: boolean;
  private readonly leaves: LinkEnd['leaves'];

  constructor(
    readonly runtime: Runtime,
    readonly connection: Connection,
    { server, offer, number = 1, pairing, guard, leaves }: TesterSetup,
  ) {
    [this.offer, this.number, this.leaves] = [offer, number, leaves];
    this.driven = pairing?.driven ?? false;
    this.speed = new LinkSpeed(runtime, connection);
    this.watch = new LinkWatch(runtime, connection, this.speed);
    this.securityRequest = new PendingSecurityRequest(connection, pairing);
    this.att = new AttChannel(this, () => this.endpoint.bearer, guard);
    this.smp = new SmpChannel(this, () => this.endpoint.security, pairing);
    this.channels = { att: this.att, smp: this.smp };
    const tapped = { ...REFERENCE_PARTS, AttBearer: this.att.Bearer, SecurityManager: this.smp.Manager };
    this.endpoint = attach(connection, server, offer, tapped);
    this.endpoint.security.settled.on((failure) => this.smp.settled(failure));
    connection.malformed.on((message) => {
      this.markUnusable();
      runtime.journal.violated({ rule: 'l2cap.frame', message });
    });
    if (connection.closeReason === undefined) connection.closed.on((reason) => this.closed(reason));
    else this.closed(connection.closeReason);
  }

  get end(): LinkEnd | undefined {
    return this.ended;
  }

  /** The connection has state that the next case must not inherit. */
  get needsNewConnection(): boolean {
    return this.unusable;
  }

  markUnusable(): void {
    this.unusable = true;
  }

  /** For the runner's own requests, which leave nothing behind. */
  markUsable(): void {
    this.unusable = false;
  }

  /** The channel that carries a PDU of this name. What names no PDU, such as `raw` or `silence`, is about ATT. */
  channelFor(pduName: string): Channel {
    return this.channels[protocolOf(pduName) ?? 'att'];
  }

  /** Forgets what has been sent and has come so far. */
  clear(): void {
    this.inbox.clear();
    for (const channel of Object.values(this.channels)) channel.clear();
  }

  /** Gives the target the time to finish a pairing and store its keys, before the link is ended. */
  async linger(): Promise<void> {
    const {
      connection,
      smp,
      runtime: { waiter, clock, keyStoring },
    } = this;
    const { security } = this.endpoint;
    const ms = keyStoring.ms(this.driven) + 2 * this.speed.periodMs;
    const wait = (done: () => boolean, most: number) =>
      waiter.until(() => !connection.open || done() || undefined, most).catch(() => undefined);
    if (security.isPairing && security.state.encrypted) await wait(() => !security.isPairing, ms);
    if (connection.open && smp.pairedAt !== undefined) {
      await wait(() => false, smp.pairedAt + ms - clock.now());
      keyStoring.hungUp(clock.now() - smp.pairedAt);
    }
  }

  async hangUp(): Promise<void> {
    await this.linger();
    await this.connection.disconnect();
    // The next PDU, on the main connection, must not overtake the news on its way to the target's host.
    if (this.number > 1) await this.runtime.waiter.until(() => undefined, 2 * SKEW_MS).catch(() => undefined);
  }

  /** Throws if the link has ended, or is known to carry no more replies. With `excused`, none was owed. */
  checkOpen(excused = false): undefined {
    const securityRequest = this.securityRequest.unmet;
    if (securityRequest?.whenRefused === 'holds-replies' && this.att.requestOpen)
      throw new Stop({ kind: 'silence', ms: 0, securityRequest });
    const { ended, att } = this;
    if (this.connection.open) return undefined;
    if (!ended || this.runtime.waiter.runAborted)
      throw this.runtime.waiter.runAborted ?? (this.connection.closeReason as RigError);
    const evidence = { sent: att.lastSentText };
    throw new Stop({
      kind: 'disconnection',
      ...ended,
      securityRequest,
      replyOwed: att.requestOpen && !excused,
      evidence,
    });
  }

  private closed(reason: number | RigError): void {
    const { att, runtime } = this;
    if (reason instanceof RigError) return runtime.waiter.abortRun(reason);
    const encrypting = this.endpoint.security.encryptingWith;
    this.ended = this.watch.endedWith(reason, {
      waitedMs: att.waitedMs,
      lastSent: att.lastSentText,
      encrypting,
      leaves: this.leaves,
    });
    runtime.links.ended(this.ended);
    runtime.journal.linkEnded.emit(this.ended);
    runtime.journal.trace.note(`disconnected, reason ${hexNumber(reason, 1)}`);
    runtime.waiter.wake();
  }
}
