import { RigError } from '../../../bluetooth/errors.js';
import { shortUuid, UUIDS } from '../../../bluetooth/wire/uuid.js';
import type { Channel } from '../../connection/channel.js';
import type { Arrival } from '../../connection/inbox.js';
import type { Runtime } from '../../runtime/runtime.js';
import type { CLIENT_MEMBERS } from '../../suite/names.js';
import { Described } from '../../suite/value.js';
import { type KnownAttribute, KnownDatabase } from '../../survey/attributes.js';
import type { Exchange } from './exchange.js';
import { type Routine, UsualWork } from './usual-work.js';
import type { WatchedConnection } from './watched-connection.js';

const STANDARD_SERVICES: string[] = [UUIDS['gap-service'], UUIDS['gatt-service']];

export function isOfApplication({ service }: KnownAttribute): boolean {
  return !STANDARD_SERVICES.includes(shortUuid(service?.uuid ?? UUIDS['gap-service']));
}

/** A client that runs by itself, as the attempt in hand sees it. To expressions it is `client`. */
export class BlackBoxClient extends Described {
  readonly usual = new UsualWork();
  /** The attempt's connections, the present one last. */
  connections: WatchedConnection[] = [];
  database = new KnownDatabase([]);
  /** What it does on a plain connection, at this case's MTU if that is known. */
  routine: Routine | undefined;
  /** The application's values that it reads on a plain connection, the longest in the profile first. */
  reads: KnownAttribute[] = [];
  /** How many PDUs had been served when the case first did something unusual. */
  disturbedAt: number | undefined;
  /** It fell silent with some of its usual work undone. */
  stoppedShort = false;
  private openIndications = 0;

  constructor(
    private readonly runtime: Runtime,
    /** How long an application, or the person who works it, may take. */
    private readonly applicationMs: () => number,
    /** Notes whether its stack still answers, for the case that it does not come back. */
    readonly probe: () => Promise<void>,
  ) {
    super();
  }

  get connected(): boolean {
    return this.connections.length > 0;
  }

  get connection(): WatchedConnection {
    const latest = this.connections.at(-1);
    if (!latest) throw new RigError('the client has not connected');
    return latest;
  }

  /** Over all the attempt's connections: a client may go on where it left off. */
  get exchanges(): Exchange[] {
    return this.connections.flatMap(({ exchanges }) => exchanges);
  }

  /** A longer silence than any of its own, after which it is taken to have finished. */
  get idleMs(): number {
    return 2 * this.usual.longestPauseMs + 3 * this.runtime.timeouts.quiet;
  }

  /** The silence that it takes to say that it has stopped short. */
  get stalledMs(): number {
    return Math.max(this.idleMs, this.applicationMs());
  }

  begin(database: KnownDatabase, routine: Routine | undefined): void {
    Object.assign(this, {
      database,
      routine,
      connections: [],
      disturbedAt: undefined,
      stoppedShort: false,
      openIndications: 0,
    });
    this.reads = this.valuesRead();
  }

  /** It connected, and neither did its usual work nor got as far as what the case had arranged. */
  get wasIdle(): boolean {
    return this.connected && this.disturbedAt === undefined && this.remainingWork()().size > 0;
  }

  markDisturbed(): void {
    this.disturbedAt ??= this.exchanges.length;
  }

  markIndicated(): void {
    this.openIndications++;
  }

  /** Passes over the confirmations of what the profile's own scripts have indicated. */
  takeReply(channel: Channel): Arrival | undefined {
    for (let reply; (reply = channel.takeReply());) {
      if (reply.packet.name !== 'handle-value-confirmation') return reply;
      if (this.openIndications > 0) return (this.openIndications--, reply);
    }
    return undefined;
  }

  /** Gives a function that tells what of its usual work is still to come. It looks at no PDU twice. */
  remainingWork(): () => Set<string> {
    const { exchanges } = this.connection;
    const remaining = new Set(this.routine?.always);
    for (const { work } of this.exchanges) remaining.delete(work);
    let looked = exchanges.length;
    return () => {
      for (let next; (next = exchanges[looked]); looked++) remaining.delete(next.work);
      return remaining;
    };
  }

  /** Lets it run until `look` finds something, or it has finished. That is soon clear once its usual work is done. */
  run<T>(look: () => T | undefined): Promise<T | undefined> {
    const remaining = this.remainingWork();
    const sameEachTime = this.routine !== undefined && this.routine.always.length === this.routine.ever.size;
    const isDone = (): boolean => sameEachTime && this.connections.length === 1 && remaining().size === 0;
    return this.connection.run(look, () => (isDone() ? this.runtime.timeouts.quiet : this.idleMs));
  }

  member(key: string): unknown {
    const members: Record<(typeof CLIENT_MEMBERS)[number], () => unknown> = {
      sent: () => [...(this.connections.at(-1)?.exchanges ?? [])],
      usual: () => this.usual.exchanges,
      reads: () => this.reads,
      subscribes: () => this.subscribed(),
    };
    return members[key as keyof typeof members]?.();
  }

  toString(): string {
    return 'the client';
  }

  /** The characteristics whose CCCD it sets on a plain connection, by default to anything. */
  subscribed(bits = 0xff): KnownAttribute[] {
    const written = this.accessed(
      ({ packet, reply }) =>
        packet.name === 'write-request' && ((packet.value[0] ?? 0) & bits) !== 0 && reply?.name === 'write-response',
    );
    return written.flatMap(({ type, characteristic }) => (type === UUIDS.cccd && characteristic) || []);
  }

  private valuesRead(): KnownAttribute[] {
    const read = this.accessed(
      ({ packet, reply }) => /^read(-blob)?-request$/.test(packet.name) && reply?.name !== 'error-response',
    );
    const length = ({ facts }: KnownAttribute): number => facts.value?.length ?? 0;
    return read.filter((one) => one.kind === 'value' && isOfApplication(one)).sort((a, b) => length(b) - length(a));
  }

  private accessed(wanted: (exchange: Exchange) => boolean): KnownAttribute[] {
    const handles = this.usual.exchanges.filter(wanted).map((exchange) => exchange.member('handle') as number);
    return [...new Set(handles)].flatMap((handle) => this.database.all.at(handle) ?? []);
  }
}
