import { RigError, UsageError } from '../../bluetooth/errors.js';
import { type Adapter, type Advertiser, MOST_ATTEMPTS } from '../../bluetooth/host/adapter.js';
import type { Connection } from '../../bluetooth/host/connection.js';
import { Bonds } from '../../bluetooth/security/bonds.js';
import { addressKey, isPrivate, parseAddress } from '../../bluetooth/wire/address.js';
import { identityOf } from '../../bluetooth/wire/advertising.js';
import type { Runtime } from '../runtime/runtime.js';
import { ANY_CLIENT } from './client-identity.js';

const NAME = 'name:';
const DIRECT_MS = 1000;
const LISTEN_MS = 500;

/** `ADDRESS` or `name:NAME`. */
export function parseTarget(target: string): (advertiser: Advertiser) => boolean {
  const name = target.startsWith(NAME) ? target.slice(NAME.length).normalize() : undefined;
  if (name) return (advertiser) => advertiser.name?.normalize() === name;
  const address = parseAddress(target);
  if (target.toLowerCase() === ANY_CLIENT)
    throw new UsageError(
      `the target "${target}" is for a client with no driver: give a server's address, or name:NAME`,
    );
  if (!address)
    throw new UsageError(`the target "${target}" is neither an address such as C0:11:22:33:44:55 nor name:NAME`);
  return (advertiser) => advertiser.address.address === address;
}

function sameAddress(a: Advertiser, b: Advertiser): boolean {
  return addressKey(a.address) === addressKey(b.address);
}

/** Finds a peripheral by scanning, and connects to it. It follows one to a new address only if no other looks alike. */
export class Finder {
  private first: Advertiser | undefined;
  private latest: Advertiser | undefined;
  private readonly matches: (advertiser: Advertiser) => boolean;
  /** Recognises the target at another address. */
  private resembles: ((advertiser: Advertiser) => boolean) | undefined;
  /** The address of another device that could be taken for it. */
  private lookalike: string | undefined;
  private changesAddress = false;
  /** About its advertising interval: how long a connection took just after it had been heard. */
  private advertisingMs = 0;

  constructor(
    private readonly runtime: Runtime,
    /** Undefined where the link has no other device. */
    private readonly target: string | undefined,
    private readonly bonds = new Bonds(),
  ) {
    const named = target === undefined ? () => true : parseTarget(target);
    // A bonded device can be given by its identity, and is known again behind any of its private addresses.
    this.matches = (one) => {
      const bond = bonds.find(one.address);
      return named(one) || (bond !== undefined && named({ ...one, address: bond.peer }));
    };
  }

  /** As it was first found. */
  get found(): Advertiser | undefined {
    return this.first;
  }

  /** Undefined if it does not advertise, or take the connection, in time. */
  async tryConnect(adapter: Adapter, ms: number): Promise<Connection | undefined> {
    const { runtime } = this;
    const { clock } = runtime;
    const connect = (way: 'connect' | 'connectOnce', { address }: Advertiser, within: number) =>
      runtime.waiter.abortable((signal) => adapter[way](address, within + 2 * this.advertisingMs, signal));
    let deadline = clock.now() + ms + 4 * this.advertisingMs;
    // The address that it had is tried briefly; after that it may have taken another.
    let connection =
      this.latest && !this.changesAddress
        ? await connect('connectOnce', this.latest, Math.min(ms / 2, DIRECT_MS))
        : undefined;
    for (let extensions = 0; !connection && clock.now() < deadline;) {
      const advertiser = await this.search(adapter, deadline - clock.now(), ms);
      if (!advertiser) continue;
      const [start, failures] = [clock.now(), adapter.failedAttempts];
      connection = await connect('connect', advertiser, ms);
      if (connection && adapter.failedAttempts === failures)
        this.advertisingMs = Math.max(this.advertisingMs, clock.now() - start);
      // A failed attempt may have made it change its address.
      if (adapter.failedAttempts > failures && extensions++ < MOST_ATTEMPTS)
        deadline = clock.now() + ms + 2 * this.advertisingMs;
    }
    return connection;
  }

