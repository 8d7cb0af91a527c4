// One declaration per BTP command or event, from which its codec and its types derive.
import { type Field, type Fields, record, type Values } from '../../../../bluetooth/wire/fields.js';
import { bitmap } from './fields.js';

export const SERVICE = { core: 0, gap: 1, gatt: 2, 'gatt-client': 6 } as const;
export type ServiceName = keyof typeof SERVICE;

export const NO_CONTROLLER = 0xff;
export const CONTROLLER = 0x00;
/** The opcode of the response to a command that has failed. */
export const ERROR_OPCODE = 0x00;
export const FIRST_EVENT = 0x80;

export const STATUS = { failed: 1, 'unknown command': 2, 'not ready': 3, 'bad index': 4 } as const;

export interface Message<Body = unknown> {
  name: string;
  service: number;
  opcode: number;
  index: number;
  body: Field<Body>;
}

export interface Command<Body = unknown, Response = unknown> extends Message<Body> {
  response: Field<Response>;
}

export type BodyOf<M> = M extends Message<infer Body> ? Body : never;
export type ResponseOf<C> = C extends Command<unknown, infer Response> ? Response : never;

type None = Record<never, never>;

/** What declares the messages of a service, and the command that every service has. */
interface Declarations {
  event: <B extends Fields = None>(opcode: number, name: string, body?: B) => Message<Values<B>>;
  command: <B extends Fields = None, R extends Fields = None>(
    opcode: number,
    name: string,
    body?: B,
    response?: R,
    index?: number,
  ) => Command<Values<B>, Values<R>>;
  supportedCommands: Command<None, { opcodes: number[] }>;
}

export function declarationsOf(serviceName: ServiceName): Declarations {
  const service = SERVICE[serviceName];
  const usual = serviceName === 'core' ? NO_CONTROLLER : CONTROLLER;
  function event<B extends Fields = None>(opcode: number, name: string, body = {} as B): Message<Values<B>> {
    return { name, service, opcode, index: usual, body: record(body) };
  }
  function command<B extends Fields = None, R extends Fields = None>(
    opcode: number,
    name: string,
    body = {} as B,
    response = {} as R,
    index = usual,
  ): Command<Values<B>, Values<R>> {
    return { ...event(opcode, name, body), index, response: record(response) };
  }
  const supportedCommands = command(0x01, 'Read Supported Commands', {}, { opcodes: bitmap }, NO_CONTROLLER);
  return { command, event, supportedCommands };
}
