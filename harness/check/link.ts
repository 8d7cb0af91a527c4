// One LE connection in a capture, judged as far as the capture allows.
import { att, methodOf, OPCODES, TRANSACTION_TIMEOUT_MS } from '../../bluetooth/wire/att.js';
import { Boundary } from '../../bluetooth/wire/hci.js';
import { Monitor, type Side, TIMEOUT_GRACE_MS } from '../monitor/monitor.js';
import { nameOfOpcode } from '../monitor/replies.js';
import { Evidence, type Moment, type Sighting } from './evidence.js';
import { type Frames, Reassembly } from './reassembly.js';

/** The host at which the capture was made, and its peer. For a sniffer, the central and the peripheral. */
const LOCAL = 0;
const REMOTE = 1;

const MTU_PDU_SIZE = 3;

export const MAX_SUPERVISION_TIMEOUT_MS = 32_000;

export class CapturedLink implements Frames {
  readonly evidence = new Evidence();
  /** The remote end's address. */
  peer: string | undefined;
  /** How long the link can be dead before the controller says so. */
  supervisionMs = MAX_SUPERVISION_TIMEOUT_MS;
  /** Some of it went unjudged. */
  incomplete = false;
  /** Directions were taken from the packet boundary flags. */
  inferred = false;
  sawHostStart = false;
  sentRequests: [boolean, boolean] = [false, false];
  now: Moment;
  // What the remote end sent in time may be held up on the air for as long as the link survives.
  protected readonly monitor = new Monitor([TIMEOUT_GRACE_MS, MAX_SUPERVISION_TIMEOUT_MS]);
  private readonly reassembly = new Reassembly(this);
  /** The PDUs that opened each end's transactions, until they are found overdue. */
  private readonly opened: { request?: Sighting; indication?: Sighting }[] = [{}, {}];

  constructor(
    readonly handle: number,
    readonly start: Moment,
    readonly fromItsStart: boolean,
  ) {
    this.now = start;
    if (!fromItsStart) this.missed();
  }

  fragment(now: Moment, received: boolean | undefined, boundary: number, data: Buffer, length: number): void {
    this.now = now;
    const from = received === undefined ? undefined : received ? REMOTE : LOCAL;
    if (boundary === Boundary.continuation) return this.reassembly.continue(from, data, length);
    this.inferred ||= from === undefined;
    this.sawHostStart ||= boundary === Boundary.hostStart;
    this.reassembly.start(from ?? (boundary === Boundary.hostStart ? LOCAL : REMOTE), data, length);
  }

  /** The capture dropped packets, which may have been anything. */
  lost(): void {
    this.reassembly.forget();
    this.supervisionMs = MAX_SUPERVISION_TIMEOUT_MS;
    this.missed();
  }

  missed(): void {
    this.incomplete = true;
    this.monitor.forget();
  }

  malformed(by: Side, problem: string, certain: boolean): void {
    const message = certain ? problem : `${problem}, unless the capture lost a fragment`;
    this.evidence.blame({
      rule: 'l2cap.frame',
      message,
      verdict: certain ? 'fail' : 'warn',
      by,
      frame: this.now.frame,
    });
  }

  pdu(from: Side, bytes: Buffer, size: number): void {
    const [opcode] = bytes;
    if (opcode === undefined && size > 0) return this.missed();
    const { frame, time } = this.now;
    this.judgeSilence(time, from === REMOTE ? 0 : this.supervisionMs, TIMEOUT_GRACE_MS);
    const sighting = { frame, time, from, hex: bytes.toString('hex'), size };
    this.evidence.saw(sighting);
    const whole = bytes.length === size;
    this.incomplete ||= !whole;
    if (opcode === OPCODES['exchange-mtu-response']) {
      // The ends may have agreed on an MTU by an exchange that we cannot read.
      const request = this.monitor.openRequest(from === LOCAL ? REMOTE : LOCAL);
      if (request?.name !== 'exchange-mtu-request' || !whole || size !== MTU_PDU_SIZE) this.monitor.forgetMtu();
    }
    // The monitor keeps a request, and the reader's buffer will be overwritten.
    const violations = whole
      ? this.monitor.observe(from, att.decode(Buffer.from(bytes)), size, time)
      : this.monitor.observeCut(from, opcode ?? 0, size, time);
    for (const violation of violations)
      this.evidence.blame({ ...violation, verdict: 'fail', by: from, frame }, sighting);
    const method = methodOf(opcode ?? 0);
    if (method === 'request') this.sentRequests[from] = true;
    if (method === 'request' || method === 'indication') this.opened[from]![method] = sighting;
  }

  /** Blames what is unanswered at `time`. The link may have been dead for the last `doubtMs`. */
  judgeSilence(time: number, doubtMs: number, graceMs: number): void {
    for (const from of [LOCAL, REMOTE] as const) {
      for (const method of ['request', 'indication'] as const) {
        const sighting = this.opened[from]![method];
        // The local host can answer whether or not the link is alive.
        const waited = time - (sighting?.time ?? time) - (from === LOCAL ? doubtMs : 0);
        if (!sighting || !(waited > TRANSACTION_TIMEOUT_MS + graceMs)) continue;
        this.opened[from]![method] = undefined;
        if (!this.monitor.isOwedAnswer(from, method)) continue;
        const name = nameOfOpcode(parseInt(sighting.hex.slice(0, 2), 16));
        const message = `${name} got no answer in ${TRANSACTION_TIMEOUT_MS / 1000} s, while the link stayed up`;
        const rule = method === 'request' ? 'txn.answer' : 'ind.confirm';
        const by = from === LOCAL ? REMOTE : LOCAL;
        this.evidence.blame({ rule, message, verdict: 'fail', by, frame: sighting.frame }, sighting);
      }
    }
  }
}
