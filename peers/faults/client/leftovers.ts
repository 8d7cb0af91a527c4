// What a client that runs by itself leaves undone, or carries over to its next connection.
import type { Att } from '../../../bluetooth/wire/att.js';
import type { Turn } from '../../client/client.js';
import type { Write } from '../../client/values.js';
import { stateFor } from '../../deviation.js';
import { CallError } from '../../drivers/protocol.js';
import type { Faults } from '../fault.js';
import { asking } from './changes.js';

/** By the device's bonds, which last from one start of it to the next. */
const device = stateFor(() => ({ busy: false, unconfirmed: false }));

export const leftovers: Faults = {
  'mtu-asked-after-discovery': {
    about: 'The application asks for the MTU after discovery, and the stack has asked already.',
    blackBox: 'only',
    change: ({ Discovery }) => ({
      Discovery: class extends Discovery {
        override async everything(): ReturnType<InstanceType<typeof Discovery>['everything']> {
          const found = await super.everything();
          await this.procedure.ask({ name: 'exchange-mtu-request', mtu: this.procedure.bearer.rxMtu });
          return found;
        }
      },
    }),
  },
  'execute-forgotten': {
    about: 'A long write counts as done when its last part has been echoed.',
    blackBox: 'only',
    change: asking('execute-write-request', () => Promise.resolve({ name: 'execute-write-response' })),
  },
  'service-changed-swallowed': {
    about: 'Service Changed is confirmed, and the application keeps its handles.',
    blackBox: 'only',
    change: ({ GattClient }) => ({
      GattClient: class extends GattClient {
        protected override deliver(handle: number, value: Buffer): void {
          if (handle !== [...this.subscriptions][0]) super.deliver(handle, value);
        }
      },
    }),
  },
  'busy-flag-outlives-link': {
    about: 'A procedure that a disconnection cuts off leaves the client busy, so it starts no other.',
    blackBox: 'only',
    change: ({ GattClient }) => ({
      GattClient: class extends GattClient {
        override async run<T>(work: (turn: Turn) => Promise<T> | T, signal?: AbortSignal): Promise<T> {
          const state = device(this.cache.bonds);
          if (state.busy) throw new CallError('other', 'another procedure is in progress');
          state.busy = true;
          return super.run(work, signal).finally(() => (state.busy = this.bearer.ended !== undefined));
        }
      },
    }),
  },
  'long-write-outlives-link': {
    about: 'A long write that a disconnection cuts off goes on from the same part on the next connection.',
    blackBox: 'only',
    change: ({ Values }) => {
      let echoed = 0;
      return {
        Values: class extends Values {
          protected override partsOf(write: Write): Att<'prepare-write-request'>[] {
            return super.partsOf(write).filter(({ offset }) => offset >= echoed);
          }

          protected override checkEcho(part: Att<'prepare-write-request'>, echo: Att<'prepare-write-response'>): void {
            super.checkEcho(part, echo);
            echoed = part.offset + part.value.length;
          }

          override reliableWrite(writes: Write[]): Promise<void> {
            return super.reliableWrite(writes).finally(() => this.procedure.bearer.ended ?? (echoed = 0));
          }
        },
      };
    },
  },
  'confirmation-outlives-link': {
    about: 'A confirmation that was still to be sent when the link ended is sent on the next.',
    blackBox: 'only',
    change: ({ GattClient }) => ({
      GattClient: class extends GattClient {
        constructor(...args: ConstructorParameters<typeof GattClient>) {
          super(...args);
          queueMicrotask(() => this.flush());
        }

        protected override confirm(): void {
          device(this.cache.bonds).unconfirmed = true;
          this.bearer.clock.after(200, () => this.bearer.ended ?? this.flush());
        }

        private flush(): void {
          const state = device(this.cache.bonds);
          if (state.unconfirmed) this.bearer.transmit({ name: 'handle-value-confirmation' });
          state.unconfirmed = false;
        }
      },
    }),
  },
};
