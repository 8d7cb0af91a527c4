// For tests: our BTP tester in the runner's process, so that whole suites run on the virtual clock.
import { VirtualClock } from '../../bluetooth/clock.js';
import { Link, type LinkOptions } from '../../bluetooth/emulator/link.js';
import { Signal } from '../../bluetooth/signal.js';
import { BtpTester, type TesterSetup } from '../../peers/btp-tester/tester.js';
import { parseTraits } from '../../peers/btp-tester/traits.js';
import type { TesterLine } from '../../peers/drivers/btp/line.js';
import { DriverGone } from '../../peers/drivers/driver.js';
import { type Parts, REFERENCE_PARTS } from '../../peers/stack.js';
import type { RunOptions } from '../run/options.js';

/** A launched program, a board with a reset command, or a board with none. */
export type Kind = 'program' | 'resettable' | 'board';

class InProcessLine implements TesterLine {
  readonly place = 'in this process';
  readonly advice = 'Check the test.';
  readonly data = new Signal<[Buffer]>();
  readonly ended = new Signal<[DriverGone]>();
  readonly restart?: () => Promise<void>;
  readonly stop?: () => Promise<void>;
  starts = 0;
  /** Why it crashed, each time. */
  readonly crashes: string[] = [];
  private tester: BtpTester | undefined;

  constructor(
    private readonly setup: TesterSetup,
    private readonly kind: Kind,
  ) {
    if (kind !== 'board') this.restart = () => this.close().then(() => this.start());
    if (kind === 'program') this.stop = () => this.close();
  }

  open(): Promise<void> {
    return Promise.resolve(this.kind === 'board' ? this.start() : undefined);
  }

  reach(): Promise<void> {
    return Promise.resolve();
  }

  write(octets: Buffer): void {
    const { tester } = this;
    queueMicrotask(() => tester?.receive(octets));
  }

  async close(): Promise<void> {
    const { tester } = this;
    this.tester = undefined;
    await tester?.stop();
  }

  lastOutput(): string {
    return '';
  }

  private start(): void {
    const tester = (this.tester = new BtpTester(this.setup));
    this.starts++;
    tester.output.on((octets) => this.tester === tester && this.data.emit(octets));
    tester.ended.on((why) => {
      this.crashes.push(why);
      // A board that crashes only falls silent.
      if (this.kind === 'program') this.ended.emit(new DriverGone(`the program has crashed: ${why}`));
    });
    tester.boot();
  }
}

export interface Surroundings {
  kind?: Kind;
  parts?: Parts;
  link?: LinkOptions;
}

/** The options of a run against a tester with these traits. */
export function btpTester(
  traits: string,
  { kind = 'program', parts = REFERENCE_PARTS, link: quirks }: Surroundings = {},
): RunOptions & { testerLine: InProcessLine } {
  const clock = new VirtualClock();
  const link = new Link(clock, quirks);
  let address: string | undefined;
  const openController = () => {
    const controller = link.attach({}, address);
    address = controller.address;
    return Promise.resolve(controller);
  };
  const testerLine = new InProcessLine({ traits: parseTraits(traits), parts, clock, openController }, kind);
  return { driver: 'btp', world: { link, clock }, testerLine };
}
