import { ERRORS } from '../../../bluetooth/wire/att-errors.js';
import { LAST_HANDLE } from '../../../bluetooth/wire/att.js';
import { EMPTY } from '../../../bluetooth/wire/hex.js';
import { type Uuid, UUIDS } from '../../../bluetooth/wire/uuid.js';
import type { Characteristic, Descriptor, Range, Service } from '../../client/discovery.js';
import { sending, stateFor } from '../../deviation.js';
import { CallError } from '../../drivers/protocol.js';
import type { Faults } from '../fault.js';
import { asking } from './changes.js';

const known = stateFor<object, Service[]>(() => []);
const asked = stateFor(() => new Set<number>());

export const discovery: Faults = {
  'end-handle-wraps': {
    about: 'One is added to 0xFFFF in 16 bits, and the 0 trips an assertion.',
    blackBox: 'also',
    field: 'F21',
    change: ({ Discovery }) => ({
      Discovery: class extends Discovery {
        protected override resumeAt(entry: { handle: number; end?: number }): number {
          const next = super.resumeAt(entry) & 0xffff;
          if (next === 0) throw new Error('assertion failed: start != 0');
          return next;
        }
      },
    }),
  },
  'descriptor-range-wraps': {
    about: 'The handle after a value at 0xFFFF is 0, so the whole database is taken for descriptors.',
    change: ({ Discovery }) => ({
      Discovery: class extends Discovery {
        override async descriptors(within: Range): Promise<Descriptor[]> {
          return super.descriptors(within.start > LAST_HANDLE ? { ...within, start: 1 } : within);
        }
      },
    }),
  },
  'handles-signed': {
    about: 'Handles are compared as signed numbers, so discovery ends at 0x8000.',
    change: ({ Discovery }) => ({
      Discovery: class extends Discovery {
        override async services(): Promise<Service[]> {
          return (await super.services()).filter(({ handle }) => handle < 0x8000);
        }
      },
    }),
  },
  'services-appended': {
    about: 'A second discovery appends to the services of the first.',
    change: ({ Discovery }) => ({
      Discovery: class extends Discovery {
        override async services(): Promise<Service[]> {
          const all = known(this.procedure.bearer);
          all.push(...(await super.services()));
          return [...all];
        }
      },
    }),
  },
  'empty-service-dropped': {
    about: 'A service that ends at its own handle is taken for invalid.',
    change: ({ Discovery }) => ({
      Discovery: class extends Discovery {
        override async services(): Promise<Service[]> {
          return (await super.services()).filter(({ handle, end }) => end > handle);
        }
      },
    }),
  },
  'services-keyed-by-uuid': {
    about: 'A service replaces an earlier one with the same UUID.',
    change: ({ Discovery }) => ({
      Discovery: class extends Discovery {
        override async services(): Promise<Service[]> {
          return [...new Map((await super.services()).map((service) => [service.uuid, service])).values()];
        }
      },
    }),
  },
  'first-service-assumed-gap': {
    about: 'The first service is taken to be GAP, and hidden.',
    change: ({ Discovery }) => ({
      Discovery: class extends Discovery {
        override async services(): Promise<Service[]> {
          return (await super.services()).filter(({ handle, uuid }) => handle > 1 || uuid === UUIDS['gap-service']);
        }
      },
    }),
  },
  'gap-ends-discovery': {
    about: 'Discovery ends at the first gap between primary services.',
    change: ({ Discovery }) => ({
      Discovery: class extends Discovery {
        override async services(): Promise<Service[]> {
          const all = await super.services();
          const gap = all.findIndex(({ handle }, i) => i > 0 && handle !== (all[i - 1]?.end ?? 0) + 1);
          return gap < 0 ? all : all.slice(0, gap);
        }
      },
    }),
  },
  'search-first-response-only': {
    about: 'A search by UUID ends after one response.',
    change: asking('find-by-type-value-request', (request, correct) =>
      request.start > 1 ? correct({ ...request, value: EMPTY }) : correct(),
    ),
  },
  'search-uuid-big-endian': {
    about: 'A search sends its UUID with the most significant octet first.',
    change: sending('find-by-type-value-request', (request) => ({
      ...request,
      value: Buffer.from(request.value).reverse(),
    })),
  },
  'search-finds-secondary': {
    about: 'A search that finds no primary service goes on to the secondary ones.',
    change: asking('find-by-type-value-request', (request, correct) =>
      correct().catch(() => correct({ ...request, type: UUIDS['secondary-service'] })),
    ),
  },
  'include-range-open-ended': {
    about: 'Includes are sought up to 0xFFFF, not to the end of the service.',
    change: ({ Discovery }) => ({
      Discovery: class extends Discovery {
        override async included(service: Range): Promise<Service[]> {
          return super.included({ ...service, end: LAST_HANDLE });
        }
      },
    }),
  },
  'wide-include-dropped': {
    about: 'An include without a UUID is left out.',
    change: ({ Discovery }) => ({
      Discovery: class extends Discovery {
        override async included(service: Range): Promise<Service[]> {
          return (await super.included(service)).filter(({ uuid }) => uuid.length === 4);
        }
      },
    }),
  },
  'value-handle-assumed': {
    about: 'The value is taken to be at the handle after its declaration.',
    change: ({ Discovery }) => ({
      Discovery: class extends Discovery {
        override async characteristics(service: Range, uuid?: Uuid): Promise<Characteristic[]> {
          return (await super.characteristics(service, uuid)).map((one) => ({ ...one, handle: one.declaration + 1 }));
        }
      },
    }),
  },
  'value-handle-8-bit': {
    about: 'The value handle of a declaration loses its high octet.',
    blackBox: 'also',
    change: ({ Discovery }) => ({
      Discovery: class extends Discovery {
        override async characteristics(service: Range, uuid?: Uuid): Promise<Characteristic[]> {
          return (await super.characteristics(service, uuid)).map((one) => ({ ...one, handle: one.handle & 0xff }));
        }
      },
    }),
  },
  'properties-7-bit': {
    about: 'The top property bit is lost.',
    change: ({ Discovery }) => ({
      Discovery: class extends Discovery {
        override async characteristics(service: Range, uuid?: Uuid): Promise<Characteristic[]> {
          return (await super.characteristics(service, uuid)).map((one) => ({
            ...one,
            properties: one.properties & 0x7f,
          }));
        }
      },
    }),
  },
  'search-ignores-service': {
    about: 'A search for a characteristic runs on beyond its service.',
    change: ({ Discovery }) => ({
      Discovery: class extends Discovery {
        override async characteristics(service: Range, uuid?: Uuid): Promise<Characteristic[]> {
          return super.characteristics(uuid ? { ...service, end: LAST_HANDLE } : service, uuid);
        }
      },
    }),
  },
  'near-base-uuid-shortened': {
    about: 'A 128-bit UUID is shortened if only its middle matches the base.',
    change: ({ Discovery }) => ({
      Discovery: class extends Discovery {
        override async characteristics(service: Range, uuid?: Uuid): Promise<Characteristic[]> {
          return (await super.characteristics(service, uuid)).map((one) =>
            one.uuid.includes('-0000-1000-8000-') ? { ...one, uuid: one.uuid.slice(4, 8) } : one,
          );
        }
      },
    }),
  },
  'descriptors-one-response': {
    about: 'Descriptor discovery ends after one response.',
    blackBox: 'also',
    change: asking('find-information-request', async (request, correct, procedure) => {
      const seen = asked(procedure);
      if (seen.has(request.end)) throw new CallError('att', 'done', ERRORS['attribute-not-found']);
      seen.add(request.end);
      return correct();
    }),
  },
  'single-descriptor-missed': {
    about: 'A range of one handle is taken to be empty.',
    change: ({ Discovery }) => ({
      Discovery: class extends Discovery {
        override async descriptors(within: Range): Promise<Descriptor[]> {
          return within.start < within.end ? super.descriptors(within) : [];
        }
      },
    }),
  },
};
