// Clients that do not wait for an answer, or do not accept it.
import type { Transaction } from '../../../bluetooth/host/bearer.js';
import { ERRORS } from '../../../bluetooth/wire/att-errors.js';
import type { AttPacket, AttRequest } from '../../../bluetooth/wire/att.js';
import { isAttError } from '../../client/procedure.js';
import type { Change } from '../../deviation.js';
import { CallError } from '../../drivers/protocol.js';
import type { Fault, Faults } from '../fault.js';
import { asking } from './changes.js';

type Names = AttRequest['name'][];

/** Where `names` is left out, any request. */
function resendingAfter(ms: number, names?: Names): Change {
  return ({ AttBearer }) => ({
    AttBearer: class extends AttBearer {
      protected override begin(transaction: Transaction): void {
        super.begin(transaction);
        if (names?.some((name) => name === transaction.packet.name) === false) return;
        const timer = this.clock.after(ms, () => this.requests[0] === transaction && this.transmit(transaction.packet));
        const timeout = transaction.timer;
        transaction.timer = { cancel: () => (timer.cancel(), timeout?.cancel()) };
      }
    },
  });
}

/** Without `codes`, on any but those that end a search or a read. */
function retrying(what: string, names: Names, codes?: number[]): Fault {
  const ends: number[] = [ERRORS['attribute-not-found'], ERRORS['attribute-not-long'], ERRORS['invalid-offset']];
  const isRetried = (error: unknown): boolean =>
    codes
      ? isAttError(error, ...codes)
      : error instanceof CallError && error.att !== undefined && !ends.includes(error.att);
  return {
    about: `${what} is sent again until it succeeds.`,
    blackBox: 'only',
    change: asking(names, async (_, correct): Promise<AttPacket> => {
      for (;;) {
        try {
          return await correct();
        } catch (error) {
          if (!isRetried(error)) throw error;
        }
      }
    }),
  };
}

export const impatience: Faults = {
  'resends-after-a-second': {
    about: 'A request that has had no answer for a second is sent again.',
    blackBox: 'only',
    change: resendingAfter(1000),
  },
  'resends-after-ten-seconds': {
    about: 'A request that has had no answer for 10 s is sent again.',
    blackBox: 'only',
    change: resendingAfter(10_000),
  },
  'execute-resent': {
    about: 'Execute Write is sent again after half a second.',
    blackBox: 'only',
    change: resendingAfter(500, ['execute-write-request']),
  },
  'writes-paced-by-timer': {
    about: 'A Write Request counts as done after 20 ms, answered or not.',
    blackBox: 'only',
    change: ({ AttBearer }) => ({
      AttBearer: class extends AttBearer {
        protected override begin(transaction: Transaction): void {
          super.begin(transaction);
          if (transaction.packet.name !== 'write-request') return;
          this.clock.after(
            20,
            () => this.requests[0] === transaction && this.complete(this.requests, { name: 'write-response' }),
          );
        }
      },
    }),
  },
  'refused-exchange-retried': retrying(
    'An MTU request that gets Unlikely Error',
    ['exchange-mtu-request'],
    [ERRORS['unlikely-error']],
  ),
  'refused-descriptors-retried': retrying('A refused Find Information Request', ['find-information-request']),
  'busy-read-retried': retrying(
    'A read that gets Insufficient Resources',
    ['read-request'],
    [ERRORS['insufficient-resources']],
  ),
  'refused-part-retried': retrying('A refused Read Blob Request', ['read-blob-request']),
  'end-of-value-retried': retrying(
    'A Read Blob Request behind the end of a value',
    ['read-blob-request'],
    [ERRORS['attribute-not-long'], ERRORS['invalid-offset']],
  ),
  'profile-error-retried': retrying('A write that gets a common profile error', ['write-request'], [0xfd, 0xfe]),
  'refused-execute-retried': retrying('A refused Execute Write', ['execute-write-request']),
  'empty-part-asked-again': {
    about: 'An empty part is taken for a value that is not ready, and asked for again.',
    blackBox: 'only',
    change: asking('read-blob-request', async (_, correct) => {
      let reply = await correct();
      for (let tries = 0; reply.value.length === 0 && tries < 10; tries++) reply = await correct();
      return reply;
    }),
  },
};
