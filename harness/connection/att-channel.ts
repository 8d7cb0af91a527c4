import { AttBearer, type BearerChannel, type Transaction } from '../../bluetooth/host/bearer.js';
import { ERROR_GROUPS } from '../../bluetooth/wire/att-errors.js';
import {
  att,
  type AttPacket,
  DEFAULT_MTU,
  LAST_HANDLE,
  type Method,
  methodOf,
  OPCODES,
  opcodeOf,
} from '../../bluetooth/wire/att.js';
import { Monitor } from '../monitor/monitor.js';
import { isSkip, Stop } from '../runtime/stop.js';
import type { Within } from '../runtime/timeouts.js';
import type { Observation } from '../verdict/observation.js';
import { Channel, type ChannelOwner, type SendOptions } from './channel.js';
import type { Arrival } from './inbox.js';

const TESTER = 0;
const TARGET = 1;

/** Throws if a PDU must not be sent. `prepared` says whether writes wait in the target's queue. */
export type WriteGuard = (packet: AttPacket, prepared: boolean) => void;

function answers(method: Method): boolean {
  return method === 'response' || method === 'confirmation';
}

/** Shows its channel everything that passes. */
class TappedBearer extends AttBearer {
  constructor(
    private readonly tap: AttChannel,
    channel: BearerChannel,
    rxMtu: number,
  ) {
    super(channel, rxMtu);
  }

  override transmit(packet: AttPacket, fragments?: number[]): void {
    const shaped = this.tap.shaped(packet, fragments);
    this.tap.sending(shaped.packet);
    super.transmit(shaped.packet, shaped.fragments);
  }

  override receive(bytes: Buffer): void {
    this.tap.receiving(bytes, this.requests.length > 0, () => super.receive(bytes));
  }

  override post(packet: AttPacket): void {
    this.tap.checkAllowed(packet);
    super.post(packet);
  }

  protected override async enqueue(queue: Transaction[], packet: AttPacket): Promise<AttPacket> {
    this.tap.checkAllowed(packet);
    return super.enqueue(queue, packet);
  }
}

/** One ATT bearer, with its monitor. */
export class AttChannel extends Channel<AttPacket> {
  /** The class of the bearer that our own stack is to use on this channel. */
  readonly Bearer: typeof AttBearer = TappedBearer.bind(undefined, this);
  override readonly canProbe = true;
  /** Decides when our server gets a request or command of the target's. By default, at once. */
  gate: ((packet: AttPacket, size: number, serve: () => void) => void) | undefined;
  /** How our server's next response is to be sent. */
  nextResponse: (SendOptions & { entries?: number }) | undefined;
  private readonly monitor = new Monitor();
  private askedAt: number | undefined;
  private asked: Buffer | undefined;
  private lastCommand: AttPacket | undefined;
  private lastWordIsOurs = false;
  private mtuWhenSent = DEFAULT_MTU;
  private reply: Arrival<AttPacket> | undefined;
  private refused: { request: AttPacket; reply: Arrival<AttPacket> } | undefined;
  private targetRxMtu: number | undefined;
  private prepared = false;
  /** The target has not confirmed that its queue is empty: a faulty one keeps it after a refused Execute. */
  private mayHoldQueue = false;
  private silent = false;
  private readonly written = new Map<number, number>();
  /** We have sent a server a stray reply or an empty PDU, which it may answer as it likes. */
  private provoked = false;

  constructor(
    owner: ChannelOwner,
    private readonly bearer: () => AttBearer,
    private readonly guard?: WriteGuard,
  ) {
    super(owner, 'att', att);
  }

  override get mtu(): number {
    return this.bearer().mtu;
  }

  /** The MTU when the last request left. The target's own exchange can change it while that is on its way. */
  get mtuOfRequest(): number {
    return this.mtuWhenSent;
  }

  /** The target's Rx MTU, once it has told us. */
  get statedMtu(): number | undefined {
    return this.targetRxMtu;
  }

  override get requestOpen(): boolean {
    return this.askedAt !== undefined;
  }

  /** How long the open request has waited. */
  get waitedMs(): number {
    return this.askedAt === undefined ? 0 : this.owner.runtime.clock.now() - this.askedAt;
  }

  /** The target has not replied to anything since our last PDU, so it has not shown what that did to it. */
  get leftOpen(): boolean {
    return this.lastWordIsOurs;
  }

  get lastReply(): Arrival<AttPacket> | undefined {
    return this.reply;
  }

