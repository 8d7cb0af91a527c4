// Serving with a tester that builds its database by commands.
import { CallError, type OwnValue, type Params, type Result, type ServedService } from '../../protocol.js';
import { bytes } from '../../stack/notation.js';
import { objectFor } from '../../stack/open-calls.js';
import { cutShort, onWholeOrCut } from '../cut-events.js';
import type { Iut } from '../iut.js';
import { type Lengths, tryLengths } from '../lengths.js';
import { listAttributes } from '../listing.js';
import type { DatabasePart } from '../part.js';
import { Refusal, testerLimit, unlessRefused } from '../session.js';
import { CHANGE, Gatt } from '../wire/gatt.js';
import { Builder, Full } from './builder.js';
import { layOut, LEAST_ROOM, type Room, roomFor } from './layout.js';
import { adopt, strangers } from './leftovers.js';
import { divide } from './parts.js';
import { nameOf, servable } from './servable.js';

type Served = Omit<Result<'serve'>, 'address'> & { own: OwnValue[] };

class Learnt {
  room: Room = LEAST_ROOM;
  /** What a tester that stays up was first found or made to hold. */
  standing: Served | undefined;
  /** Of a spare value, which stands for all. */
  lengths: Lengths | undefined;
}

const valuesOf = (services: ServedService[]) => services.flatMap(({ characteristics }) => characteristics);

export class BuiltDatabase implements DatabasePart {
  readonly features: DatabasePart['features'] = [
    'written-events',
    'protection',
    'early-indications',
    'updates-by-value',
  ];
  readonly lacks = {
    'notify-multiple': 'a BTP tester notifies each value by itself as it is set',
    authorize: 'BTP has no command to authorize a client',
  };
  readonly handlers: DatabasePart['handlers'] = {
    'set-value': (params) => this.setValue(params),
    // BTP has no command for these: Set Value sends what the client has subscribed to.
    notify: (params) => this.setValue(params),
    indicate: (params) => this.setValue(params),
    'add-service': () => this.change(CHANGE.add),
    'remove-service': () => this.change(CHANGE.remove),
  };
  private readonly learnt: Learnt;
  private own: OwnValue[] = [];
  private settable = true;

  constructor(private readonly iut: Iut) {
    this.learnt = iut.firmware.learnt(Learnt);
    onWholeOrCut(
      iut,
      Gatt.written,
      ({ handle, value }) => this.written(handle, value),
      (payload) => iut.emit('limit', { reason: cutShort(Gatt.written, payload) }),
    );
  }

  async prepare({ services: wanted, part = 0 }: Params<'serve'>): Promise<Served> {
    const { iut, learnt } = this;
    const { services, leftOut } = servable(wanted);
    const { parts, tooLarge } = divide(services, learnt.room);
    const notes = [
      leftOut.length > 0 && `BTP has no way to build these of the profile: ${leftOut.join(', ')}.`,
      tooLarge.length > 0 && `These of the profile are too large for a BTP tester: ${tooLarge.join(', ')}.`,
    ].filter((note) => note !== false);
    if (!iut.fresh)
      await iut.session.send(Gatt.changeDatabase, { start: 0, end: 0, change: CHANGE.remove }).catch(unlessRefused);
    let served: Served;
    if (iut.firmware.restartable && iut.fresh) {
      served = { own: await this.build(parts[part] ?? [], notes), parts: parts.length, notes };
      if (parts.length > 1)
        notes.push(
          `The profile is more than a BTP tester holds, so it was served in ${parts.length} parts. Each case ran on the first part that had what it needs.`,
        );
    } else {
      if (iut.fresh) learnt.standing = undefined;
      served = learnt.standing ??= await this.withoutRestart(parts, notes);
      if (!iut.fresh) for (const one of served.own) await this.restore(one);
    }
    this.own = await this.withLengths(served.own);
    return { ...served, own: this.own };
  }

  /** The known testers keep a value at its first length. One that lets a value grow has a limit of its own. */
  private async withLengths(own: OwnValue[]): Promise<OwnValue[]> {
    const { iut, learnt } = this;
    const spare = this.settable ? own.find((one) => one.spare && one.value) : undefined;
    if (!spare) return own;
    const set = (value: Buffer) => iut.session.send(Gatt.setValue, { id: spare.handle, value }).catch(unlessRefused);
    const { maxLength } = (learnt.lengths ??= await tryLengths(iut, spare.handle, bytes(spare.value), set));
    if (maxLength <= spare.maxLength) return own;
    return own.map((one) => ({ ...one, maxLength, fixedLength: false, shrinks: false }));
  }

