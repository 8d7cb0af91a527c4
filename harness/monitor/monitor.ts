import { ERRORS } from '../../bluetooth/wire/att-errors.js';
import {
  att,
  type AttPacket,
  DEFAULT_MTU,
  MAX_VALUE_LENGTH,
  type Method,
  methodOf,
  opcodeOf,
  TRANSACTION_TIMEOUT_MS,
} from '../../bluetooth/wire/att.js';
import { judgeReply, nameOfOpcode, type Violation } from './replies.js';

export type Side = 0 | 1;

/** The two ends' timers do not start at the same instant, nor run at quite the same rate. */
export const TIMEOUT_GRACE_MS = 1000;

interface Open {
  packet: AttPacket;
  since: number;
}

/** One end of the bearer. */
class End {
  request: Open | undefined;
  indication: Open | undefined;
  /** It broke the order of its own transactions, so what the other end answers can no longer be judged. */
  overlapped = false;
  /** The opcodes of its commands and notifications that no reply has shown to be dealt with, and of the latest. */
  commands: number[] = [];
  askedMtu = false;
  clientRxMtu: number | undefined;
  serverRxMtu: number | undefined;

  /** Transactions that may have been opened while we were not looking. */
  readonly unseen = { request: false, indication: false };

  constructor(readonly graceMs: number) {}

  sent(command: number): void {
    this.commands = [...this.commands.filter((other) => other !== command), command];
  }

  timedOut(now: number): boolean {
    const since = Math.min(this.request?.since ?? now, this.indication?.since ?? now);
    return now - since > TRANSACTION_TIMEOUT_MS + this.graceMs;
  }
}

/** Judges every PDU on one bearer, from either end, by the rules that always hold. */
export class Monitor {
  private ends: readonly [End, End];
  /** The largest that any exchange has allowed: what a second exchange does is not defined. */
  private mtu = DEFAULT_MTU;
  private mtuKnown = true;
  mtuExchanged = false;
  private found: Violation[] = [];

  /** `graceMs` is, for each end, how long after its timeout a PDU of its may still be seen. */
  constructor(graceMs: readonly [number, number] = [TIMEOUT_GRACE_MS, TIMEOUT_GRACE_MS]) {
    this.ends = [new End(graceMs[0]), new End(graceMs[1])];
  }

  /** PDUs may have gone by unseen: the MTU is unknown until it is exchanged, and any transaction may be open. */
  forget(keepMtu = false): void {
    const [first, second] = this.ends;
    this.ends = [new End(first.graceMs), new End(second.graceMs)];
    for (const side of [0, 1] as const) {
      const end = this.ends[side];
      end.unseen.request = end.unseen.indication = true;
      end.overlapped = (side === 0 ? first : second).overlapped;
    }
    this.mtuKnown &&= keepMtu;
  }

  /** Sizes are not judged again until the MTU is exchanged. */
  forgetMtu(): void {
    this.mtuKnown = false;
  }

  /** This end's open request. */
  openRequest(side: Side): AttPacket | undefined {
    return this.ends[side].request?.packet;
  }

  /** Whether this end has a transaction open that the other is certainly bound to finish. */
  isOwedAnswer(side: Side, method: 'request' | 'indication'): boolean {
    const { [method]: open, overlapped } = this.ends[side];
    if (!open || overlapped) return false;
    // A bearer may be shut once either end has timed out.
    if (this.ends.some((end) => end.timedOut(open.since))) return false;
    return open.packet.name !== 'raw' || (!open.packet.problem && att.typeOf(opcodeOf(open.packet) ?? 0) !== undefined);
  }

  /** Gives the rules that the sender of this PDU broke. `size` is its length in octets. */
  observe(from: Side, packet: AttPacket, size: number, now: number): Violation[] {
    return this.judge(from, packet, size, now, true);
  }

  /** The same for a PDU of which only the opcode and the size are known. */
  observeCut(from: Side, opcode: number, size: number, now: number): Violation[] {
    return this.judge(from, { name: 'raw', bytes: Buffer.of(opcode) }, size, now, false);
  }

  private judge(from: Side, packet: AttPacket, size: number, now: number, whole: boolean): Violation[] {
    const sender = this.ends[from];
    const receiver = this.ends[from === 0 ? 1 : 0];
    const opcode = opcodeOf(packet);
    this.found = [];
    if (this.mtuKnown && size > this.mtu)
      this.report('mtu.min', `a PDU of ${size} octets exceeds the ATT_MTU of ${this.mtu}`);
    if (packet.name === 'raw' && (whole || !att.typeOf(opcode ?? 0)))
      this.report('pdu.format', packet.problem ?? `${nameOfOpcode(opcode ?? 0)} is reserved`);
    if (opcode === undefined) return this.found;
    const method = methodOf(opcode);
    this.checkValue(packet, receiver.request?.packet);
    if (method === 'response') this.response(sender, receiver, packet);
    else if (method === 'confirmation') this.confirmation(receiver);
    else this.unsolicited(sender, receiver, method, { packet, since: now });
    return this.found;
  }

