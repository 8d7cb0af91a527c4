// What BTP's commands can build of a profile.
import type { Property, ServedCharacteristic, ServedService, ServedValue } from '../../protocol.js';

const UPDATES: Property[] = ['notify', 'indicate'];

export function updates({ properties }: ServedCharacteristic): boolean {
  return properties.some((one) => UPDATES.includes(one));
}

export function nameOf({ id, uuid }: Pick<ServedValue, 'id' | 'uuid'>): string {
  return id.startsWith('#') ? uuid : id;
}

function obstacle({ readError, writeError, accepts, protection }: ServedValue): string | undefined {
  if ((readError ?? writeError ?? accepts) !== undefined) return 'an error of the application';
  const needs = [protection?.read, protection?.write];
  return needs.includes('secure-connections') ? 'a need for Secure Connections' : undefined;
}

/** `leftOut` says what is missing, and why. */
export function servable(services: ServedService[]): { services: ServedService[]; leftOut: string[] } {
  const leftOut: string[] = [];
  const canServe = (value: ServedValue): boolean => {
    const why = obstacle(value);
    if (why) leftOut.push(`${nameOf(value)} (${why})`);
    return !why;
  };
  const trimmed = (one: ServedCharacteristic): ServedCharacteristic => {
    const guardsCccd = updates(one) && one.protection?.read !== undefined;
    if (guardsCccd) leftOut.push(`the updates of ${nameOf(one)} (a protected CCCD)`);
    // To BTP, a need for encryption is not met by a signature.
    const { protection } = one;
    const signed = one.properties.includes('signed-write');
    return {
      ...one,
      protection: signed ? protection?.read && { ...protection, write: undefined } : protection,
      properties: one.properties.filter((property) => !guardsCccd || !UPDATES.includes(property)),
      descriptors: one.descriptors.filter(canServe),
    };
  };
  return {
    services: services.map((one) => ({ ...one, characteristics: one.characteristics.filter(canServe).map(trimmed) })),
    leftOut,
  };
}
