// Serving with a tester that has a database of its own, and no commands to build another.
import { record } from '../../../../bluetooth/wire/fields.js';
import { CCCD, isServiceType } from '../../../../bluetooth/wire/gatt.js';
import { CallError, type OwnValue, type Params } from '../../protocol.js';
import { bytes } from '../../stack/notation.js';
import { objectFor } from '../../stack/open-calls.js';
import type { Iut } from '../iut.js';
import type { DatabasePart } from '../part.js';
import { CHANGE, Gatt } from '../wire/gatt.js';
import { allows, applicationsAttributes, cccdOf, listAttributes, storedValue } from '../listing.js';
import { Values } from './values.js';

/** Found out once a run, since it takes writes. */
class Learnt {
  own: OwnValue[] | undefined;
}

/** Without its parameters, so that a tester that has the command refuses it too. */
const EMPTY_ADD_SERVICE = { ...Gatt.addService, body: record({}) };

export function canBuildDatabase(iut: Iut): Promise<boolean> {
  return iut.has(EMPTY_ADD_SERVICE, {});
}

export async function fixedDatabase(iut: Iut): Promise<DatabasePart> {
  const all = await listAttributes(iut);
  const handlesThatAllow = (access: 'read' | 'write') =>
    new Set(all.filter((one) => allows(one, access)).map(({ handle }) => handle));
  const values = new Values(iut, handlesThatAllow('read'));
  const writable = handlesThatAllow('write');
  const learnt = iut.firmware.learnt(Learnt);

  async function describeAll(): Promise<OwnValue[]> {
    const described = [];
    for (const attribute of await applicationsAttributes(iut, all)) described.push(await values.describe(attribute));
    const own = described.filter((one) => one !== undefined);
    const stored = own.filter(({ handle, value }) => writable.has(handle) && value !== '');
    await values.findStores(own, stored);
    await values.fill(stored);
    for (const one of own) one.value = (await storedValue(iut, one.handle))?.toString('hex') ?? one.value;
    return own;
  }

  function settable({ id, value }: Params<'set-value'>): { handle: number; value: Buffer } {
    const { handle, maxLength, fixedLength } = objectFor(
      learnt.own?.find((one) => one.id === id),
      'value',
      id,
    );
    const { length } = bytes(value);
    // A tester can crash on a value that has no write permission.
    if (!writable.has(handle)) throw new CallError('unsupported', `the BTP tester cannot set its value at ${id}`);
    if (fixedLength ? length !== maxLength : length > maxLength) {
      const holds = `${fixedLength ? 'exactly' : 'at most'} ${maxLength} octet(s)`;
      throw new CallError('unsupported', `the BTP tester's value at ${id} holds ${holds}`);
    }
    return { handle, value: bytes(value) };
  }

  async function setValue(params: Params<'set-value'>) {
    const stored = await storedValue(iut, Number(params.id));
    // What the application does not show, it does not store either.
    if (!stored || stored.equals(bytes(params.value))) return {};
    const { handle, value } = settable(params);
    await values.set(handle, value);
    if (await values.holds(handle, value)) return {};
    throw new CallError('unsupported', `the BTP tester does not store this value at ${params.id}`);
  }

  /** BTP has no command for it: Set Value sends what the client has subscribed to. */
  async function update(kind: keyof typeof CCCD, params: Params<'notify'>) {
    const { handle, value } = settable(params);
    const cccd = objectFor(cccdOf(all, handle), 'CCCD for the value', handle);
    const settings = [];
    for (const peer of [...iut.peers]) settings.push((await storedValue(iut, cccd, peer))?.[0] ?? 0);
    const wanting = settings.filter((bits) => bits & CCCD[kind]);
    if (settings.filter(Boolean).length > 1)
      throw new CallError('unsupported', 'a BTP tester may update only one of several subscribers');
    if (settings.some((bits) => bits && (bits & CCCD.indicate ? 'indicate' : 'notify') !== kind))
      throw new CallError('unsupported', 'a BTP tester chooses by itself whether to notify or to indicate');
    if ((await values.set(handle, value)) || wanting.length === 0) return {};
    throw new CallError('other', `the stack did not ${kind}`);
  }

  async function announceChange() {
    const start = all.findLast(({ type }) => isServiceType(type))?.handle ?? 1;
    const end = all.at(-1)?.handle ?? start;
    await iut.session.send(Gatt.changeDatabase, { start, end, change: CHANGE.either });
    return {};
  }

  return {
    features: ['written-events', 'protection', 'early-indications', 'announced-changes'],
    lacks: {
      'notify-multiple': 'a BTP tester notifies each value by itself as it is set',
      authorize: 'BTP has no command to authorize a client',
    },
    excuse: () =>
      values.worn && !iut.firmware.restartable
        ? 'Some testers lose a buffer with each write to their database: give --reset-target, so that it is restarted in time.'
        : undefined,
    async prepare() {
      learnt.own ??= await describeAll();
      for (const one of learnt.own) if (writable.has(one.handle)) await setValue(one);
      return { own: learnt.own };
    },
    handlers: {
      'set-value': setValue,
      notify: (params) => update('notify', params),
      indicate: (params) => update('indicate', params),
      'add-service': announceChange,
      'remove-service': announceChange,
    },
  };
}
