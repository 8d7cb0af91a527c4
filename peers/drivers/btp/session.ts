import { debuglog } from 'node:util';
import { type Clock, sleep, type Timer } from '../../../bluetooth/clock.js';
import { Signal } from '../../../bluetooth/signal.js';
import { Reader, WireError } from '../../../bluetooth/wire/fields.js';
import { DriverGone, DriverSilent } from '../driver.js';
import { CallError } from '../protocol.js';
import { Framer } from './framer.js';
import type { TesterLine } from './line.js';
import { Core } from './wire/core.js';
import { encodeMessage, type Frame, type Header } from './wire/frame.js';
import { type Command, ERROR_OPCODE, FIRST_EVENT, type Message, SERVICE, STATUS } from './wire/message.js';

/** For a command that waits for nothing on air. Less than the runner gives a call, so that we name the cause. */
export const ANSWER_MS = 8000;
const SIGN_OF_LIFE_MS = 1000;
/** The shortest limit of the known testers. One drops a longer frame unanswered, and loses its place. */
const LONGEST_FRAME = 1024;

/** A tester may free a command's buffer only after it has answered, and drop a command that comes sooner. */
const REST_MS = 2;

const debug = debuglog('btp');

/** The tester has answered a command with an error. An unknown command skips the case. */
export class Refusal extends CallError {
  constructor(
    command: Message,
    readonly status: number,
  ) {
    const word = Object.entries(STATUS).find(([, code]) => code === status)?.[0] ?? `status ${status}`;
    const unknown = status === STATUS['unknown command'];
    const what = unknown ? `has no command ${command.name}` : `answered ${command.name} with "${word}"`;
    super(unknown ? 'unsupported' : 'other', `the BTP tester ${what}`);
  }
}

/** For `catch`, where a command may be refused. */
export function unlessRefused(error: unknown): undefined {
  if (error instanceof Refusal) return undefined;
  throw error;
}

/** Likewise, where the command has to exist. */
export function unlessFailed(error: unknown): undefined {
  if (error instanceof Refusal && error.cause !== 'unsupported') return undefined;
  throw error;
}

/** Skips the case. `what` ends the sentence "the BTP tester …". */
export function testerLimit(what: string): CallError {
  return new CallError('unsupported', `the BTP tester ${what}`);
}

/** The tester has announced itself again, so it holds nothing from before. */
export class Restarted extends DriverGone {}

interface Pending {
  command: Command;
  bytes: Buffer;
  ms: number;
  resolve(payload: Buffer): void;
  reject(error: Error): void;
}

/** The commands and events of one boot of a tester. One command is outstanding at a time, and the others wait. */
export class Session {
  /** Fires once. With `rig`, the line may be at fault; otherwise it has crashed. */
  readonly ended = new Signal<[DriverGone]>();
  private readonly events = new Signal<[Frame]>();
  private readonly framer: Framer;
  private readonly queue: Pending[] = [];
  private timer: Timer | undefined;
  private reason: DriverGone | undefined;
  private readonly leave: (() => void)[];
  private greeted = false;
  private resting = false;
  private frames = 0;

  constructor(
    private readonly line: TesterLine,
    private readonly clock: Clock,
  ) {
    this.framer = new Framer(clock, {
      expects: (header) => this.expects(header),
      frame: (frame) => this.receive(frame),
      lost: (why) => this.loseFraming(why),
    });
    this.leave = [line.data.on((chunk) => this.framer.push(chunk)), line.ended.on((gone) => this.lineEnded(gone))];
  }

  /** Why it has ended, if it has. */
  get gone(): DriverGone | undefined {
    return this.reason;
  }

  /** A command is open whose response may take for ever. */
  get awaitsPeer(): boolean {
    return this.queue.some(({ ms }) => ms === Infinity);
  }

  get noise(): Framer['noise'] {
    return this.framer.noise;
  }

  /**
   * Rejects with a `Refusal`, or with the `DriverGone` that ends the session. No answer in `ms` ends it, so a
   * command whose response waits for the peer takes `Infinity`.
   */
  async send<Body, Response>(command: Command<Body, Response>, body: Body, ms = ANSWER_MS): Promise<Response> {
    if (this.reason) throw this.reason;
    const bytes = withinLimits(command, () => encodeMessage(command, body));
    if (bytes.length > LONGEST_FRAME)
      throw new CallError('unsupported', `a BTP frame has no room for this ${command.name}`);
    const payload = await new Promise<Buffer>((resolve, reject) => {
      if (this.queue.push({ command, bytes, ms, resolve, reject }) === 1 && !this.resting) this.sendNext();
    });
    // Later testers append fields, so octets may be left over.
    return withinLimits(command, () => command.response.read(new Reader(payload)));
  }

