import { ERRORS } from '../../../bluetooth/wire/att-errors.js';
import { type Att, att } from '../../../bluetooth/wire/att.js';
import { isAttError } from '../../client/procedure.js';
import type { Write } from '../../client/values.js';
import { sending, stateFor } from '../../deviation.js';
import type { Faults } from '../fault.js';
import { asking } from './changes.js';

type Part = Att<'prepare-write-request'>;

const last = stateFor(() => ({ write: '', commands: 0, mismatch: false, resumeAt: 0 }));

export const writes: Faults = {
  'empty-write-skipped': {
    about: 'A write of no octets is reported as done, and never sent.',
    change: ({ Values }) => ({
      Values: class extends Values {
        override async write(write: Write): Promise<void> {
          if (write.value.length > 0) await super.write(write);
        }

        override writeCommand(write: Write): void {
          if (write.value.length > 0) super.writeCommand(write);
        }
      },
    }),
  },
  'write-length-8-bit': {
    about: 'The length of a write is kept in one octet.',
    change: sending(['write-request', 'write-command'], (write) => ({
      ...write,
      value: write.value.subarray(0, write.value.length & 0xff),
    })),
  },
  'write-handle-8-bit': {
    about: 'The handle of a write loses its high octet.',
    change: sending(['write-request', 'write-command'], (write) => ({ ...write, handle: write.handle & 0xff })),
  },
  'write-cut-an-octet-short': {
    about: 'A Write Request or Command has room for only ATT_MTU − 4 octets.',
    change: sending(['write-request', 'write-command'], (write, { mtu }) => ({
      ...write,
      value: write.value.subarray(0, mtu - 4),
    })),
  },
  'same-write-skipped': {
    about: 'A write that repeats the last one is not sent.',
    change: asking('write-request', (request, correct, { bearer }) => {
      const text = att.format(request);
      const repeated = last(bearer).write === text;
      last(bearer).write = text;
      return repeated ? Promise.resolve({ name: 'write-response' }) : correct();
    }),
  },
  'write-done-when-sent': {
    about: 'A write is reported as done when its last request has been sent.',
    change: asking(['write-request', 'execute-write-request'], (request, correct) => {
      correct().catch(() => undefined);
      return Promise.resolve({ name: request.name === 'write-request' ? 'write-response' : 'execute-write-response' });
    }),
  },
  'commands-exhaust-buffers': {
    about: 'The buffers of Write Commands are never freed, so the ninth and later ones are lost.',
    change: sending('write-command', (command, bearer) => (++last(bearer).commands > 8 ? undefined : command)),
  },
  'long-write-threshold': {
    about: 'A value of ATT_MTU − 2 octets still goes in a Write Request.',
    change: ({ Values }) => ({
      Values: class extends Values {
        protected override needsLongWrite(value: Buffer): boolean {
          return value.length > this.procedure.mtu - 2;
        }
      },
    }),
  },
  'chunks-of-514': {
    about: 'A value is limited by the MTU alone, so at 517 one of over 512 octets is sent and lost.',
    field: 'F07',
    change: ({ Values }) => ({
      Values: class extends Values {
        protected override checkLength(write: Write): void {
          if (this.needsLongWrite(write.value)) super.checkLength(write);
        }
      },
    }),
  },
  'prepare-offset-8-bit': {
    about: 'The offset of Prepare Write loses its high octet.',
    blackBox: 'also',
    change: ({ Values }) => ({
      Values: class extends Values {
        protected override partsOf(write: Write): Part[] {
          return super.partsOf(write).map((part) => ({ ...part, offset: part.offset & 0xff }));
        }
      },
    }),
  },
  'prepare-offset-not-counted': {
    about: 'A Prepare Write is filled as a Write Request is, with no room left for its offset.',
    blackBox: 'also',
    change: ({ Values }) => ({
      Values: class extends Values {
        protected override partsOf(write: Write): Part[] {
          const { mtu } = this.procedure;
          const parts = super.partsOf(write).map((part, i) => ({ ...part, offset: part.offset + 2 * i }));
          const from = (part: Part): Buffer => write.value.subarray(part.offset - (write.offset ?? 0));
          return parts
            .map((part) => ({ ...part, value: from(part).subarray(0, mtu - 3) }))
            .filter(({ value }, i) => i === 0 || value.length > 0);
        }
      },
    }),
  },
  'prepare-drops-remainder': {
    about: 'The number of parts is rounded down, so the tail of a long value is lost.',
    change: ({ Values }) => ({
      Values: class extends Values {
        protected override partsOf(write: Write): Part[] {
          const parts = super.partsOf(write);
          return parts.slice(0, Math.max(1, Math.floor(write.value.length / (this.procedure.mtu - 5))));
        }
      },
    }),
  },
  'reliable-as-requests': {
    about: 'A reliable write of short values is done by Write Requests.',
    change: ({ Values }) => ({
      Values: class extends Values {
        override async reliableWrite(writes: Write[]): Promise<void> {
          if (writes.some(({ value, offset }) => offset || this.needsLongWrite(value)))
            return super.reliableWrite(writes);
          for (const write of writes) await this.write(write);
        }
      },
    }),
  },
  'reliable-executes-each': {
    about: 'A reliable write executes each value by itself.',
    change: ({ Values }) => ({
      Values: class extends Values {
        override async reliableWrite(writes: Write[]): Promise<void> {
          for (const write of writes) await super.reliableWrite([write]);
        }
      },
    }),
  },
  'echo-unchecked': {
    about: 'The echo of a Prepare Write is not compared.',
    field: 'F09',
    change: ({ Values }) => ({
      Values: class extends Values {
        protected override checkEcho(): void {
          // The link has a CRC.
        }
      },
    }),
  },
  'echo-place-unchecked': {
    about: 'Only the octets of an echo are compared, not its handle and offset.',
    field: 'F09',
    change: ({ Values }) => ({
      Values: class extends Values {
        protected override checkEcho(part: Part, echo: Att<'prepare-write-response'>): void {
          super.checkEcho(part, { ...echo, handle: part.handle, offset: part.offset });
        }
      },
    }),
  },
  'echo-prefix-only': {
    about: 'An echo is compared only as far as it goes.',
    change: ({ Values }) => ({
      Values: class extends Values {
        protected override checkEcho(part: Part, echo: Att<'prepare-write-response'>): void {
          super.checkEcho({ ...part, value: part.value.subarray(0, echo.value.length) }, echo);
        }
      },
    }),
  },
  'echo-first-part-only': {
    about: 'Only the echo of the first part is compared.',
    change: ({ Values }) => ({
      Values: class extends Values {
        protected override checkEcho(part: Part, echo: Att<'prepare-write-response'>): void {
          if (part.offset === 0) super.checkEcho(part, echo);
        }
      },
    }),
  },
  'echo-mismatch-sticks': {
    about: 'The flag for a wrong echo is never cleared.',
    change: ({ Values }) => ({
      Values: class extends Values {
        protected override checkEcho(part: Part, echo: Att<'prepare-write-response'>): void {
          const state = last(this.procedure.bearer);
          state.mismatch ||= !echo.value.equals(part.value);
          super.checkEcho(part, state.mismatch ? { ...echo, handle: 0 } : echo);
        }
      },
    }),
  },
  'giving-up-commits': {
    about: 'Giving up a long write executes the queue instead of cancelling it.',
    blackBox: 'also',
    change: sending('execute-write-request', (request) => ({ ...request, flags: 1 })),
  },
  'refused-prepare-leaves-queue': {
    about: 'After a refused Prepare Write the parts before it stay queued.',
    field: 'F10',
    advisory: true,
    change: ({ Values }) => ({
      Values: class extends Values {
        override async reliableWrite(writes: Write[]): Promise<void> {
          writes.forEach((write) => this.checkLength(write));
          for (const part of writes.flatMap((write) => this.partsOf(write))) {
            try {
              this.checkEcho(part, await this.procedure.ask(part));
            } catch (error) {
              if (!isAttError(error, ERRORS['prepare-queue-full'])) await this.abandonQueue();
              throw error;
            }
          }
          await this.procedure.ask({ name: 'execute-write-request', flags: 1 });
        }
      },
    }),
  },
  'long-write-resumes': {
    about: 'After a full queue the next long write goes on from the offset that was refused.',
    change: asking('prepare-write-request', (request, correct, { bearer }) => {
      const state = last(bearer);
      if (request.offset < state.resumeAt) return Promise.resolve({ ...request, name: 'prepare-write-response' });
      return correct().catch((error: Error) => {
        if (isAttError(error, ERRORS['prepare-queue-full'])) state.resumeAt = request.offset;
        throw error;
      });
    }),
  },
};
