import { type AttPacket, DEFAULT_MTU } from '../../../bluetooth/wire/att.js';
import { CCCD, CLIENT_FEATURE, le16 } from '../../../bluetooth/wire/gatt.js';
import { EMPTY } from '../../../bluetooth/wire/hex.js';
import { type Uuid, UUIDS } from '../../../bluetooth/wire/uuid.js';
import type { Range } from '../../client/discovery.js';
import { receiving } from '../../deviation.js';
import type { Faults } from '../fault.js';

export const updates: Faults = {
  'cccd-big-endian': {
    about: 'The CCCD is written with its most significant octet first.',
    blackBox: 'also',
    change: ({ GattClient }) => ({
      GattClient: class extends GattClient {
        override async configure(handle: number, cccd: number, bits: number, signal?: AbortSignal): Promise<void> {
          await super.configure(handle, cccd, bits << 8, signal);
        }
      },
    }),
  },
  'cccd-always-notify': {
    about: 'A subscription to indications sets the bit for notifications.',
    blackBox: 'also',
    change: ({ GattClient }) => ({
      GattClient: class extends GattClient {
        override async configure(handle: number, cccd: number, bits: number, signal?: AbortSignal): Promise<void> {
          await super.configure(handle, cccd, bits && CCCD.notify, signal);
        }
      },
    }),
  },
  'cccd-assumed-next': {
    about: 'The CCCD is taken to be at the handle after the value.',
    change: ({ GattClient }) => ({
      GattClient: class extends GattClient {
        override async configure(handle: number, _: number, bits: number, signal?: AbortSignal): Promise<void> {
          await super.configure(handle, handle + 1, bits, signal);
        }
      },
    }),
  },
  'unsubscribe-clears-all': {
    about: 'Ending one subscription ends them all.',
    change: ({ GattClient }) => ({
      GattClient: class extends GattClient {
        override async configure(handle: number, cccd: number, bits: number, signal?: AbortSignal): Promise<void> {
          await super.configure(handle, cccd, bits, signal);
          if (bits === 0) this.subscriptions.clear();
        }
      },
    }),
  },
  'listener-added-twice': {
    about: 'Each subscription adds a listener, and none is ever removed.',
    change: ({ GattClient }) => ({
      GattClient: class extends GattClient {
        private readonly listeners: number[] = [];

        override configure(handle: number, cccd: number, bits: number, signal?: AbortSignal): Promise<void> {
          if (bits !== 0) this.listeners.push(handle);
          return super.configure(handle, cccd, bits, signal);
        }

        protected override deliver(handle: number, value: Buffer): void {
          for (const listener of this.listeners) if (listener === handle) super.deliver(handle, value);
        }
      },
    }),
  },
  'cccd-remembered': {
    about: 'A CCCD that was written on the last connection is not written again.',
    change: ({ GattClient }) => {
      let earlier = new Set<number>();
      return {
        GattClient: class extends GattClient {
          private readonly inherited = earlier;
          private readonly written = (earlier = new Set<number>());

          override async configure(handle: number, cccd: number, bits: number, signal?: AbortSignal): Promise<void> {
            if (this.inherited.has(cccd)) return void this.subscriptions.add(handle);
            this.written.add(cccd);
            await super.configure(handle, cccd, bits, signal);
          }
        },
      };
    },
  },
  'listens-after-response': {
    about: 'The client listens only once its CCCD write has been answered.',
    field: 'F27',
    advisory: true,
    change: ({ GattClient }) => ({
      GattClient: class extends GattClient {
        override async configure(handle: number, cccd: number, bits: number, signal?: AbortSignal): Promise<void> {
          await this.run(({ values }) => values.write({ handle: cccd, value: le16(bits) }), signal);
          if (bits === 0) this.subscriptions.delete(handle);
          else this.subscriptions.add(handle);
        }
      },
    }),
  },
  'update-handle-8-bit': {
    about: 'Subscribers are matched by the low octet of the handle.',
    change: ({ GattClient }) => ({
      GattClient: class extends GattClient {
        protected override deliver(handle: number, value: Buffer): void {
          for (const own of this.subscriptions) if ((own & 0xff) === (handle & 0xff)) super.deliver(own, value);
        }
      },
    }),
  },
  'update-by-range': {
    about: 'An update for any handle of a characteristic is taken for its value.',
    change: ({ GattClient }) => ({
      GattClient: class extends GattClient {
        protected override deliver(handle: number, value: Buffer): void {
          super.deliver(this.subscriptions.has(handle - 1) ? handle - 1 : handle, value);
        }
      },
    }),
  },
  'update-length-8-bit': {
    about: 'The length of an update is kept in one octet.',
    change: ({ GattClient }) => ({
      GattClient: class extends GattClient {
        protected override deliver(handle: number, value: Buffer): void {
          super.deliver(handle, value.subarray(0, value.length & 0xff));
        }
      },
    }),
  },
  'update-buffer-20': {
    about: 'An update is copied into a buffer for the default MTU.',
    change: ({ GattClient }) => ({
      GattClient: class extends GattClient {
        protected override deliver(handle: number, value: Buffer): void {
          super.deliver(handle, value.subarray(0, DEFAULT_MTU - 3));
        }
      },
    }),
  },
  'update-only-on-change': {
    about: 'An update that repeats the last value is not passed on.',
    change: ({ GattClient }) => ({
      GattClient: class extends GattClient {
        private last: Buffer = EMPTY;

        protected override deliver(handle: number, value: Buffer): void {
          if (!value.equals(this.last)) super.deliver(handle, value);
          this.last = value;
        }
      },
    }),
  },
  'updates-exhaust-buffers': {
    about: 'The buffers of updates are never freed, so the ninth and later ones are lost.',
    change: ({ GattClient }) => ({
      GattClient: class extends GattClient {
        private used = 0;

        protected override deliver(handle: number, value: Buffer): void {
          if (++this.used <= 8) super.deliver(handle, value);
        }
      },
    }),
  },
  'confirms-only-subscribed': {
    about: 'An indication without a subscription, such as Service Changed, is not confirmed.',
    blackBox: 'also',
    field: 'F17',
    change: ({ GattClient }) => ({
      GattClient: class extends GattClient {
        protected override confirm(indication: AttPacket): void {
          if ('handle' in indication && this.subscriptions.has(indication.handle)) super.confirm(indication);
        }
      },
    }),
  },
  'confirms-only-once': {
    about: 'The flag for a confirmation that was sent is never cleared.',
    blackBox: 'also',
    change: ({ GattClient }) => ({
      GattClient: class extends GattClient {
        private confirmed = false;

        protected override confirm(indication: AttPacket): void {
          if (!this.confirmed) super.confirm(indication);
          this.confirmed = true;
        }
      },
    }),
  },
  'confirms-notifications': {
    about: 'Notifications are confirmed too.',
    blackBox: 'also',
    change: ({ GattClient }) => ({
      GattClient: class extends GattClient {
        protected override receive(packet: AttPacket): void {
          super.receive(packet);
          if (packet.name.endsWith('-notification')) this.confirm(packet);
        }
      },
    }),
  },
  'opt-in-wrong-bit': {
    about: 'Opting in to multiple notifications sets bit 3.',
    change: ({ GattClient }) => ({
      GattClient: class extends GattClient {
        override enable(feature: number, signal?: AbortSignal): Promise<void> {
          return super.enable(feature === CLIENT_FEATURE.multipleNotifications ? feature << 1 : feature, signal);
        }
      },
    }),
  },
  'opt-in-overwrites': {
    about: 'Opting in writes its own bit alone, and so clears the others.',
    change: ({ Values }) => ({
      Values: class extends Values {
        override async readByUuid(range: Range, type: Uuid): Promise<{ handle: number; value: Buffer }[]> {
          const entries = await super.readByUuid(range, type);
          return type === UUIDS['client-supported-features']
            ? entries.map((one) => ({ ...one, value: EMPTY }))
            : entries;
        }
      },
    }),
  },
  'multiple-first-only': {
    about: 'Only the first value of a multiple notification is passed on.',
    change: receiving(
      'multiple-handle-value-notification',
      ({ entries: [first] }) => first && { name: 'handle-value-notification', ...first },
    ),
  },
};
