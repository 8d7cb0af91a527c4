import { Signal } from '../../bluetooth/signal.js';
import { LastLines, LineSplitter } from '../launch/lines.js';
import { describeExit, type Exit, ProcessGroup } from '../launch/process-group.js';
import { DriverGone, type Driver, type PendingCall } from './driver.js';
import { CallError, CAUSES, EXIT_RIG, METHOD_NOT_FOUND, type EventName, type MethodName } from './protocol.js';

const KEPT_LINES = 40;
/** How long a driver gets to leave by itself. */
const GRACE_MS = 150;
const EVENTS: Record<EventName, true> = {
  written: true,
  notified: true,
  disconnected: true,
  prompt: true,
  limit: true,
  spent: true,
};

/** A driver in a child process: JSON-RPC 2.0, a message a line, on its standard streams. */
export class ChildDriver implements Driver {
  readonly events = new Signal<[name: EventName, params: unknown]>();
  readonly crashed = new Signal<[DriverGone]>();
  private readonly pending = new Map<number, { resolve(result: unknown): void; reject(error: Error): void }>();
  private readonly output = new LastLines(KEPT_LINES);
  private readonly ended: Promise<void>;
  private readonly group: ProcessGroup;
  private failure?: Error;
  private stopping = false;
  private lastId = 0;

  constructor(command: string, args: string[]) {
    this.group = new ProcessGroup([command, ...args], 'the driver');
    const messages = new LineSplitter((line) => this.receive(line));
    const errors = new LineSplitter((line) => this.output.add(line));
    this.group.child?.stdout?.on('data', (chunk: Buffer) => messages.push(chunk));
    this.group.child?.stderr?.on('data', (chunk: Buffer) => errors.push(chunk));
    this.ended = this.group.ended.then(
      (exit) => {
        for (const splitter of [messages, errors]) splitter.flush();
        const gone = this.goneBy(exit);
        this.fail(gone);
        if (!this.stopping) this.crashed.emit(gone);
      },
      (error: Error) => this.fail(error),
    );
  }

  call(method: MethodName, params: object): PendingCall {
    const id = ++this.lastId;
    const result = new Promise<unknown>((resolve, reject) => {
      if (this.failure) return reject(this.failure);
      this.pending.set(id, { resolve, reject });
      this.group.child?.stdin?.write(`${JSON.stringify({ jsonrpc: '2.0', id, method, params })}\n`);
    });
    const cancel = (): void => {
      // The outcome that matters is the cancelled call's own.
      if (this.pending.has(id)) this.call('cancel', { id }).result.catch(() => {});
    };
    return { result, cancel };
  }

  lastOutput(): string {
    return this.output.text();
  }

  async stop(): Promise<void> {
    this.stopping = true;
    await this.group.stop(GRACE_MS);
    await this.ended;
  }

  private goneBy(exit: Exit): DriverGone {
    if (this.stopping) return new DriverGone('the driver was stopped');
    if (exit.code === EXIT_RIG) return new DriverGone('the driver lost its adapter (exit code 3)', true);
    return new DriverGone(`the driver ${describeExit(exit)}`);
  }

  private fail(error: Error): void {
    this.failure = error;
    for (const call of this.pending.values()) call.reject(error);
    this.pending.clear();
  }

  private receive(line: string): void {
    const message = parseObject(line);
    const { id, method } = message;
    if (typeof method === 'string' && Object.hasOwn(EVENTS, method)) {
      return this.events.emit(method as EventName, message.params ?? {});
    }
    const call = typeof id === 'number' && this.pending.get(id);
    if (!call || !('result' in message || message.error)) return this.output.add(line);
    this.pending.delete(id);
    if (message.error) call.reject(toCallError(message.error));
    else call.resolve(message.result);
  }
}

function fieldsOf(value: unknown): Record<string, unknown> {
  return typeof value === 'object' && value !== null ? (value as Record<string, unknown>) : {};
}

function parseObject(line: string): Record<string, unknown> {
  try {
    return line.trimStart().startsWith('{') ? fieldsOf(JSON.parse(line)) : {};
  } catch {
    return {};
  }
}

function toCallError(error: unknown): CallError {
  const { code, message, data } = fieldsOf(error);
  const text = typeof message === 'string' ? message : JSON.stringify(error);
  if (code === METHOD_NOT_FOUND) return new CallError('unsupported', text);
  const details = fieldsOf(data);
  const att = typeof details.att === 'number' ? details.att : undefined;
  const cause = CAUSES.find((known) => known === details.cause) ?? (att === undefined ? 'other' : 'att');
  return new CallError(cause, text, att);
}
