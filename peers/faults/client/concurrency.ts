import type { BearerEnded, Transaction } from '../../../bluetooth/host/bearer.js';
import { ERRORS } from '../../../bluetooth/wire/att-errors.js';
import { att, type AttPacket, errorResponse, TRANSACTION_TIMEOUT_MS } from '../../../bluetooth/wire/att.js';
import type { Turn } from '../../client/client.js';
import { answering, both, type Change } from '../../deviation.js';
import { CallError } from '../../drivers/protocol.js';
import type { Faults } from '../fault.js';

const noTurns: Change = ({ GattClient }) => ({
  GattClient: class extends GattClient {
    protected override inTurn(work: () => Promise<void>): Promise<void> {
      return work();
    }
  },
});

export const concurrency: Faults = {
  'overlapping-requests': {
    about: 'Each call sends its request at once, whatever is open.',
    field: 'F15',
    change: both(noTurns, ({ AttBearer }) => ({
      AttBearer: class extends AttBearer {
        protected override enqueue(queue: Transaction[], packet: AttPacket): Promise<AttPacket> {
          const reply = super.enqueue(queue, packet);
          if (queue.length > 1) this.transmit(packet);
          return reply;
        }
      },
    })),
  },
  'procedures-interleave': {
    about: 'Requests are queued, not procedures, so a write can split a long read.',
    advisory: true,
    change: noTurns,
  },
  'command-dropped-when-busy': {
    about: 'A command is dropped while a request is open.',
    change: both(noTurns, ({ AttBearer }) => ({
      AttBearer: class extends AttBearer {
        override post(packet: AttPacket): void {
          if (this.requests.length === 0) super.post(packet);
        }
      },
    })),
  },
  'update-taken-for-response': {
    about: 'A notification or indication completes the open request.',
    blackBox: 'also',
    change: ({ AttBearer }) => ({
      AttBearer: class extends AttBearer {
        override receive(bytes: Buffer): void {
          const packet = att.decode(bytes);
          if (packet.name.startsWith('handle-value-') && this.requests.length > 0) this.complete(this.requests, packet);
          else super.receive(bytes);
        }
      },
    }),
  },
  'confirmation-waits': {
    about: 'A confirmation is queued behind the open request.',
    advisory: true,
    change: ({ GattClient }) => ({
      GattClient: class extends GattClient {
        protected override confirm(indication: AttPacket): void {
          void this.inTurn(() => Promise.resolve(super.confirm(indication)));
        }
      },
    }),
  },
  'peer-requests-ignored': {
    about: "The peer's requests get no answer.",
    blackBox: 'also',
    field: 'F16',
    change: answering('any', () => undefined),
  },
  'peer-command-answered': {
    about: "The peer's commands get Request Not Supported.",
    blackBox: 'also',
    change: answering(
      'any',
      (packet, correct) => correct() ?? errorResponse(packet, 0, ERRORS['request-not-supported']),
    ),
  },
  'cancel-ignored': {
    about: 'Cancelling tells the application, but the procedure goes on.',
    advisory: true,
    change: ({ GattClient }) => ({
      GattClient: class extends GattClient {
        override run<T>(work: (turn: Turn) => Promise<T> | T, signal?: AbortSignal): Promise<T> {
          return new Promise((resolve, reject) => {
            signal?.addEventListener('abort', () => reject(new CallError('cancelled', 'the procedure was cancelled')));
            super.run(work).then(resolve, reject);
          });
        }
      },
    }),
  },
  'disconnection-fails-nothing': {
    about: 'A disconnection leaves the open request waiting for ever.',
    change: ({ AttBearer }) => ({
      AttBearer: class extends AttBearer {
        override end(cause: BearerEnded['cause']): void {
          if (cause === 'disconnected') for (const { timer } of this.requests.splice(0)) timer?.cancel();
          super.end(cause);
        }
      },
    }),
  },
  'no-timeout': {
    about: 'A request has no timer.',
    change: ({ AttBearer }) => ({
      AttBearer: class extends AttBearer {
        protected override begin({ packet }: Transaction): void {
          this.transmitInTurn(packet);
        }
      },
    }),
  },
  'bearer-used-after-timeout': {
    about: 'After a timeout, new operations are still sent on the bearer.',
    blackBox: 'also',
    field: 'F19',
    change: ({ AttBearer }) => ({
      AttBearer: class extends AttBearer {
        override end(cause: BearerEnded['cause']): void {
          super.end(cause);
          if (cause === 'timeout') this.ended = undefined;
        }
      },
    }),
  },
  'one-timer-per-procedure': {
    about: 'The 30 s run from the first request of a long read, not from each.',
    advisory: true,
    change: ({ AttBearer }) => ({
      AttBearer: class extends AttBearer {
        private since = this.channel.clock.now();

        protected override begin(transaction: Transaction): void {
          const { clock } = this.channel;
          if (transaction.packet.name !== 'read-blob-request') this.since = clock.now();
          const left = Math.max(0, this.since + TRANSACTION_TIMEOUT_MS - clock.now());
          transaction.timer = clock.after(left, () => this.end('timeout'));
          this.transmitInTurn(transaction.packet);
        }
      },
    }),
  },
};
