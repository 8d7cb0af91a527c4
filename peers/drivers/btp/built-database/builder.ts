import { CallError, type OwnValue, type ServedValue } from '../../protocol.js';
import { UUIDS } from '../../../../bluetooth/wire/uuid.js';
import type { Iut } from '../iut.js';
import { type Listed, listAttributes } from '../listing.js';
import { Refusal, unlessRefused } from '../session.js';
import { Gatt } from '../wire/gatt.js';
import { type Addition, CCCDS_FIRST, typesOf, valueOf } from './layout.js';

/** For an id: the service, characteristic or attribute that was added last. */
const LATEST = 0;
const SHORTEST_KEY = 7;

/** The tester has refused an addition, after it had taken `taken`. What it holds now is of no use. */
export class Full extends CallError {
  constructor(
    readonly taken: Addition[],
    readonly refused: Addition,
    { message }: Refusal,
  ) {
    super('rig', message);
  }
}

/** The handle of each addition, if the attributes end with them. */
export function locate(additions: Addition[], listed: Listed[]): number[] | undefined {
  const types = additions.flatMap(typesOf);
  const tail = listed.slice(-types.length);
  if (types.some((type, at) => tail[at]?.type !== type)) return undefined;
  let end = 0;
  return additions.map((one) => tail[(end += typesOf(one).length) - 1]?.handle ?? 0);
}

/** Its length is that of its first value for good, and the application has no limits of its own. */
export function ownValue({ type: uuid, spare }: Addition, handle: number, served?: ServedValue): OwnValue {
  const { id = `#${handle}`, value = '', protection } = served ?? {};
  return { id, uuid, handle, value, maxLength: value.length / 2, fixedLength: true, shrinks: true, protection, spare };
}

/** Adds attributes to a tester that has none of ours. */
export class Builder {
  /** Of the services, by their ids in the profile. */
  private readonly ids = new Map<string, number>();
  private readonly keySizes = new Map<Addition, number>();

  constructor(private readonly iut: Iut) {}

  /** Throws `Full`. Undefined if the stack has made other attributes of them. */
  async build(additions: Addition[]): Promise<OwnValue[] | undefined> {
    const { session } = this.iut;
    const waiting = new Set<Addition>();
    let cccds = 0;
    for (const [at, addition] of additions.entries()) {
      const before = additions.slice(0, at);
      const value = valueOf(addition);
      try {
        await this.add(addition, before.flatMap(typesOf).length + 1);
        if (addition.type === UUIDS.cccd) cccds++;
        if (value?.length && cccds < CCCDS_FIRST) waiting.add(addition);
        else if (value?.length) await session.send(Gatt.setValue, { id: LATEST, value });
      } catch (error) {
        throw error instanceof Refusal ? new Full(before, addition, error) : error;
      }
      await this.requireKeySize(addition);
    }
    await session.send(Gatt.start, {});
    const handles = locate(additions, await listAttributes(this.iut));
    if (!handles) return undefined;
    const own: OwnValue[] = [];
    for (const [at, addition] of additions.entries()) {
      const [handle = 0, value] = [handles[at], valueOf(addition)];
      const late = value && waiting.has(addition);
      const unset = late && !(await session.send(Gatt.setValue, { id: handle, value }).catch(unlessRefused));
      const served = 'served' in addition ? addition.served : undefined;
      if (!served && !addition.spare) continue;
      const protection = served?.protection && { ...served.protection, keySize: this.keySizes.get(addition) };
      own.push(ownValue(addition, handle, served && { ...served, protection, value: unset ? '' : served.value }));
    }
    return own;
  }

  private async add(addition: Addition, position: number): Promise<unknown> {
    const { session } = this.iut;
    const { type: uuid } = addition;
    switch (addition.add) {
      case 'service': {
        const { service } = addition;
        const { id } = await session.send(Gatt.addService, {
          secondary: service.secondary === true,
          uuid: service.uuid,
        });
        // A tester that gives no ids counts the attributes that it has been given.
        return this.ids.set(service.id, id || position);
      }
      case 'include':
        return session.send(Gatt.addInclude, { service: this.ids.get(addition.id) ?? LATEST });
      case 'characteristic':
        return session.send(Gatt.addCharacteristic, { ...addition, service: LATEST, uuid });
      case 'descriptor':
        return session.send(Gatt.addDescriptor, { ...addition, characteristic: LATEST, uuid });
    }
  }

  /** A tester may refuse the longest size. */
  private async requireKeySize(addition: Addition): Promise<void> {
    let size = ('served' in addition && addition.served?.protection?.keySize) || SHORTEST_KEY;
    const taken = () => this.iut.session.send(Gatt.setKeySize, { id: LATEST, size }).catch(unlessRefused);
    while (size > SHORTEST_KEY && !(await taken())) size--;
    this.keySizes.set(addition, size);
  }
}
