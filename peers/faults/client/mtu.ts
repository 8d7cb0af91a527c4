import type { BearerEnded } from '../../../bluetooth/host/bearer.js';
import { ERRORS } from '../../../bluetooth/wire/att-errors.js';
import { att, DEFAULT_MTU, errorResponse } from '../../../bluetooth/wire/att.js';
import { answering, sending } from '../../deviation.js';
import type { Faults } from '../fault.js';

export const mtu: Faults = {
  'takes-server-mtu': {
    about: "The server's Rx MTU is taken as the MTU, also above the client's own.",
    blackBox: 'also',
    change: ({ AttBearer }) => ({
      AttBearer: class extends AttBearer {
        protected override applyMtu(client: number, server: number): void {
          super.applyMtu(this.ownOffer === undefined ? client : Math.max(client, server), server);
        }
      },
    }),
  },
  'takes-low-mtu': {
    about: 'An Rx MTU under 23 is taken as the MTU.',
    blackBox: 'also',
    change: ({ AttBearer }) => ({
      AttBearer: class extends AttBearer {
        protected override applyMtu(client: number, server: number): void {
          super.applyMtu(client, server);
          if (server < DEFAULT_MTU) this.mtu = server;
        }
      },
    }),
  },
  'mtu-set-when-asked': {
    about: 'The MTU is raised when the request is sent, and stays so if it is refused.',
    blackBox: 'also',
    change: sending('exchange-mtu-request', (request, bearer) => {
      bearer.mtu = request.mtu;
      return request;
    }),
  },
  'mtu-outlives-connection': {
    about: 'An exchanged MTU is still in force on the connection after it.',
    blackBox: 'also',
    change: ({ AttBearer }) => {
      let kept = DEFAULT_MTU;
      return {
        AttBearer: class extends AttBearer {
          override mtu = kept;

          override end(cause: BearerEnded['cause']): void {
            kept = this.mtu === kept ? DEFAULT_MTU : this.mtu;
            super.end(cause);
          }
        },
      };
    },
  },
  'mtu-asked-again': {
    about: 'The MTU is asked for whenever the application says so.',
    change: ({ GattClient }) => ({
      GattClient: class extends GattClient {
        override exchangeMtu(signal?: AbortSignal): Promise<number> {
          this.exchanged = false;
          return super.exchangeMtu(signal);
        }
      },
    }),
  },
  'peer-mtu-refused': {
    about: "The peer's MTU request gets Request Not Supported.",
    blackBox: 'also',
    field: 'F05',
    advisory: true,
    change: answering('exchange-mtu-request', (request) => errorResponse(request, 0, ERRORS['request-not-supported'])),
  },
  'two-rx-mtus': {
    about: 'The server side answers with an Rx MTU of its own.',
    blackBox: 'also',
    field: 'F06',
    change: answering('exchange-mtu-request', () => ({ name: 'exchange-mtu-response', mtu: 103 })),
  },
  'takes-peer-offer': {
    about: "An exchange that the peer starts sets the MTU to the peer's offer, whatever the answer.",
    change: ({ AttBearer }) => ({
      AttBearer: class extends AttBearer {
        protected override applyMtu(client: number, server: number): void {
          super.applyMtu(client, this.ownOffer === undefined ? client : server);
        }
      },
    }),
  },
  'crossing-request-dropped': {
    about: 'A request that has the octets of the open one is dropped as an echo.',
    blackBox: 'also',
    change: ({ AttBearer }) => ({
      AttBearer: class extends AttBearer {
        override receive(bytes: Buffer): void {
          const open = this.requests[0]?.packet;
          if (!open || !att.encode(open).equals(bytes)) super.receive(bytes);
        }
      },
    }),
  },
};
