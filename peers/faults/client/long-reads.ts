import { ERRORS } from '../../../bluetooth/wire/att-errors.js';
import { EMPTY } from '../../../bluetooth/wire/hex.js';
import { isAttError } from '../../client/procedure.js';
import { sending } from '../../deviation.js';
import { CallError } from '../../drivers/protocol.js';
import type { Faults } from '../fault.js';
import { asking, never, onRefusal } from './changes.js';

export const longReads: Faults = {
  'no-long-read': {
    about: 'An ordinary read stops after its first response, so long values arrive cut.',
    field: 'F02',
    advisory: true,
    change: ({ Values }) => ({
      Values: class extends Values {
        override async read(handle: number): Promise<Buffer> {
          return (await this.procedure.ask({ name: 'read-request', handle })).value;
        }
      },
    }),
  },
  'blob-offset-counts-opcode': {
    about: 'The offset of the next part counts the opcode too, so an octet is lost.',
    blackBox: 'also',
    change: ({ Values }) => ({
      Values: class extends Values {
        protected override nextPart(handle: number, offset: number): Promise<Buffer> {
          return super.nextPart(handle, offset + 1);
        }
      },
    }),
  },
  'blob-offset-8-bit': {
    about: 'The offset of Read Blob loses its high octet.',
    blackBox: 'also',
    change: sending('read-blob-request', (request) => ({ ...request, offset: request.offset & 0xff })),
  },
  'zero-part-ends-read': {
    about: 'A part that starts with a zero is taken for the end of a string.',
    change: ({ Values }) => ({
      Values: class extends Values {
        protected override async nextPart(handle: number, offset: number): Promise<Buffer> {
          const part = await super.nextPart(handle, offset);
          return part[0] === 0 ? part.subarray(0, 1) : part;
        }
      },
    }),
  },
  'short-part-dropped': {
    about: 'A part that is short but not empty is thrown away.',
    change: ({ Values }) => ({
      Values: class extends Values {
        protected override async nextPart(handle: number, offset: number): Promise<Buffer> {
          const part = await super.nextPart(handle, offset);
          return this.mayGoOn(part, this.procedure.mtu) ? part : EMPTY;
        }
      },
    }),
  },
  'end-of-value-error-fails-read': {
    about: 'Attribute Not Long or Invalid Offset after a full part fails the read.',
    change: ({ Values }) => ({
      Values: class extends Values {
        protected override async nextPart(handle: number, offset: number): Promise<Buffer> {
          return (await this.procedure.ask({ name: 'read-blob-request', handle, offset })).value;
        }
      },
    }),
  },
  'empty-value-is-error': {
    about: 'A response with no octets is taken for a failure.',
    change: asking(['read-request', 'read-blob-request'], async (_, correct) => {
      const reply = await correct();
      if (reply.value.length === 0) throw new CallError('other', 'no data');
      return reply;
    }),
  },
  'read-from-clamps-offset': {
    about: 'Invalid Offset makes a read from an offset start again at 0.',
    change: ({ Values }) => ({
      Values: class extends Values {
        override readFrom(handle: number, offset: number): Promise<Buffer> {
          return super
            .readFrom(handle, offset)
            .catch((error: Error) =>
              isAttError(error, ERRORS['invalid-offset']) ? super.readFrom(handle, 0) : Promise.reject(error),
            );
        }
      },
    }),
  },
  'blob-not-supported-hangs': {
    about: 'Request Not Supported for Read Blob never reaches the caller.',
    change: onRefusal('read-blob-request', (code, error) =>
      code === ERRORS['request-not-supported'] ? never() : Promise.reject(error),
    ),
  },
  'endless-read': {
    about: 'A long read has no limit, and its 16-bit offset wraps.',
    blackBox: 'also',
    change: ({ Values }) => ({
      Values: class extends Values {
        protected override async readOn(handle: number, offset: number, first: Buffer, mtu: number): Promise<Buffer> {
          const parts = [first];
          for (let part = first; this.mayGoOn(part, mtu); parts.push(part)) {
            offset = (offset + part.length) & 0xffff;
            part = await this.nextPart(handle, offset);
          }
          return Buffer.concat(parts);
        }
      },
    }),
  },
};
