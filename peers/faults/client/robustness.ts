import type { Transaction } from '../../../bluetooth/host/bearer.js';
import { ERRORS } from '../../../bluetooth/wire/att-errors.js';
import { att, type AttPacket, type AttRequest, methodOf, OPCODES, opcodeOf } from '../../../bluetooth/wire/att.js';
import type { Range } from '../../client/discovery.js';
import { isAttError } from '../../client/procedure.js';
import { answering } from '../../deviation.js';
import type { Faults } from '../fault.js';
import { asking, crashing, never, onRefusal } from './changes.js';

const LISTS = [
  OPCODES['find-information-response'],
  OPCODES['read-by-type-response'],
  OPCODES['read-by-group-type-response'],
];
const FIXED = [OPCODES['error-response'], OPCODES['exchange-mtu-response'], OPCODES['prepare-write-response']];

const isMalformed = (bytes: Buffer): boolean => att.decode(bytes).name === 'raw';

export const robustness: Faults = {
  'walk-trusts-server': {
    about: 'Discovery resumes behind the last entry, wherever the server says that is.',
    blackBox: 'also',
    change: ({ Discovery }) => ({
      Discovery: class extends Discovery {
        protected override async walk<E extends { handle: number; end?: number }>(
          { start, end }: Range,
          ask: (range: Range) => Promise<{ entries: E[] }>,
        ): Promise<E[]> {
          const found: E[] = [];
          try {
            while (start <= end) {
              for (const entry of (await ask({ start, end })).entries) {
                found.push(entry);
                start = this.resumeAt(entry);
              }
            }
          } catch (error) {
            if (!isAttError(error, ERRORS['attribute-not-found'])) throw error;
          }
          return found;
        }
      },
    }),
  },
  'refused-discovery-retried': {
    about: 'A refused request for services is sent again until it succeeds.',
    blackBox: 'also',
    change: asking('read-by-group-type-request', async (_, correct) => {
      for (;;) {
        try {
          return await correct();
        } catch (error) {
          if (!isAttError(error, ERRORS['unlikely-error'])) throw error;
        }
      }
    }),
  },
  'list-length-trusted': {
    about: 'A list is parsed by its length or format octet, whatever the PDU holds.',
    blackBox: 'also',
    change: crashing((bytes) => LISTS.includes(bytes[0] ?? 0) && isMalformed(bytes)),
  },
  'short-response-overread': {
    about: 'The fields of a response are read without a look at its length.',
    blackBox: 'also',
    change: crashing((bytes) => FIXED.includes(bytes[0] ?? 0) && isMalformed(bytes)),
  },
  'short-update-overread': {
    about: 'The handle or the lengths of an update are read without a look at the end of the PDU.',
    blackBox: 'also',
    change: crashing((bytes) => ['notification', 'indication'].includes(methodOf(bytes[0] ?? 0)) && isMalformed(bytes)),
  },
  'empty-frame-overread': {
    about: 'The opcode of an empty frame is read.',
    blackBox: 'also',
    change: crashing(({ length }) => length === 0),
  },
  'receive-buffer-overflows': {
    about: 'A PDU is copied into a buffer of the size of the MTU.',
    blackBox: 'also',
    change: crashing(({ length }, mtu) => length > mtu),
  },
  'service-changed-overread': {
    about: 'An indication that nobody has subscribed to is read as a range, whatever its length.',
    blackBox: 'also',
    change: ({ GattClient }) => ({
      GattClient: class extends GattClient {
        protected override deliver(handle: number, value: Buffer): void {
          if (!this.subscriptions.has(handle) && value.length < 4) throw new RangeError('memory access out of bounds');
          super.deliver(handle, value);
        }
      },
    }),
  },
  'second-indication-asserts': {
    about: 'An indication that comes before the last was confirmed trips an assertion.',
    blackBox: 'also',
    change: ({ AttBearer }) => ({
      AttBearer: class extends AttBearer {
        private confirming = false;

        override transmit(packet: AttPacket, fragments?: number[]): void {
          if (packet.name !== 'handle-value-confirmation') return super.transmit(packet, fragments);
          if (this.confirming) throw new Error('assertion failed: no indication is open');
          this.confirming = true;
          this.channel.clock.after(10, () => {
            this.confirming = false;
            super.transmit(packet);
          });
        }
      },
    }),
  },
  'any-response-will-do': {
    about: 'Whatever response comes is taken for the right one.',
    change: ({ Procedure }) => ({
      Procedure: class extends Procedure {
        protected override check(request: AttRequest, reply: AttPacket): void {
          if (reply.name === 'error-response' || reply.name === 'raw') super.check(request, reply);
        }
      },
    }),
  },
  'error-zero-hangs': {
    about: 'An Error Response with code 0 is neither a success nor a failure, and nobody is called back.',
    change: onRefusal('read-request', (code, error) => (code === 0 ? never() : Promise.reject(error))),
  },
  'stray-response-kept': {
    about: 'A response that nothing asked for is kept, and answers the next request.',
    change: ({ AttBearer }) => ({
      AttBearer: class extends AttBearer {
        private stray: AttPacket | undefined;

        protected override complete(queue: Transaction[], reply: AttPacket): void {
          const taken = this.stray ?? reply;
          this.stray = queue.length === 0 ? reply : undefined;
          super.complete(queue, taken);
        }
      },
    }),
  },
  'stray-response-asserts': {
    about: 'A response that is not to the open request trips an assertion.',
    blackBox: 'also',
    change: ({ AttBearer }) => ({
      AttBearer: class extends AttBearer {
        protected override complete(queue: Transaction[], reply: AttPacket): void {
          const open = queue[0] && opcodeOf(queue[0].packet);
          const answered = reply.name === 'error-response' ? reply.request : (opcodeOf(reply) ?? 0) - 1;
          if (open !== answered) throw new Error('assertion failed: the response is to another request');
          super.complete(queue, reply);
        }
      },
    }),
  },
  'odd-opcode-is-response': {
    about: 'Every unknown odd opcode is taken for a response.',
    blackBox: 'also',
    change: ({ AttBearer }) => ({
      AttBearer: class extends AttBearer {
        override receive(bytes: Buffer): void {
          const opcode = bytes[0] ?? 0;
          if (opcode % 2 === 1 && !att.typeOf(opcode)) this.complete(this.requests, att.decode(bytes));
          else super.receive(bytes);
        }
      },
    }),
  },
  'unknown-request-ignored': {
    about: 'An unknown or malformed request gets no answer.',
    blackBox: 'also',
    change: answering('any', (packet, correct) => (packet.name === 'raw' ? undefined : correct())),
  },
  'short-first-fragment-dropped': {
    about: 'A frame is dropped if its first fragment is shorter than the L2CAP header.',
    blackBox: 'also',
    change: ({ Connection }) => ({
      Connection: class extends Connection {
        protected override reassemble(start: boolean, data: Buffer): void {
          if (!start || data.length >= 4) super.reassemble(start, data);
        }
      },
    }),
  },
  'header-only-fragment-dropped': {
    about: 'A frame is dropped if its first fragment holds the L2CAP header and nothing else.',
    blackBox: 'also',
    change: ({ Connection }) => ({
      Connection: class extends Connection {
        protected override reassemble(start: boolean, data: Buffer): void {
          if (!start || data.length !== 4 || data.readUInt16LE(0) === 0) super.reassemble(start, data);
        }
      },
    }),
  },
  'one-octet-fragment-dropped': {
    about: 'A continuation of one octet is taken for an empty one.',
    blackBox: 'also',
    change: ({ Connection }) => ({
      Connection: class extends Connection {
        protected override reassemble(start: boolean, data: Buffer): void {
          if (start || data.length > 1) super.reassemble(start, data);
        }
      },
    }),
  },
};