  private async build(services: ServedService[], notes: string[]): Promise<OwnValue[]> {
    const { iut, learnt } = this;
    try {
      return (await new Builder(iut).build(layOut(services))) ?? (await this.asListed(notes));
    } catch (error) {
      if (!(error instanceof Full)) throw error;
      const held = roomFor(error.taken);
      const key = error.refused.add === 'service' ? 'services' : 'attributes';
      if (!iut.firmware.restartable || held[key] === 0 || held[key] >= learnt.room[key])
        throw new CallError(
          'rig',
          `${error.message} after ${held.attributes} attributes. Restart it${iut.firmware.restartable ? '' : ', and give --reset-target or a smaller --profile'}.`,
        );
      learnt.room = { ...learnt.room, [key]: held[key] };
      iut.emit('spent', {});
      return [];
    }
  }

  /** A stack may add descriptors by itself. Whether it has laid them out rightly is for the cases to say. */
  private async asListed(notes: string[]): Promise<OwnValue[]> {
    const own = await strangers(this.iut, await listAttributes(this.iut));
    if (own.length === 0) throw new CallError('rig', 'the BTP tester does not list the attributes that it was given');
    this.settable = false;
    notes.push('The BTP tester lists other attributes than it was given, so its application was not asked to act.');
    return own;
  }

  /** Serves what the tester has from an earlier run, or else the first part. */
  private async withoutRestart(parts: ServedService[][], notes: string[]): Promise<Served> {
    const { iut } = this;
    const [first = []] = parts;
    const remedy = iut.firmware.restartable ? 'Check that --reset-target restarts it' : 'Give --reset-target';
    const serving = (own: OwnValue[]): Served => {
      const absent = new Set(
        valuesOf(parts.flat())
          .filter(({ id }) => !own.some((one) => one.id === id))
          .map(nameOf),
      );
      if (absent.size > 0)
        notes.push(
          `The profile is more than a BTP tester holds, so these were left out: ${[...absent].join(', ')}. ${remedy} to have them served in turn.`,
        );
      return { own, notes };
    };
    if (iut.fresh) return serving(await this.build(first, notes));
    const listed = await listAttributes(iut);
    for (const part of parts) {
      const own = await adopt(iut, layOut(part), listed);
      if (own) return serving(own);
    }
    const own = await strangers(iut, listed);
    if (own.length === 0) return serving(await this.build(first, notes));
    // Set Value of what a tester has not been given can overwrite its memory.
    this.settable = false;
    const note = `The BTP tester had services from earlier, which only a restart removes, so those were judged and not the profile. ${remedy} to have the profile served.`;
    return { own, notes: [note] };
  }

  private async restore({ handle, value, spare }: OwnValue): Promise<void> {
    if (this.settable && !spare && value)
      await this.iut.session.send(Gatt.setValue, { id: handle, value: bytes(value) }).catch(unlessRefused);
  }

  private async setValue({ id, value }: Params<'set-value'>): Promise<Record<string, never>> {
    const found = this.own.find((one) => one.id === id);
    const { handle, maxLength, fixedLength } = objectFor(this.settable ? found : undefined, 'value to set called', id);
    // It would ignore another length, and succeed.
    if (fixedLength && bytes(value).length !== maxLength) throw testerLimit(`keeps ${id} at ${maxLength} octet(s)`);
    return this.iut.session.send(Gatt.setValue, { id: handle, value: bytes(value) }).catch((error: unknown) => {
      throw error instanceof Refusal ? testerLimit(`cannot set the value of ${id}`) : error;
    });
  }

  /** The service is one of the tester's own choice. */
  private change(change: number): Promise<Record<string, never>> {
    return this.iut.session.send(Gatt.changeDatabase, { start: 0, end: 0, change });
  }

  private written(handle: number, value: Buffer): void {
    const { emit, firmware } = this.iut;
    const own = this.own.find((one) => one.handle === handle);
    if (!own) return;
    emit('written', { id: own.id, value: value.toString('hex') });
    if (own.shrinks && value.length < own.maxLength && firmware.restartable) emit('spent', {});
  }
}
