import type { Connection } from '../../bluetooth/host/connection.js';
import { ATT_CID } from '../../bluetooth/wire/att.js';
import { SMP_CID } from '../../bluetooth/wire/smp.js';
import type { Runtime } from '../runtime/runtime.js';
import { habitBehind } from '../verdict/hang-ups.js';
import type { LinkEnd } from '../verdict/observation.js';
import type { LinkSpeed } from './link-speed.js';

/** With its L2CAP header, on a link without the data length extension. */
const packetsFor = (payload: Buffer): number => Math.ceil((payload.length + 4) / 27);

/** Follows the age and the traffic of a link, to say in what circumstances it ended. */
export class LinkWatch {
  private readonly since: number;
  /** When we sent the last PDU that the target is known to have got. */
  private activeAt: number;
  private lastSent: { cid: number; payload: Buffer; at: number } | undefined;

  constructor(
    private readonly runtime: Runtime,
    private readonly connection: Connection,
    private readonly speed: LinkSpeed,
  ) {
    this.since = this.activeAt = runtime.clock.now();
    runtime.links.connected();
    connection.frames.on((direction, cid, payload) => {
      runtime.links.carried(packetsFor(payload));
      if (direction !== 'sent' || (cid !== ATT_CID && cid !== SMP_CID)) return;
      if (connection.backlog === 0) this.answered();
      this.lastSent = { cid, payload, at: runtime.clock.now() };
    });
  }

  get ageMs(): number {
    return this.runtime.clock.now() - this.since;
  }

  /** The target has got all that we sent. */
  answered(): void {
    this.activeAt = this.lastSent?.at ?? this.since;
  }

  endedWith(reason: number, known: Pick<LinkEnd, 'waitedMs' | 'encrypting' | 'lastSent' | 'leaves'>): LinkEnd {
    const { runtime, connection, speed, lastSent } = this;
    const now = runtime.clock.now();
    const times = { ageMs: this.ageMs, idleMs: now - this.activeAt };
    const { disconnectedAt } = connection;
    return {
      ...{ reason, lossy: runtime.lossy, ...times, ...known },
      asked: disconnectedAt !== undefined,
      unacknowledged:
        disconnectedAt !== undefined && now - disconnectedAt >= 0.9 * speed.supervisionMs + 10 * speed.periodMs,
      // Keys and signatures differ each time.
      point: lastSent ? `${lastSent.cid} ${lastSent.payload.toString('hex', 0, lastSent.cid === SMP_CID ? 1 : 5)}` : '',
      outwaited: runtime.timeouts.outwaits(known.waitedMs),
      overParameters: speed.provoked(reason),
      habit: habitBehind(times, runtime.links.habits),
      sinceLoss: runtime.links.sinceLoss,
    };
  }
}
