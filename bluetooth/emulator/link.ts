import type { Clock, Timer } from '../clock.js';
import { Signal } from '../signal.js';
import type { Transport } from '../transport/transport.js';
import { decodeAddress } from '../wire/address.js';
import { Status } from '../wire/hci.js';
import { Controller } from './controller.js';
import { Crowd } from './crowd.js';
import type { Radio } from './radio.js';
import { checkQuirk, DEFAULT_TRAITS, type Traits, traitsOf } from './traits.js';

export interface LinkOptions extends Partial<Traits> {
  log?(line: string): void;
}

type Pair = [listener: Radio, advertiser: Radio];

const REPEAT_MS = 100;

/** Whether the listener has to wait for an advertising event. One that fails at once cannot, so pacing spares it. */
function waits([listener, advertiser]: Pair): boolean {
  const paced = Boolean(listener.quirks.paced || advertiser.quirks.paced) && !listener.quirks.failAtOnce;
  return paced || advertiser.quirks.advertisingInterval !== undefined;
}

/** The air between emulated controllers: each is in range of every other, and only a quirk makes anything lost or late. */
export class Link {
  /** A host broke the rules of HCI, and its packet was dropped. */
  readonly hostFaults = new Signal<[address: string, reason: string]>();
  /** Whether a link between these controllers can be lost through no fault of a host. */
  lossy = false;
  private readonly controllers = new Map<Radio, Controller>();
  private readonly crowd: Crowd;
  private readonly traits: Traits;
  /** Controllers that have left the bus, and wait for a host. */
  private readonly returning: { address: string; traits: Traits }[] = [];
  /** The next advertising event of each slow advertiser. */
  private readonly due = new Map<Radio, Timer>();
  private attached = 0;
  private losses = 0;
  private repeat: Timer | undefined;

  constructor(
    readonly clock: Clock,
    private readonly options: LinkOptions = {},
  ) {
    this.traits = traitsOf(options, DEFAULT_TRAITS);
    this.crowd = new Crowd(clock);
  }

  /** A new controller. Public addresses count up from C0:00:00:00:00:01, unless one is `given`. */
  attach(options: Partial<Traits> = {}, given?: string): Transport & { readonly address: string } {
    const { address, traits } = this.returning.shift() ?? {
      traits: traitsOf(options, this.traits),
      address: given ?? this.nextAddress(),
    };
    this.lossy ||= traits.loseLink !== undefined;
    this.crowd.growTo(traits.crowd ?? 0);
    const log = (line: string) => this.log(`${address} ${line}`);
    const controller: Controller = new Controller(address, traits, {
      clock: this.clock,
      log,
      hostFault: (reason) => {
        log(`dropped a packet: ${reason}`);
        queueMicrotask(() => this.hostFaults.emit(address, reason));
      },
      countLoss: () => this.losses++,
      radioChanged: () => this.introduce(controller.radio),
      reenumerating: () => this.returning.push({ address, traits: { ...traits, reenumerate: false } }),
      detach: () => {
        this.controllers.delete(controller.radio);
        log('detached');
      },
    });
    this.controllers.set(controller.radio, controller);
    log('attached');
    return controller;
  }

  /** Loses every current connection now. Both hosts are given `reason`. */
  lose(reason: number = Status.connectionTimeout): void {
    checkQuirk('lossReasons', [reason]);
    this.lossy = true;
    for (const { connections } of this.controllers.values()) connections.loseAll(reason);
  }

  log(line: string): void {
    this.options.log?.(line);
  }

  private get radios(): Radio[] {
    return [...this.controllers.keys()];
  }

  private nextAddress(): string {
    const octets = Buffer.of(0, 0, 0, 0, 0, 0xc0);
    octets.writeUInt32LE(++this.attached);
    return decodeAddress(octets);
  }

  private introduce(radio: Radio): void {
    this.crowd.follow(this.radios);
    const pairs: Pair[] = [];
    for (const other of this.others(radio)) {
      if (radio.listening && other.advertising) pairs.push([radio, other]);
      if (other.listening && radio.advertising) pairs.push([other, radio]);
    }
    this.meet(pairs.filter((pair) => !waits(pair)));
  }

  private meet(pairs: Pair[]): void {
    for (const [listener, advertiser] of pairs) listener.hear(advertiser);
    for (const [listener, advertiser] of pairs) listener.connectTo(advertiser);
    this.schedule();
  }

  private scheduleSlow(radio: Radio): void {
    const waiting = (): Pair[] =>
      this.others(radio)
        .map((other): Pair => [other, radio])
        .filter((pair) => pair[0].listening && waits(pair));
    if (!radio.advertising || waiting().length === 0) {
      this.due.get(radio)?.cancel();
      this.due.delete(radio);
    } else if (!this.due.has(radio)) {
      const advertise = (): void => {
        this.due.delete(radio);
        this.meet(waiting());
      };
      const { advertisingInterval: interval } = radio.quirks;
      const wait = interval ? interval - (this.clock.now() % interval) : radio.advertiser.intervalMs;
      this.due.set(radio, this.clock.after(wait, advertise));
    }
  }

  private others(radio: Radio): Radio[] {
    return this.radios.filter((other) => other !== radio);
  }

  private repeats(): Pair[] {
    const scanners = this.radios.filter((radio) => radio.scanner.wantsDuplicates);
    return scanners.flatMap((scanner) =>
      this.others(scanner)
        .map((advertiser): Pair => [scanner, advertiser])
        .filter((pair) => pair[1].advertising && !waits(pair)),
    );
  }

  /** The timer runs only while someone listens to it, or a virtual clock would never rest. */
  private schedule(): void {
    for (const radio of this.radios) this.scheduleSlow(radio);
    if (this.repeats().length === 0) {
      this.repeat?.cancel();
      this.repeat = undefined;
      return;
    }
    this.repeat ??= this.clock.after(REPEAT_MS, () => {
      this.repeat = undefined;
      for (const [scanner, advertiser] of this.repeats()) scanner.hear(advertiser);
      this.schedule();
    });
  }
}
