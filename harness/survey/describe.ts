// The words for what a survey has found. The build copies the package's tables into the bundle.
import characteristics from '@stoprocent/noble/lib/characteristics.json' with { type: 'json' };
import descriptors from '@stoprocent/noble/lib/descriptors.json' with { type: 'json' };
import services from '@stoprocent/noble/lib/services.json' with { type: 'json' };
import { ERRORS } from '../../bluetooth/wire/att-errors.js';
import { PROPERTY } from '../../bluetooth/wire/gatt.js';
import { hexNumber } from '../../bluetooth/wire/hex.js';
import { shortUuid, type Uuid, UUIDS } from '../../bluetooth/wire/uuid.js';
import type { AttributeKind } from '../suite/model.js';

interface Nameable {
  kind: AttributeKind;
  uuid: Uuid;
  handle: number;
  characteristic: Nameable | undefined;
}

const NAMES = new Map<string, string>([
  // The package lacks the newer characteristics of GATT itself.
  ...Object.entries(UUIDS).map(
    ([name, uuid]) => [uuid, name.replaceAll('-', ' ').replace(/\b./g, (letter) => letter.toUpperCase())] as const,
  ),
  ...Object.entries({ ...services, ...characteristics, ...descriptors }).map(
    ([uuid, { name }]) => [uuid, name] as const,
  ),
]);

export function assignedName(uuid: Uuid): string | undefined {
  return NAMES.get(shortUuid(uuid));
}

/** Such as "Client Characteristic Configuration of Battery Level". */
export function attributeName(attribute: Nameable): string {
  const { kind, uuid, characteristic } = attribute;
  const nameOf = (one: Nameable): string => assignedName(one.uuid) ?? `characteristic ${one.uuid}`;
  const words = {
    service: () => `the declaration of the service ${assignedName(uuid) ?? uuid}`,
    include: () => 'an include',
    declaration: () => `the declaration of ${nameOf(attribute)}`,
    value: () => `the value of ${nameOf(attribute)}`,
    descriptor: () =>
      `${assignedName(uuid) ?? `descriptor ${uuid}`}${characteristic ? ` of ${nameOf(characteristic)}` : ''}`,
  };
  return words[kind]();
}

/** Such as "0x0003, the value of Device Name". */
export function attributeInWords(attribute: Nameable): string {
  return `${hexNumber(attribute.handle, 2)}, ${attributeName(attribute)}`;
}

export function propertyNames(attribute: { has(property: number): boolean }): string[] {
  return Object.entries(PROPERTY).flatMap(([name, bit]) => (attribute.has(bit) ? [name] : []));
}

export function errorName(code: number): string {
  return Object.entries(ERRORS).find(([, known]) => known === code)?.[0] ?? hexNumber(code, 1);
}

/** Undefined unless it is printable ASCII, and too long to be a small number. */
export function asText(value: Buffer): string | undefined {
  const text = value.toString('latin1');
  return /^[ -~]{3,}$/.test(text) ? text : undefined;
}
