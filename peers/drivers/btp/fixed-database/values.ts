import { EMPTY, hexNumber, pattern } from '../../../../bluetooth/wire/hex.js';
import type { OwnValue } from '../../protocol.js';
import { bytes } from '../../stack/notation.js';
import { onWholeOrCut } from '../cut-events.js';
import type { Iut } from '../iut.js';
import { tryLengths } from '../lengths.js';
import { unlessRefused } from '../session.js';
import { Gatt } from '../wire/gatt.js';
import { allows, type Listed, protectionOf, storedValue } from '../listing.js';

/** A tester may lose a buffer with each write that it reports, so it is started again after this many. */
const MOST_BUFFERS = 32;
const BUFFER_OCTETS = 250;

export const idOf = (handle: number): string => hexNumber(handle, 2);

/** The buffers that writes may have cost since the tester started. */
class Wear {
  buffers = 0;
}

/** The application's values: sets them, and reports what clients write to them. */
export class Values {
  private readonly wear: Wear;
  /** A tester reports Set Value as if a client had written. */
  private setting: number | undefined;

  constructor(
    private readonly iut: Iut,
    /** The handles whose value may be asked for. */
    private readonly readable: ReadonlySet<number>,
  ) {
    this.wear = iut.firmware.learnt(Wear);
    if (iut.fresh) this.wear.buffers = 0;
    onWholeOrCut(
      iut,
      Gatt.written,
      ({ handle, value }) => this.written(handle, value.length, value),
      (payload) => payload.length >= 4 && this.written(payload.readUInt16LE(0), payload.readUInt16LE(2)),
    );
  }

  /** It may have run out of buffers. */
  get worn(): boolean {
    return this.wear.buffers > MOST_BUFFERS;
  }

  /** Whether the tester answered with success, which says little: it may store and fail, or ignore and succeed. */
  async set(handle: number, value: Buffer): Promise<boolean> {
    this.setting = handle;
    const answer = await this.iut.session
      .send(Gatt.setValue, { id: handle, value })
      .catch(unlessRefused)
      .finally(() => (this.setting = undefined));
    return answer !== undefined;
  }

  async holds(handle: number, value: Buffer): Promise<boolean> {
    return (await storedValue(this.iut, handle))?.equals(value) ?? false;
  }

  /** Undefined for a value that cannot be known. It is left as it was found. */
  async describe(attribute: Listed): Promise<OwnValue | undefined> {
    const { handle, type: uuid } = attribute;
    if (!allows(attribute, 'read')) return undefined;
    const protection = protectionOf(attribute);
    const value = await storedValue(this.iut, handle);
    if (!value && !protection) return undefined;
    const limits =
      value && allows(attribute, 'write')
        ? await tryLengths(this.iut, handle, value, (other) => this.set(handle, other))
        : { maxLength: value?.length ?? 0 };
    return { id: idOf(handle), uuid, handle, value: (value ?? EMPTY).toString('hex'), protection, ...limits };
  }

  /** Gives those that change together the same `store`. Each is left as it was found. */
  async findStores(own: OwnValue[], settable: OwnValue[]): Promise<void> {
    for (const one of settable) {
      const original = bytes(one.value);
      const alike = own.filter((other) => other !== one && !other.store && other.value === one.value);
      if (one.store || alike.length === 0 || original.length === 0) continue;
      const changed = Buffer.from(original.map((octet) => ~octet));
      await this.set(one.handle, changed);
      for (const other of alike) if (await this.holds(other.handle, changed)) other.store = one.store = one.id;
      await this.set(one.handle, original);
    }
  }

  /** A value that is all zeros would hide a wrong offset or order, so each gets test data if it takes that. */
  async fill(own: OwnValue[]): Promise<void> {
    for (const one of own) {
      const data = pattern(bytes(one.value).length, Number(one.store ?? one.id));
      if (!(await this.holds(one.handle, data))) await this.set(one.handle, data);
    }
  }

  private written(handle: number, length: number, whole?: Buffer): void {
    const { iut } = this;
    this.wear.buffers += 1 + Math.floor(length / BUFFER_OCTETS);
    if (this.worn && iut.firmware.restartable) iut.emit('spent', {});
    if (handle === this.setting) return;
    const tell = (value: Buffer | undefined): void =>
      value
        ? iut.emit('written', { id: idOf(handle), value: value.toString('hex') })
        : iut.emit('limit', { reason: `the BTP tester does not pass on a written value of ${length} octets` });
    if (whole) tell(whole);
    // If the tester has gone, the driver says so.
    else if (this.readable.has(handle)) storedValue(iut, handle).then(tell, () => undefined);
    else tell(undefined);
  }
}
