// A case that is also for a driven client names attributes of its own peer. With a black box the database is the
// user's, so each name stands for the attribute there that has that id, or else is most like it.
import { CCCD, PROPERTY } from '../../../bluetooth/wire/gatt.js';
import type { Property } from '../../../peers/drivers/protocol.js';
import { skip } from '../../runtime/stop.js';
import type { Scope } from '../../suite/evaluate.js';
import type { ProfileTemplate } from '../../suite/model.js';
import type { KnownAttribute } from '../../survey/attributes.js';
import { type BlackBoxClient, isOfApplication } from './black-box-client.js';

/** A property that the client uses counts for more than any number that it does not, and the first for most. */
function likeness(
  attribute: KnownAttribute,
  properties: Property[],
  used: Partial<Record<Property, KnownAttribute[]>>,
): number {
  const worth = (property: Property, i: number): number =>
    used[property]?.includes(attribute) ? (i === 0 ? 100 : 10) : Number(attribute.has(PROPERTY[property]));
  return properties.map(worth).reduce((sum, one) => sum + one, 0);
}

export function nameStandIns({ services }: ProfileTemplate, client: BlackBoxClient, scope: Scope): void {
  const used = {
    read: client.reads,
    notify: client.subscribed(CCCD.notify),
    indicate: client.subscribed(CCCD.indicate),
  };
  const values = [...used.read, ...client.database.all.attributes].filter(
    (one) => one.kind === 'value' && isOfApplication(one),
  );
  const name = (id: string | undefined, attribute: KnownAttribute | undefined, what: string): void => {
    if (id === undefined || client.database.all.attributes.some(({ facts }) => facts.id === id)) return;
    scope.follow(id, () => {
      if (!attribute) throw skip(`the profile has no ${what}`);
      return attribute;
    });
  };
  for (const { id, characteristics = [] } of services) {
    name(id, values[0]?.service, 'service of its own with a characteristic');
    for (const { id, properties, descriptors = [] } of characteristics) {
      const fitting = values.filter((one) => descriptors.length === 0 || one.descriptors.length > 0);
      const [best] = fitting
        .filter((one) => likeness(one, properties, used) > 0 || descriptors.length > 0)
        .sort((a, b) => likeness(b, properties, used) - likeness(a, properties, used));
      name(id, best, `characteristic with ${descriptors.length > 0 ? 'a descriptor' : properties.join(' or ')}`);
    }
  }
}
