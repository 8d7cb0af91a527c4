import { type AttPacket, LAST_HANDLE } from '../../../bluetooth/wire/att.js';
import { longUuid, type Uuid } from '../../../bluetooth/wire/uuid.js';
import type { Range } from '../../client/discovery.js';
import { receiving, sending, stateFor } from '../../deviation.js';
import type { Faults } from '../fault.js';
import { asking } from './changes.js';

const cache = stateFor<object, Map<number, AttPacket>>(() => new Map());

export const reads: Faults = {
  'read-cached': {
    about: 'A value that has been read once is served from a cache.',
    change: asking('read-request', async ({ handle }, correct, { bearer }) => {
      const reply = cache(bearer).get(handle) ?? (await correct());
      cache(bearer).set(handle, reply);
      return reply;
    }),
  },
  'read-as-c-string': {
    about: 'A short value is copied as a C string, up to its first zero.',
    change: ({ Values }) => ({
      Values: class extends Values {
        override async read(handle: number): Promise<Buffer> {
          const value = await super.read(handle);
          return value.length < 8 && value.includes(0) ? value.subarray(0, value.indexOf(0)) : value;
        }
      },
    }),
  },
  'read-length-8-bit': {
    about: 'The length of a Read Response is kept in one octet.',
    change: receiving('read-response', (reply) => ({
      ...reply,
      value: reply.value.subarray(0, reply.value.length & 0xff),
    })),
  },
  'read-handle-8-bit': {
    about: 'The handle of a Read Request loses its high octet.',
    change: sending('read-request', (request) => ({ ...request, handle: request.handle & 0xff })),
  },
  'by-uuid-first-only': {
    about: 'Read By UUID hands on only the first entry.',
    change: ({ Values }) => ({
      Values: class extends Values {
        override async readByUuid(range: Range, type: Uuid): Promise<{ handle: number; value: Buffer }[]> {
          return (await super.readByUuid(range, type)).slice(0, 1);
        }
      },
    }),
  },
  'by-uuid-ignores-range': {
    about: 'Read By UUID always searches the whole database.',
    change: ({ Values }) => ({
      Values: class extends Values {
        override async readByUuid(_: Range, type: Uuid): Promise<{ handle: number; value: Buffer }[]> {
          return super.readByUuid({ start: 1, end: LAST_HANDLE }, type);
        }
      },
    }),
  },
  'by-uuid-16-bit-only': {
    about: 'Read By UUID sends only the 16 bits that a short UUID would have.',
    change: ({ Values }) => ({
      Values: class extends Values {
        override async readByUuid(range: Range, type: Uuid): Promise<{ handle: number; value: Buffer }[]> {
          return super.readByUuid(range, longUuid(type).slice(4, 8));
        }
      },
    }),
  },
  'by-uuid-drops-last-octet': {
    about: 'Read By UUID takes an entry to be an octet shorter than it is.',
    change: ({ Values }) => ({
      Values: class extends Values {
        override async readByUuid(range: Range, type: Uuid): Promise<{ handle: number; value: Buffer }[]> {
          return (await super.readByUuid(range, type)).map((entry) => ({
            ...entry,
            value: entry.value.subarray(0, -1),
          }));
        }
      },
    }),
  },
  'multiple-sorts-handles': {
    about: 'Read Multiple sorts its handles.',
    change: sending('read-multiple-request', (request) => ({
      ...request,
      handles: request.handles.toSorted((a, b) => a - b),
    })),
  },
  'multiple-cut-to-write-size': {
    about: 'The response to Read Multiple is cut to ATT_MTU − 3 octets.',
    change: receiving('read-multiple-response', (reply, { mtu }) => ({
      ...reply,
      value: reply.value.subarray(0, mtu - 3),
    })),
  },
  'no-size-check': {
    about: 'Commands and lists of handles are sent whether they fit the MTU or not.',
    change: ({ Values }) => ({
      Values: class extends Values {
        protected override checkFits(): void {
          // Left to the controller.
        }
      },
    }),
  },
  'variable-skips-empty': {
    about: 'Read Multiple Variable drops empty values.',
    change: ({ Values }) => ({
      Values: class extends Values {
        override async readMultipleVariable(handles: number[]): Promise<Buffer[]> {
          return (await super.readMultipleVariable(handles)).filter(({ length }) => length > 0);
        }
      },
    }),
  },
  'variable-length-8-bit': {
    about: 'Read Multiple Variable uses only the low octet of each length.',
    change: ({ Values }) => ({
      Values: class extends Values {
        override async readMultipleVariable(handles: number[]): Promise<Buffer[]> {
          return (await super.readMultipleVariable(handles)).map((value) => value.subarray(0, value.length & 0xff));
        }
      },
    }),
  },
  'variable-trusts-length': {
    about: 'Read Multiple Variable copies the stated length, beyond the end of the PDU.',
    change: ({ Values }) => ({
      Values: class extends Values {
        override async readMultipleVariable(handles: number[]): Promise<Buffer[]> {
          const { entries } = await this.procedure.ask({ name: 'read-multiple-variable-request', handles });
          return entries.map(({ length, value }) => Buffer.concat([value], length));
        }
      },
    }),
  },
  'variable-full-is-cut': {
    about: 'The last value of a full Read Multiple Variable Response is dropped as if it were cut.',
    change: ({ Values }) => ({
      Values: class extends Values {
        override async readMultipleVariable(handles: number[]): Promise<Buffer[]> {
          const values = await super.readMultipleVariable(handles);
          const size = values.reduce((sum, { length }) => sum + 2 + length, 1);
          return size === this.procedure.mtu ? values.slice(0, -1) : values;
        }
      },
    }),
  },
  'variable-trusts-count': {
    about: 'Read Multiple Variable indexes its values by the handles that it asked for.',
    change: ({ Values }) => ({
      Values: class extends Values {
        override async readMultipleVariable(handles: number[]): Promise<Buffer[]> {
          const values = await super.readMultipleVariable(handles);
          if (values.length !== handles.length) throw new RangeError('index out of bounds');
          return values;
        }
      },
    }),
  },
};
