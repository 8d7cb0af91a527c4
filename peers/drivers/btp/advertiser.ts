import { sleep } from '../../../bluetooth/clock.js';
import { EMPTY } from '../../../bluetooth/wire/hex.js';
import type { Iut } from './iut.js';
import { unlessRefused } from './session.js';
import { ENDLESS, Gap, IDENTITY_ADDRESS } from './wire/gap.js';

const COMPLETE_NAME = 0x09;
/** What is left of 31 octets by the Flags, which the tester adds, and the element's own header. */
const LONGEST_NAME = 26;
/** A stack may report a connection's end before it has room for the next. */
const RETRY_MS = [0, 20, 100, 500, 1000];
/** From a connection's start to the next Start Advertising: at least, and while the connection lasts. */
const SETTLING_MS = { least: 200, connected: 1000 };

/**
 * Has the stack advertise whenever it can take a connection. One that is told to while it advertises, or while it still
 * takes up a connection, may lose the address that it has on a link, and then fails to pair on that.
 */
export class Advertiser {
  private readonly data: { advertising: Buffer; scanResponse: Buffer };
  private advertising = false;
  private mayHaveBond = false;
  private connectedAt = -Infinity;
  /** One change at a time. */
  private work: Promise<void> = Promise.resolve();

  constructor(
    private readonly iut: Iut,
    name: string,
  ) {
    const octets = Buffer.from(name).subarray(0, LONGEST_NAME);
    this.data = { advertising: Buffer.from([COMPLETE_NAME, octets.length, ...octets]), scanResponse: EMPTY };
  }

  async start(): Promise<void> {
    const { iut } = this;
    iut.connected.on(() => {
      const at = (this.connectedAt = iut.clock.now());
      this.advertising = false;
      const later = iut.clock.after(SETTLING_MS.connected, () => {
        if (at === this.connectedAt) void this.inTurn(() => this.resume([0]));
      });
      const leave = iut.disconnected.on(() => (later.cancel(), leave()));
    });
    iut.disconnected.on(() => void this.inTurn(() => this.resume(RETRY_MS)));
    // Stopping may cross a stack's own pause for its resolving list, so only the kind of tester that needs it is told to.
    if (iut.offers('gatt-client'))
      iut.on(Gap.securityLevel, () => {
        this.mayHaveBond = true;
        void this.renew();
      });
    await this.advertise();
  }

  /** The stack's bonds have been deleted. */
  async afterUnpairing(): Promise<void> {
    if (this.mayHaveBond) await this.renew();
    this.mayHaveBond = false;
  }

  /** A stack may stop advertising, unreported, to change its resolving list. */
  private renew(): Promise<void> {
    return this.inTurn(async () => {
      if (!this.advertising || this.iut.released) return;
      await this.iut.session.send(Gap.stopAdvertising, {}).catch(unlessRefused);
      this.advertising = false;
      await this.resume([0]);
    });
  }

  private inTurn(change: () => Promise<void>): Promise<void> {
    // If the tester has gone, the driver says so.
    return (this.work = this.work.then(change).catch(() => undefined));
  }

  private async resume(waits: number[]): Promise<void> {
    const { iut } = this;
    for (const ms of waits) {
      if (this.advertising) return;
      await sleep(iut.clock, Math.max(ms, this.connectedAt + SETTLING_MS.least - iut.clock.now()));
      if (iut.released) return;
      await this.advertise().catch(unlessRefused);
    }
  }

  private async advertise(): Promise<void> {
    // Set first, since a connection can be reported before the response comes.
    this.advertising = true;
    await this.iut.session
      .send(Gap.advertise, { data: this.data, duration: ENDLESS, own: IDENTITY_ADDRESS })
      .catch((error: unknown) => {
        this.advertising = false;
        throw error;
      });
  }
}