  /** The last Error Response, with its request. */
  get lastRefusal(): { request: AttPacket; reply: Arrival<AttPacket> } | undefined {
    return this.refused;
  }

  /** Writes wait in the target's prepare queue. */
  get hasPreparedWrites(): boolean {
    return this.prepared;
  }

  /** A request has gone unanswered, with nothing to explain that. */
  get wentSilent(): boolean {
    return this.silent;
  }

  /** The first octet of our last Write Request to this handle, such as the bits of a CCCD, or 0. */
  lastWritten(handle: number): number {
    return this.written.get(handle) ?? 0;
  }

  send(packet: AttPacket, { fragments }: SendOptions = {}): void {
    this.owner.checkOpen();
    this.checkAllowed(packet);
    this.owner.runtime.links.carried(fragments?.length ?? 0);
    this.bearer().transmit(packet, fragments);
  }

  /** Sends a request and takes its reply. Throws a `Stop` if there is none. */
  async ask(request: AttPacket): Promise<AttPacket> {
    const { owner } = this;
    this.replies.length = 0;
    this.send(request);
    const ms = owner.runtime.timeouts.forReply(opcodeOf(request) ?? 0);
    const reply = await owner.runtime.waiter.until(() => this.replies.shift() ?? owner.checkOpen(), ms);
    if (reply) return reply.packet;
    throw new Stop(this.timedOut(ms));
  }

  isReply(name: string): boolean {
    const type = att.typeOf(name);
    return !type || answers(methodOf(type.opcode));
  }

  override isBusy(reply: AttPacket): boolean {
    return reply.name === 'error-response' && ERROR_GROUPS.transient.includes(reply.error);
  }

  /** Execute has emptied the queue, and the MTU is asked for only once: for those the whole case is tried again. */
  override resend(): boolean {
    const { request } = this;
    if (!request || request.name === 'execute-write-request' || request.name === 'exchange-mtu-request') return false;
    this.send(request);
    return true;
  }

  override clear(): void {
    super.clear();
    this.reply = this.refused = undefined;
  }

  override replyTimeout(within?: Within): number {
    return this.owner.runtime.timeouts.forReply(this.lastOpcode, within);
  }

  override timedOut(ms: number): Observation<'silence'> {
    const silence = super.timedOut(ms);
    if (isSkip(new Stop(silence))) return silence;
    this.silent = true;
    if (this.request) this.owner.runtime.timeouts.unanswered(this.lastOpcode, ms);
    return silence;
  }

  /** A server gets a probe, which it answers in turn. A client need not have a server, so it gets a little time. */
  override async flush(): Promise<void> {
    const { owner, request } = this;
    const { runtime, connection } = owner;
    if (connection.role === 'peripheral' || !connection.open) return super.flush();
    const opcode = OPCODES['find-information-request'];
    this.send({ name: 'find-information-request', start: LAST_HANDLE, end: LAST_HANDLE });
    const answersProbe = ({ packet }: Arrival<AttPacket>): boolean =>
      (packet.name === 'error-response' ? packet.request : (opcodeOf(packet) ?? 0) - 1) === opcode;
    const ms = runtime.timeouts.forReply(opcode);
    const answer = await runtime.waiter.until(
      () => this.replies.find(answersProbe) ?? runtime.checkMonitor() ?? owner.checkOpen(),
      ms,
    );
    if (!answer) throw new Stop(this.timedOut(ms));
    this.replies.splice(this.replies.indexOf(answer), 1);
    this.request = request;
  }

  /** A reply to a command comes while a later request is open, often our probe, which it does not answer. */
  private answeredBy(packet: AttPacket): string | undefined {
    const opcode = opcodeOf(packet) ?? 0;
    if (!answers(methodOf(opcode))) return undefined;
    const { request, lastCommand } = this;
    const named = packet.name === 'error-response' ? packet.request : opcode - 1;
    const isToCommand =
      lastCommand &&
      request &&
      named !== opcodeOf(request) &&
      (packet.name === 'write-response' || named === opcodeOf(lastCommand));
    return isToCommand ? att.format(lastCommand) : this.lastSentText;
  }

  /** Empties the target's prepare queue, if this bearer can still ask. */
  async cancelPreparedWrites(): Promise<void> {
    if (this.mayHoldQueue && !this.requestOpen && this.owner.connection.open)
      await this.ask({ name: 'execute-write-request', flags: 0 });
  }

