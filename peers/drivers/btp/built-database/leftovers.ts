// The database of a tester that was up already and cannot be restarted. BTP has no way to take attributes out again.
import { hexNumber } from '../../../../bluetooth/wire/hex.js';
import { UUIDS } from '../../../../bluetooth/wire/uuid.js';
import type { OwnValue } from '../../protocol.js';
import type { Iut } from '../iut.js';
import { allows, applicationsAttributes, cccdOf, type Listed, NOBODY, protectionOf } from '../listing.js';
import { unlessRefused } from '../session.js';
import { Gatt, PERMISSION } from '../wire/gatt.js';
import { locate, ownValue } from './builder.js';
import type { Addition } from './layout.js';

/** A tester gives a value with the error that a client without the right key would get. */
async function present(iut: Iut, handle: number): Promise<string | undefined> {
  const stored = await iut.session.send(Gatt.getValue, { peer: NOBODY, handle }).catch(unlessRefused);
  return stored && (stored.error === 0 || stored.value.length > 0) ? stored.value.toString('hex') : undefined;
}

/** The values as they are now, if an earlier run has built these additions. */
export async function adopt(iut: Iut, additions: Addition[], listed: Listed[]): Promise<OwnValue[] | undefined> {
  const handles = locate(additions, listed);
  if (!handles) return undefined;
  const own: OwnValue[] = [];
  for (const [at, addition] of additions.entries()) {
    const [handle = 0, served] = [handles[at], 'served' in addition ? addition.served : undefined];
    if (!served) {
      if (addition.spare) own.push(ownValue(addition, handle));
      continue;
    }
    const readable = 'permissions' in addition && addition.permissions & PERMISSION.read.plain;
    const value = (readable ? await present(iut, handle) : undefined) ?? served.value;
    // Which size the tester took is not known any more.
    const protection = served.protection && {
      ...served.protection,
      keySize: served.protection.keySize ? undefined : 7,
    };
    own.push(ownValue(addition, handle, { ...served, value, protection }));
  }
  return own;
}

/** What somebody else has built. Empty if the tester has only its stack's own services. */
export async function strangers(iut: Iut, listed: Listed[]): Promise<OwnValue[]> {
  const values = await applicationsAttributes(iut, listed);
  const [, ...laterCccds] = listed.filter(
    ({ type, handle }) => type === UUIDS.cccd && handle > (values[0]?.handle ?? Infinity),
  );
  const own: OwnValue[] = [];
  for (const attribute of [...values, ...laterCccds]) {
    const { handle, type: uuid } = attribute;
    const spare = laterCccds.includes(attribute) || laterCccds.some((one) => one.handle === cccdOf(listed, handle));
    const value = (!spare && allows(attribute, 'read') && (await present(iut, handle))) || '';
    const protection = protectionOf(attribute);
    own.push({
      id: hexNumber(handle, 2),
      uuid,
      handle,
      value,
      maxLength: value.length / 2,
      fixedLength: true,
      shrinks: true,
      protection,
      spare,
    });
  }
  return own;
}
