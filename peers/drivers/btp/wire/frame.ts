import { encodeField, record, u8 } from '../../../../bluetooth/wire/fields.js';
import { data } from './fields.js';
import type { Message } from './message.js';

export const HEADER_LENGTH = 5;

export interface Header {
  service: number;
  opcode: number;
  index: number;
}

export interface Frame extends Header {
  payload: Buffer;
}

const FRAME = record({ service: u8, opcode: u8, index: u8, payload: data });

export function encodeFrame(frame: Frame): Buffer {
  return encodeField(FRAME, frame);
}

export function encodeMessage<Body>(message: Message<Body>, body: Body): Buffer {
  return encodeFrame({ ...message, payload: encodeField(message.body, body) });
}

/** Undefined until `bytes` holds a whole header. */
export function decodeHeader(bytes: Buffer): (Header & { length: number }) | undefined {
  if (bytes.length < HEADER_LENGTH) return undefined;
  const [service = 0, opcode = 0, index = 0] = bytes;
  return { service, opcode, index, length: bytes.readUInt16LE(3) };
}
