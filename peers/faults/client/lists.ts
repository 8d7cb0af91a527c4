// What a client makes of the lists that discovery brings.
import { ERRORS } from '../../../bluetooth/wire/att-errors.js';
import { UUIDS } from '../../../bluetooth/wire/uuid.js';
import type { Characteristic, Descriptor, Range } from '../../client/discovery.js';
import { type Change, stateFor } from '../../deviation.js';
import { CallError } from '../../drivers/protocol.js';
import type { Faults } from '../fault.js';
import { asking } from './changes.js';

const search = stateFor(() => ({ endsAt: -1 }));

function endingOnOneEntry(name: 'read-by-group-type-request' | 'read-by-type-request'): Change {
  return asking(name, async (request, correct, procedure) => {
    if (search(procedure).endsAt === request.end) throw new CallError('att', 'done', ERRORS['attribute-not-found']);
    const reply = await correct();
    if (reply.entries.length === 1) search(procedure).endsAt = request.end;
    return reply;
  });
}

export const lists: Faults = {
  'one-service-ends-discovery': {
    about: 'A response with a single service is taken for the last.',
    blackBox: 'only',
    change: endingOnOneEntry('read-by-group-type-request'),
  },
  'one-characteristic-ends-discovery': {
    about: 'A response with a single characteristic is taken for the last.',
    blackBox: 'only',
    change: endingOnOneEntry('read-by-type-request'),
  },
  'resumes-too-far': {
    about: 'The search for characteristics resumes behind the CCCD that it expects, and so passes over a declaration.',
    blackBox: 'only',
    change: asking('read-by-type-request', async (request, correct, procedure) => {
      const state = search(procedure);
      const resumes = state.endsAt === request.end && request.type === UUIDS.characteristic;
      state.endsAt = request.end;
      return correct(resumes ? { ...request, start: Math.min(request.start + 2, request.end) } : request);
    }),
  },
  'list-cut-to-buffer': {
    about: 'Only the first four characteristics of a response are kept, though the search resumes behind the last.',
    blackBox: 'only',
    change: (parts) => {
      const lost = stateFor(() => new Set<number>());
      return {
        ...asking('read-by-type-request', async (_, correct, procedure) => {
          const reply = await correct();
          for (const { handle } of reply.entries.slice(4)) lost(procedure).add(handle);
          return reply;
        })(parts),
        Discovery: class extends parts.Discovery {
          override async characteristics(service: Range): Promise<Characteristic[]> {
            const all = await super.characteristics(service);
            return all.filter(({ declaration }) => !lost(this.procedure).has(declaration));
          }
        },
      };
    },
  },
  'wide-descriptor-unknown': {
    about: 'Descriptors are known only by the 16-bit form of their types.',
    blackBox: 'only',
    change: ({ Discovery }) => ({
      Discovery: class extends Discovery {
        override async descriptors(within: Range): Promise<Descriptor[]> {
          return (await super.descriptors(within)).filter(({ uuid }) => uuid.length === 4);
        }
      },
    }),
  },
};
