// How the values and CCCDs of a database that is built by commands behave once they are live.
import { UUIDS } from '../../bluetooth/wire/uuid.js';
import type { Access } from '../server/access.js';
import type { Attribute } from '../server/database.js';
import type { Device } from './device.js';
import { reportWrite, sendUpdate } from './serving.js';

export const WATCHED_CCCDS = 2;

/** The stack's own attributes have no id. */
const isAddedCccd = ({ id, type }: Attribute): boolean => id !== undefined && type === UUIDS.cccd;

export class AddedValues {
  /** With one value for all, the tester hears only of a write that changes it. */
  private readonly heard = new WeakMap<Access, Set<Attribute>>();

  constructor(private readonly device: Device) {
    const { server, traits } = device;
    server.written.on((attribute, value) => {
      if (attribute.id === undefined || attribute.type === UUIDS.cccd) return;
      if (traits.lengthsOnlyShrink) attribute.maxLength = value.length;
      reportWrite(device, attribute.handle, value);
    });
    if (traits.sharesCccdValue) this.shareCccdValue();
  }

  get cccds(): Attribute[] {
    return this.device.server.database.attributes.filter(isAddedCccd);
  }

  /** After Set Value. */
  update(attribute: Attribute): void {
    const { device, cccds } = this;
    const { cccd } = attribute;
    if (!cccd || (device.traits.sharesCccdValue && cccds.indexOf(cccd) >= WATCHED_CCCDS)) return;
    for (const session of device.server.sessions) {
      // A value that a bond has restored is put down to the first.
      const heard = this.heard.get(session.access)?.has(cccd) ?? cccd === cccds[0];
      if (heard || !device.traits.sharesCccdValue) sendUpdate(device, session, attribute);
    }
  }

  private shareCccdValue(): void {
    const { heard } = this;
    const shared = (attribute: Attribute): Attribute => (isAddedCccd(attribute) && this.cccds[0]) || attribute;
    this.device.extend((parts) => ({
      Access: class extends parts.Access {
        override valueOf(attribute: Attribute): Buffer {
          return super.valueOf(shared(attribute));
        }

        override store(attribute: Attribute, value: Buffer): void {
          if (isAddedCccd(attribute) && !value.equals(this.valueOf(attribute)))
            heard.set(this, new Set(heard.get(this)).add(attribute));
          super.store(shared(attribute), value);
        }
      },
    }));
  }
}