  /** Gives the function that stops listening. */
  on<Body>(event: Message<Body>, listener: (body: Body) => void): () => void {
    return this.events.on(({ service, opcode, payload }) => {
      if (service !== event.service || opcode !== event.opcode) return;
      let body: Body;
      try {
        body = event.body.read(new Reader(payload));
      } catch (error) {
        if (!(error instanceof WireError)) throw error;
        return this.loseFraming(`its event ${event.name} is malformed, since ${error.message}`);
      }
      listener(body);
    });
  }

  /** From now on, IUT Ready means that the tester has restarted. */
  markGreeted(): void {
    this.greeted = true;
  }

  /** Writes the outstanding command again, for a tester that was not yet listening. */
  repeat(): void {
    if (this.queue[0]) this.line.write(this.queue[0].bytes);
  }

  /** Asks out of turn for a sign of life, since `what` has happened. Without one, the session ends. */
  async answersAtAll(what: string): Promise<boolean> {
    const { frames, line } = this;
    line.write(encodeMessage(Core.supportedServices, {}));
    await sleep(this.clock, SIGN_OF_LIFE_MS);
    if (this.frames > frames) return true;
    const silence = `has fallen silent: ${what}`;
    if (line.restart) this.end(new DriverSilent(`the BTP tester ${line.place} ${silence}`));
    else this.fault(`${silence}. If it has crashed, --reset-target lets the run go on`);
    return false;
  }

  end(gone: DriverGone): void {
    if (this.reason) return;
    this.reason = gone;
    this.framer.stop();
    this.timer?.cancel();
    for (const leave of this.leave) leave();
    this.ended.emit(gone);
    for (const pending of this.queue.splice(0)) pending.reject(gone);
  }

  /** A reset ends the tester that was there before, and may take its port away for a while. */
  private lineEnded(gone: DriverGone): void {
    if (this.greeted || this.line.stop) this.end(gone);
  }

  private sendNext(): void {
    const [next] = this.queue;
    if (!next) return;
    const { command, bytes, ms } = next;
    debug('%d > %s %s', Math.round(this.clock.now()), command.name, bytes.toString('hex'));
    if (ms < Infinity)
      this.timer = this.clock.after(
        ms,
        () => void this.unanswered(`it did not answer ${command.name} in ${ms / 1000} s`),
      );
    this.line.write(bytes);
  }

  private async unanswered(what: string): Promise<void> {
    if (await this.answersAtAll(what)) this.fault(`has lost a command: ${what}`);
  }

  private expects({ service, opcode }: Header): boolean {
    if (opcode >= FIRST_EVENT) return Object.values<number>(SERVICE).includes(service);
    const command = this.resting ? undefined : this.queue[0]?.command;
    // It may have been asked more than once.
    if (service === Core.supportedServices.service && opcode === Core.supportedServices.opcode) return true;
    return service === command?.service && (opcode === command.opcode || opcode === ERROR_OPCODE);
  }

  private receive(frame: Frame): void {
    const { service, opcode, payload } = frame;
    this.frames++;
    debug('%d < %d %s %s', Math.round(this.clock.now()), service, opcode.toString(16), payload.toString('hex'));
    if (this.greeted && service === Core.ready.service && opcode === Core.ready.opcode)
      return this.end(new Restarted('the BTP tester has restarted by itself'));
    if (opcode >= FIRST_EVENT) return this.events.emit(frame);
    const [pending] = this.queue;
    if (
      this.resting ||
      pending?.command.service !== service ||
      ![ERROR_OPCODE, pending.command.opcode].includes(opcode)
    )
      return;
    if (opcode === ERROR_OPCODE && payload.length !== 1)
      return this.loseFraming(`its refusal of ${pending.command.name} has ${payload.length} octets`);
    this.timer?.cancel();
    this.queue.shift();
    if (opcode === ERROR_OPCODE) pending.reject(new Refusal(pending.command, payload.readUInt8()));
    else pending.resolve(payload);
    this.resting = true;
    this.timer = this.clock.after(REST_MS, () => ((this.resting = false), this.sendNext()));
  }

  private loseFraming(why: string): void {
    this.fault(`has lost its framing: ${why}`);
  }

  private fault(what: string): void {
    this.end(new DriverGone(`the BTP tester ${this.line.place} ${what}. ${this.line.advice}`, true));
  }
}

/** What BTP cannot carry, or the tester has mangled, says nothing about the stack. */
function withinLimits<T>(command: Command, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof WireError)) throw error;
    throw new CallError('unsupported', `the BTP tester's ${command.name} does not carry this: ${error.message}`);
  }
}