  private report(rule: string, message: string): void {
    this.found.push({ rule, message });
  }

  private checkValue(packet: AttPacket, request: AttPacket | undefined): void {
    // Read Multiple joins several values, and the other two repeat what the client gave.
    if (!('value' in packet) || /^(read-multiple|prepare-write-response|find-by)/.test(packet.name)) return;
    const placed = packet.name === 'read-blob-response' ? request : packet;
    const end = (placed && 'offset' in placed && packet.value.length > 0 ? placed.offset : 0) + packet.value.length;
    if (end > MAX_VALUE_LENGTH)
      this.report('value.max', `a value reaches ${end} octets; the limit is ${MAX_VALUE_LENGTH}`);
  }

  private unsolicited(sender: End, receiver: End, method: Method, open: Open): void {
    const { packet } = open;
    if (sender.timedOut(open.since)) this.report('txn.timeout', `a ${method} was sent on a bearer that had timed out`);
    else if ((method === 'request' || method === 'indication') && sender[method]) {
      this.report('txn.one', `a second ${method} was sent while ${sender[method].packet.name} was open`);
      sender.overlapped = true;
    }
    if (method === 'request' || method === 'indication') {
      sender[method] ??= open;
      sender.unseen[method] = false;
    }
    if (method === 'command' || method === 'notification') sender.sent(opcodeOf(packet) ?? 0);
    if (
      (method === 'notification' || method === 'indication') &&
      sender.request?.packet.name === 'exchange-mtu-request'
    )
      this.report('mtu.dual', `a ${method} was sent while the sender's own MTU request was open`);
    if (packet.name !== 'exchange-mtu-request') return;
    if (sender.askedMtu) this.report('mtu.once', 'the MTU was asked for a second time on this connection');
    if (packet.mtu < DEFAULT_MTU) this.report('mtu.min', `an Rx MTU of ${packet.mtu} is under ${DEFAULT_MTU}`);
    sender.askedMtu = true;
    sender.clientRxMtu ??= packet.mtu;
    this.checkOneRxMtu(sender, receiver);
  }

  private confirmation(receiver: End): void {
    if (!receiver.indication && !receiver.overlapped && !receiver.unseen.indication)
      this.report('txn.reply', 'a confirmation came with no indication open');
    receiver.indication = undefined;
    receiver.unseen.indication = false;
  }

  private response(server: End, client: End, reply: AttPacket): void {
    const request = client.request?.packet;
    if (reply.name === 'error-response' && client.commands.includes(reply.request))
      return this.report('write.cmd', `${nameOfOpcode(reply.request)} must never be answered`);
    client.commands = client.commands.slice(-1);
    const unseen = client.unseen.request;
    client.request = undefined;
    client.unseen.request = false;
    if (request?.name === 'exchange-mtu-request') this.exchanged(server, client, request.mtu, reply);
    if (client.overlapped || unseen || reply.name === 'raw') return;
    if (!request) return this.report('txn.reply', `${reply.name} came with no request open`);
    const violation = judgeReply(request, reply);
    if (violation) this.found.push(violation);
  }

  private exchanged(server: End, client: End, offer: number, reply: AttPacket): void {
    // A request that failed for the moment may be tried again.
    if (reply.name === 'error-response' && reply.error !== ERRORS['request-not-supported']) client.askedMtu = false;
    // A server may answer with no more than it was offered.
    if (reply.name !== 'exchange-mtu-response' || offer < DEFAULT_MTU) return;
    if (reply.mtu < DEFAULT_MTU) this.report('mtu.min', `an Rx MTU of ${reply.mtu} is under ${DEFAULT_MTU}`);
    this.mtu = Math.max(this.mtu, Math.min(offer, reply.mtu));
    this.mtuKnown = this.mtuExchanged = true;
    if (server.serverRxMtu !== undefined) return;
    server.serverRxMtu = reply.mtu;
    this.checkOneRxMtu(server, client);
  }

  /** The two values may differ only above the peer's offer, where it makes no difference. */
  private checkOneRxMtu({ clientRxMtu, serverRxMtu }: End, peer: End): void {
    if (clientRxMtu === undefined || serverRxMtu === undefined || peer.clientRxMtu === undefined) return;
    if (Math.min(clientRxMtu, peer.clientRxMtu) !== Math.min(serverRxMtu, peer.clientRxMtu))
      this.report('mtu.dual', `the Rx MTU is ${clientRxMtu} as client and ${serverRxMtu} as server`);
  }
}