  /** It has a private address, and nothing by which to know it at its next. */
  get mayLoseTrack(): boolean {
    const { latest } = this;
    return latest !== undefined && isPrivate(latest.address) && !this.resembles && !this.bonds.find(latest.address);
  }

  /** What to say when there was no connection in `ms`. */
  absence(ms: number): string {
    const seconds = ms / 1000;
    if (this.target === undefined)
      return this.first
        ? `the target has stopped taking connections: none in ${seconds} s`
        : `the program did not advertise for a connection in ${seconds} s. If it is a central, give --role client`;
    if (!this.first)
      return `the target ${this.target} was not found in ${seconds} s of scanning: is it powered, in range, advertising and free of other connections?`;
    const advice = this.mayLoseTrack ? '; if it changes its address, give it as name:NAME' : '';
    return `the target ${this.target} has stopped taking connections: none in ${seconds} s${advice}`;
  }

  private async search(adapter: Adapter, ms: number, wholeMs: number): Promise<Advertiser | undefined> {
    const { latest, resembles, bonds } = this;
    // A program that is started again may have lost its bond, and taken another identity.
    const bond =
      latest && isPrivate(latest.address) && this.target !== undefined ? bonds.find(latest.address) : undefined;
    if (bond) {
      const known = await this.runtime.waiter.abortable((signal) =>
        adapter.find((one) => one.connectable && bonds.find(one.address) === bond, ms, signal),
      );
      this.changesAddress ||= known !== undefined && latest !== undefined && !sameAddress(known, latest);
      return known && (this.latest = known);
    }
    const wanted = latest ? (one: Advertiser) => sameAddress(one, latest) || resembles?.(one) === true : this.matches;
    const follows = (one: Advertiser): boolean => !latest || !this.lookalike || sameAddress(one, latest);
    const heard = await this.runtime.waiter.abortable((signal) =>
      adapter.find((one) => one.connectable && wanted(one) && follows(one), ms, signal),
    );
    if (!heard && this.lookalike && latest?.address.type === 'random')
      throw new RigError(
        `the target ${this.target} has left its address, and cannot be told from the device at ${this.lookalike}: switch that off, or give them different names`,
      );
    if (!heard) return undefined;
    if (!latest) return this.firstSighting(adapter, heard, wholeMs);
    if (sameAddress(heard, latest)) return heard;
    // Its scan response may have shown it to be another device.
    if (!resembles?.(heard)) return undefined;
    const alone = this.target === undefined;
    const now = alone ? heard : await this.listenForLookalike(adapter, heard, LISTEN_MS + this.advertisingMs, wholeMs);
    if (this.lookalike) return this.search(adapter, ms, wholeMs);
    this.changesAddress = isPrivate(heard.address);
    return (this.latest = now);
  }

  private async firstSighting(adapter: Adapter, first: Advertiser, wholeMs: number): Promise<Advertiser> {
    if (this.target === undefined) {
      this.resembles = this.matches;
      return (this.first = this.latest = first);
    }
    const identity = isPrivate(first.address) ? identityOf(first.structures) : undefined;
    const byName = this.target.startsWith(NAME);
    if (byName) this.resembles = this.matches;
    else if (identity) this.resembles = (one) => isPrivate(one.address) && identityOf(one.structures) === identity;
    // An address promises one device, so even the slowest lookalike has to be heard before it is given up.
    this.first = first;
    const ms = byName ? LISTEN_MS : wholeMs;
    return (this.latest = this.resembles ? await this.listenForLookalike(adapter, first, ms, wholeMs) : first);
  }

  /** Gives the target as it was last heard. */
  private async listenForLookalike(
    adapter: Adapter,
    target: Advertiser,
    ms: number,
    wholeMs: number,
  ): Promise<Advertiser> {
    const { waiter } = this.runtime;
    const heard = await waiter.abortable((signal) => adapter.listen(ms, signal));
    const other = heard.find((one) => one.connectable && !sameAddress(one, target) && this.resembles?.(one));
    // If the target is not heard again, it has only moved to that address meanwhile.
    const both =
      other && (await waiter.abortable((signal) => adapter.find((one) => sameAddress(one, target), wholeMs, signal)));
    this.lookalike = both && other.address.address;
    return other && !both ? other : target;
  }
}
