import type { AttPacket } from '../../bluetooth/wire/att.js';
import { DriverSilent } from '../../peers/drivers/driver.js';
import type { Death } from '../verdict/deaths.js';

/** A case, as something that may have brought the target down. */
export interface Suspect {
  id: string;
  death?: Death;
}

export function deathBy(cause: Error, output?: string): Death {
  return {
    kind: 'death',
    how: cause instanceof DriverSilent ? 'driver-silent' : 'crash',
    message: cause.message,
    output,
  };
}

const MOST_FAMILIAR = 20_000;

/** Which case the target has not been seen alive after, so that a death is laid at that one whenever it shows. */
export class Liveness {
  /** The case whose steps are running. */
  private playing: Suspect | undefined;
  private latest: Suspect | undefined;
  /** The last case to use the present link. What it left there may strike only when that ends. */
  private onLink: Suspect | undefined;
  private before: { suspect: Suspect; familiar: boolean } | undefined;
  /** In hex. */
  private readonly answeredRequests = new Set<string>();

  /** How often a driver has fallen silent, while the stack showed no sign of a crash. */
  unexplainedSilences = 0;
  private harmless: AttPacket | undefined;

  /** A read that the target is known to answer. */
  get harmlessRequest(): AttPacket | undefined {
    return this.harmless;
  }

  /** The last case to deal with the target, until the target has answered something after it. */
  get suspect(): Suspect | undefined {
    return this.latest;
  }

  /** The suspect before that one, if the target has answered nothing since, and whether it knew what came next. */
  get earlier(): { suspect: Suspect; familiar: boolean } | undefined {
    return this.before;
  }

  /** The case whose result can still change. */
  get open(): Suspect | undefined {
    return this.latest ?? this.onLink;
  }

  /** The main link has ended, or we are about to end it. */
  linkEnds(): void {
    this.latest ??= this.onLink;
    this.onLink = undefined;
  }

  stepsBegin(suspect: Suspect): void {
    this.playing = suspect;
    this.before = undefined;
  }

  stepsEnd(): void {
    this.playing = undefined;
  }

  /** A PDU or a call has gone to the target. */
  sent(pdu?: Buffer): void {
    const { playing, latest, before } = this;
    if (!playing) return;
    this.onLink = playing;
    const isFamiliar = (): boolean => pdu !== undefined && this.answeredRequests.has(pdu.toString('hex'));
    if (latest === playing) return void (before && (before.familiar &&= isFamiliar()));
    this.before = latest && { suspect: latest, familiar: isFamiliar() };
    this.latest = playing;
  }

  /** The target has answered: a request, if one is given. */
  answered(request?: Buffer): void {
    if (request && this.answeredRequests.size < MOST_FAMILIAR) this.answeredRequests.add(request.toString('hex'));
    this.before = undefined;
    if (this.latest !== this.playing) this.latest = undefined;
  }

  read(request: AttPacket): void {
    this.harmless ??= request;
  }

  /** False if no case can have done it. */
  died(death: Death): boolean {
    if (this.latest) this.latest.death ??= death;
    return this.latest !== undefined;
  }
}