  /** For the bearer. */
  checkAllowed(packet: AttPacket): void {
    this.guard?.(packet, this.prepared);
  }

  /** For the bearer: what goes out for this PDU. */
  shaped(packet: AttPacket, fragments?: number[]): { packet: AttPacket; fragments?: number[] } {
    const shape = this.nextResponse;
    if (!shape || methodOf(opcodeOf(packet) ?? 0) !== 'response') return { packet, fragments };
    this.nextResponse = undefined;
    const cut =
      'entries' in packet ? ({ ...packet, entries: packet.entries.slice(0, shape.entries) } as AttPacket) : packet;
    return { packet: cut, fragments: shape.fragments };
  }

  /** For the bearer: a PDU of ours is about to leave. */
  sending(packet: AttPacket): void {
    const { owner } = this;
    const now = owner.runtime.clock.now();
    const bytes = att.encode(packet);
    const seen = packet.name === 'raw' ? att.decode(bytes) : packet;
    this.trace('tester', packet, bytes);
    const broken = this.monitor.observe(TESTER, seen, bytes.length, now);
    if (owner.connection.role === 'central' && (bytes.length === 0 || broken.some(({ rule }) => rule === 'txn.reply')))
      this.provoked = true;
    const method = methodOf(bytes[0] ?? 0);
    const awaitsReply = this.requestOpen || this.replies.length > 0;
    // A command or an update in the middle of a transaction does not change what the reply is to.
    if (method === 'request' || method === 'indication' || (!answers(method) && !awaitsReply)) this.request = packet;
    if (method === 'request') [this.askedAt, this.asked, this.mtuWhenSent] = [now, bytes, this.mtu];
    if (method === 'command') this.lastCommand = packet;
    this.lastWordIsOurs = true;
    if (seen.name === 'write-request') this.written.set(seen.handle, seen.value[0] ?? 0);
    if (seen.name === 'prepare-write-request') this.prepared = this.mayHoldQueue = true;
    if (seen.name === 'execute-write-request' && seen.flags <= 1) this.prepared = false;
    if (packet.name === 'raw' || packet.name === 'exchange-mtu-request') owner.markUnusable();
  }

  /** For the bearer: a PDU has come, which `handle` gives to our own stack. */
  receiving(bytes: Buffer, procedureWaits: boolean, handle: () => void): void {
    const { runtime, inbox } = this.owner;
    const packet = att.decode(bytes);
    const method = methodOf(bytes[0] ?? 0);
    const entry = this.trace('target', packet, bytes);
    for (const { rule, message } of this.monitor.observe(TARGET, packet, bytes.length, runtime.clock.now()))
      if (!this.provoked || rule !== 'txn.reply') this.violation(rule, message, entry, this.answeredBy(packet));
    if (packet.name === 'exchange-mtu-response' || packet.name === 'exchange-mtu-request')
      this.targetRxMtu = packet.mtu;
    const arrival = this.arrival(packet, bytes, entry);
    if (method === 'response') this.answered(arrival);
    if (method === 'response' && procedureWaits) inbox.markTaken(arrival);
    else this.deliver(arrival, answers(method));
    if (this.gate && (method === 'request' || method === 'command')) this.gate(packet, bytes.length, handle);
    else handle();
    runtime.waiter.wake();
  }

  private get lastOpcode(): number {
    return (this.request && opcodeOf(this.request)) ?? 0;
  }

  private answered(reply: Arrival<AttPacket>): void {
    const { request, owner } = this;
    if (this.askedAt !== undefined) owner.runtime.timeouts.answered(owner.runtime.clock.now() - this.askedAt);
    this.askedAt = undefined;
    this.lastWordIsOurs = false;
    if (reply.packet.name === 'execute-write-response') this.mayHoldQueue = false;
    owner.watch.answered();
    owner.runtime.liveness.answered(this.asked);
    if (request?.name === 'read-request' && reply.packet.name === 'read-response') owner.runtime.liveness.read(request);
    owner.securityRequest.replied();
    this.reply = reply;
    // A procedure's own cancelling of its queue would hide the refusal that it failed on.
    const cancelling = request?.name === 'execute-write-request' && request.flags === 0;
    // What a server has refused to cancel must not be executed by the next case.
    if (reply.packet.name === 'error-response' && cancelling) this.prepared = this.mayHoldQueue;
    if (reply.packet.name === 'error-response' && request && !cancelling) this.refused = { request, reply };
  }
}
