// Learns how the attributes that we may write take writes. Writes need not read back, and a fixed length does not
// show, so a case can only hold an attribute to what it has been seen to do.
import { MAX_VALUE_LENGTH } from '../../bluetooth/wire/att.js';
import { PROPERTY } from '../../bluetooth/wire/gatt.js';
import { pattern } from '../../bluetooth/wire/hex.js';
import { UUIDS } from '../../bluetooth/wire/uuid.js';
import { type KnownAttribute, SETTINGS } from './attributes.js';
import type { SurveyClient, Way } from './survey-client.js';

/** Enough to give every case a choice, without a large database costing minutes. */
const MOST_TRIED = 48;
/** Less than this could come back by chance. */
const SHORTEST_TELLING = 3;
const READ_ONLY: string[] = [UUIDS['extended-properties'], UUIDS['presentation-format'], UUIDS['aggregate-format']];

/** Only what can be put back is tried. */
export function couldBeTried(attribute: KnownAttribute): boolean {
  const { kind, type, facts } = attribute;
  if (!facts.value || facts.unstable || SETTINGS.includes(type)) return false;
  return kind === 'value'
    ? attribute.has(PROPERTY.write | PROPERTY['write-without-response'])
    : kind === 'descriptor' && !READ_ONLY.includes(type);
}

export function worthTrying(attributes: readonly KnownAttribute[]): KnownAttribute[] {
  return attributes.filter((one) => couldBeTried(one) && one.database.mayWrite(one)).slice(0, MOST_TRIED);
}

async function stores(client: SurveyClient, attribute: KnownAttribute, value: Buffer, way?: Way): Promise<boolean> {
  return (await client.write(attribute, value, way)) && client.holds(attribute, value);
}

async function storesAny(client: SurveyClient, attribute: KnownAttribute, length: number, way: Way): Promise<boolean> {
  // Both extremes, since an application may clamp what it is given.
  for (const value of [pattern(length, 1), Buffer.alloc(length, 0xff), Buffer.alloc(length)])
    if (!(await stores(client, attribute, value, way))) return false;
  return true;
}

/** One way that reads back is enough: the cases then show that the others are broken, where they would have skipped. */
async function isStorage(client: SurveyClient, attribute: KnownAttribute, length: number): Promise<boolean> {
  const ways = await client.ways(attribute, length);
  for (const way of ways) if (await storesAny(client, attribute, length, way)) return true;
  if (ways[0] !== 'queue') return false;
  // Only a long write reaches this length. If that is taken and garbled, a short one tells whose doing it is.
  const data = pattern(length, 1);
  const garbled = (await client.write(attribute, data)) && !(await client.holds(attribute, data));
  return garbled && storesAny(client, attribute, (await client.mtu()) - 3, 'request');
}

/** Whether test data comes back, but perhaps for its first or last octet. */
async function follows(client: SurveyClient, attribute: KnownAttribute, length: number): Promise<boolean> {
  const data = pattern(length, 2);
  if (length < SHORTEST_TELLING || !(await client.write(attribute, data))) return false;
  const { value } = await client.read(attribute.handle);
  return value !== undefined && (value.includes(data.subarray(1)) || value.includes(data.subarray(0, -1)));
}

/** A length that is taken but not kept does not count, so the case that writes one octet more finds it. */
async function longestKept(client: SurveyClient, attribute: KnownAttribute, kept: number): Promise<number> {
  let lost = MAX_VALUE_LENGTH + 1;
  // Most limits are the present length or 512, so those are tried before halving.
  for (const guess of [kept + 1, MAX_VALUE_LENGTH, ...Array<undefined>(10)]) {
    const length = guess ?? (kept + lost) >> 1;
    if (length <= kept || length >= lost) continue;
    if (await stores(client, attribute, pattern(length))) kept = length;
    else lost = length;
  }
  return kept;
}

/** Leaves the attribute changed: the caller puts it back. */
export async function tryWrites(client: SurveyClient, attribute: KnownAttribute): Promise<void> {
  const { facts } = attribute;
  const original = facts.value as Buffer;
  const byRequest = attribute.kind !== 'value' || attribute.has(PROPERTY.write);
  // If its own value is refused, no other could be undone.
  const taken = await client.write(attribute, original);
  if (attribute.kind === 'descriptor') facts.writable = taken;
  if (!taken) return;
  const length = Math.max(original.length, 1);
  facts.storage = await isStorage(client, attribute, length);
  facts.follows = facts.storage || (await follows(client, attribute, length));
  if (!facts.storage) return;
  facts.capacity = length;
  if (!byRequest || attribute.shrinks) return;
  const other = async (by: number): Promise<boolean> =>
    length + by > 0 && length + by <= MAX_VALUE_LENGTH && stores(client, attribute, pattern(length + by, 2));
  const shrinks = await other(-1);
  facts.resizable = shrinks || (await other(1));
  if (!facts.resizable) return;
  // A value that does not shrink again is grown no further.
  facts.capacity = shrinks || (await other(0)) ? await longestKept(client, attribute, length) : length + 1;
}
