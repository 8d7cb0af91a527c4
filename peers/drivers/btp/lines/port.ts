import { Signal } from '../../../../bluetooth/signal.js';

/** Our end of the byte stream to a tester, whose other end comes and goes. */
export abstract class Port {
  readonly data = new Signal<[Buffer]>();
  /** The other end has gone. */
  readonly lost = new Signal<[why: string]>();
  /** Ends the phrase "the BTP tester …". */
  abstract readonly place: string;
  abstract readonly advice: string;
  /** Whether the stream is the tester's own, so that its loss is the tester's end and not the rig's. */
  abstract readonly endsWithTester: boolean;

  /** Before the tester is started. */
  open(): Promise<void> {
    return Promise.resolve();
  }

  /** Undefined if it can be written to, and otherwise why not yet. It is asked again and again. */
  abstract obstacle(): Promise<string | undefined> | string | undefined;

  abstract write(bytes: Buffer): void;

  /** The program at the other end has ended, and the next must get nothing that was meant for it. */
  abstract hangUp(): Promise<void> | void;

  async close(): Promise<void> {
    await this.hangUp();
  }
}
