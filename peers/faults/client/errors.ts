import type { Transaction } from '../../../bluetooth/host/bearer.js';
import { ERROR_GROUPS, ERRORS } from '../../../bluetooth/wire/att-errors.js';
import type { AttPacket } from '../../../bluetooth/wire/att.js';
import { EMPTY } from '../../../bluetooth/wire/hex.js';
import type { Uuid } from '../../../bluetooth/wire/uuid.js';
import type { Range } from '../../client/discovery.js';
import { isAttError } from '../../client/procedure.js';
import { receiving } from '../../deviation.js';
import type { Faults } from '../fault.js';
import { never, onRefusal } from './changes.js';

export const errors: Faults = {
  'refused-read-is-empty': {
    about: 'A refused read is reported as a value of no octets.',
    change: onRefusal(['read-request', 'read-blob-request', 'read-multiple-request'], () => ({
      name: 'read-response',
      value: EMPTY,
    })),
  },
  'refused-list-is-empty': {
    about: 'A refused Read By Type or Read Multiple Variable is reported as an empty list.',
    blackBox: 'also',
    change: onRefusal(['read-by-type-request', 'read-multiple-variable-request'], (code, error) =>
      code === ERRORS['attribute-not-found'] ? Promise.reject(error) : { name: 'read-by-type-response', entries: [] },
    ),
  },
  'not-found-hangs': {
    about: 'Read By UUID never calls back if nothing is found.',
    change: ({ Values }) => ({
      Values: class extends Values {
        override readByUuid(range: Range, type: Uuid): Promise<{ handle: number; value: Buffer }[]> {
          return super
            .readByUuid(range, type)
            .catch((error: Error) =>
              isAttError(error, ERRORS['attribute-not-found']) ? never() : Promise.reject(error),
            );
        }
      },
    }),
  },
  'refused-write-hangs': {
    about: 'A refused Write Request or Execute Write never calls back.',
    change: onRefusal(['write-request', 'execute-write-request'], never),
  },
  'refused-prepare-ignored': {
    about: 'A refused Prepare Write is passed over, and the rest is committed.',
    blackBox: 'also',
    change: onRefusal('prepare-write-request', (_code, _error, part) => ({ ...part, name: 'prepare-write-response' })),
  },
  'error-code-signed': {
    about: 'The error code is signed, and one of 0x80 or more counts as success.',
    change: onRefusal(['read-request', 'write-request'], (code, error) =>
      code >= 0x80 ? { name: 'read-response', value: EMPTY } : Promise.reject(error),
    ),
  },
  'error-code-hidden': {
    about: 'The application gets Unlikely Error for every code of an application.',
    advisory: true,
    change: receiving('error-response', (reply) =>
      reply.error >= 0x80 ? { ...reply, error: ERRORS['unlikely-error'] } : reply,
    ),
  },
  'error-matched-by-handle': {
    about: 'An Error Response with handle 0 is dropped, since it matches no request.',
    change: receiving('error-response', (reply) => (reply.handle === 0 ? undefined : reply)),
  },
  'security-error-waits': {
    about: 'After a security error the call waits for encryption that never comes.',
    change: onRefusal(['read-request', 'write-request'], (code, error) =>
      ERROR_GROUPS.security.includes(code) ? never() : Promise.reject(error),
    ),
  },
  'error-ends-bearer': {
    about: 'Read Not Permitted closes the bearer, and fails all that waits.',
    change: ({ AttBearer }) => ({
      AttBearer: class extends AttBearer {
        protected override complete(queue: Transaction[], reply: AttPacket): void {
          const fatal = reply.name === 'error-response' && reply.error === ERRORS['read-not-permitted'];
          const waiting = fatal ? queue.splice(1) : [];
          super.complete(queue, reply);
          queue.push(...waiting);
          if (fatal) this.end('disconnected');
        }
      },
    }),
  },
};
