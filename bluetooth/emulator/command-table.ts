import { Status } from '../wire/hci.js';
import type { Command } from '../wire/hci-commands.js';
import { encodeEvent, Events } from '../wire/hci-events.js';
import { Layout, type Parameter, type Shape, u8, type Values } from '../wire/hci-layout.js';
import { EMPTY } from '../wire/hex.js';
import type { End } from './end.js';

/** As `CommandTable.on`, for a command that names a connection. */
export type OnConnection = <P extends Shape & { handle: Parameter<number> }, R extends Shape>(
  command: Command<P, R>,
  handler: (end: End, parameters: Values<P>) => Values<R> | number,
) => void;

/** Gives the whole answer to a command's parameters, if it has one. */
type Responder = (parameters: Buffer) => Buffer | undefined;

const COMPLETE_WITH_STATUS = {
  ...Events.commandComplete,
  parameters: new Layout({ ...Events.commandComplete.parameters.shape, status: u8 }),
};

export function commandStatus(opcode: number, status: number): Buffer {
  return encodeEvent(Events.commandStatus, { status, credits: 1, opcode });
}

export function commandComplete(opcode: number, status: number, returned?: Buffer): Buffer {
  return encodeEvent(COMPLETE_WITH_STATUS, { credits: 1, opcode, status }, returned);
}

/** The commands that a controller carries out. Its Supported Commands bitmap comes from here, so it cannot lie. */
export class CommandTable {
  readonly bitmap = Buffer.alloc(64);
  readonly responders = new Map<number, Responder>();
  /** The status of a command that is not allowed just now, whatever its parameters. */
  refusal: ((opcode: number) => number | undefined) | undefined;

  /** `handler` gives the return parameters, or just a status. `tailSize` is for a command of variable size. */
  on<P extends Shape, R extends Shape>(
    command: Command<P, R>,
    handler: (parameters: Values<P>, tail: Buffer) => Values<R> | number,
    tailSize: (parameters: Values<P>) => number = () => 0,
  ): void {
    const { opcode, parameters, returns } = command;
    this.raw(command, (data) => {
      const values = parameters.decode(data);
      const tail = data.length > parameters.size ? data.subarray(parameters.size) : EMPTY;
      const fits = values && tail.length === tailSize(values);
      const result = this.refusal?.(opcode) ?? (fits ? handler(values, tail) : Status.invalidHciCommandParameters);
      const status = typeof result === 'number' ? result : Status.success;
      if (!returns) return commandStatus(opcode, status);
      if (typeof result !== 'number') return commandComplete(opcode, status, returns.encode(result));
      if (returns.size === 0) return commandComplete(opcode, status);
      // Hosts read the return parameters whatever the status, and match them to a connection by its handle.
      const blank = Buffer.alloc(returns.size);
      if ('handle' in returns.shape) data.copy(blank, 0, 0, 2);
      return commandComplete(opcode, status, blank);
    });
  }

  raw({ opcode, supported }: Command, responder: Responder): void {
    this.responders.set(opcode, responder);
    if (!supported) return;
    const [octet, bit] = supported;
    this.bitmap.writeUInt8(this.bitmap.readUInt8(octet) | (1 << bit), octet);
  }
}
