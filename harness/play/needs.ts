import { PROPERTY } from '../../bluetooth/wire/gatt.js';
import { sameUuid } from '../../bluetooth/wire/uuid.js';
import { evaluate, evaluateAs, Scope } from '../suite/evaluate.js';
import { isTrue } from '../suite/functions.js';
import type { Case, Expression, Query } from '../suite/model.js';
import { asNumber, UNKNOWN } from '../suite/value.js';
import { type KnownAttribute, type KnownDatabase, SETTINGS } from '../survey/attributes.js';
import { skip, Stop } from '../runtime/stop.js';
import { hasNo, NEEDS_DRIVER, NEEDS_WRITES } from '../verdict/skips.js';
import type { StepTarget } from './fixture.js';
import { queryInWords } from './query-words.js';
import { Supposed, type Supposing } from './supposed.js';

const FLAGS = ['readable', 'writable', 'stable', 'storage', 'resizable', 'driven', 'reliable-write'] as const;
const MOST_TRIES = 2000;

type Databases = Pick<StepTarget, 'application' | 'database' | 'strangersDatabase'>;
type Test = (attribute: KnownAttribute) => boolean;

function isAboutWrites(query: Query): boolean {
  return (query.writable ?? query.storage ?? query.resizable ?? query.holds) !== undefined;
}

function testsOf(name: string, query: Query, scope: Scope, supposing?: Supposing): Test[] {
  const isOpen = (attribute: KnownAttribute, key: string): boolean =>
    supposing !== undefined && new Supposed(attribute, supposing).isOpen(key);
  const tests: Test[] = [({ spare }) => !spare];
  const compare = (
    bound: Expression | undefined,
    member: string,
    holds: (actual: number, bound: number) => boolean,
  ): void => {
    if (!bound) return;
    const wanted = evaluate(bound, scope);
    tests.push((attribute) => {
      const actual = attribute.member(member);
      if (typeof actual !== 'number') return isOpen(attribute, member);
      return wanted === UNKNOWN ? supposing !== undefined : holds(actual, asNumber(wanted));
    });
  };
  const { kind, properties, lacks, where } = query;
  if (kind) tests.push((attribute) => kind.includes(attribute.kind));
  // A characteristic's declaration has its UUID and properties too, but the value is what is meant.
  else if (query.uuid ?? properties ?? lacks)
    tests.push((attribute) => attribute.kind !== 'declaration' && attribute.kind !== 'include');
  for (const key of ['uuid', 'type'] as const) {
    const wanted = query[key] && evaluateAs({ type: 'uuid' }, query[key], scope);
    if (wanted)
      tests.push((attribute) => (typeof wanted === 'string' ? sameUuid(attribute[key], wanted) : !!supposing));
  }
  if (properties) tests.push((attribute) => properties.every((property) => attribute.has(PROPERTY[property])));
  if (lacks)
    tests.push((attribute) => attribute.properties !== undefined && !lacks.some((one) => attribute.has(PROPERTY[one])));
  for (const flag of FLAGS)
    if (query[flag] !== undefined)
      tests.push((attribute) => attribute.member(flag) === query[flag] || isOpen(attribute, flag));
  if (isAboutWrites(query) && !query.type && !query.uuid) tests.push(({ type }) => !SETTINGS.includes(type));
  compare(query['longer-than'], 'length', (actual, bound) => actual > bound);
  compare(query['shorter-than'], 'length', (actual, bound) => actual < bound);
  compare(query.length, 'length', (actual, bound) => actual === bound);
  compare(query.holds, 'capacity', (actual, bound) => actual >= bound);
  if (where)
    tests.push((attribute) => {
      const value = evaluate(
        where,
        new Scope(scope).set(name, supposing ? new Supposed(attribute, supposing) : attribute),
      );
      return isTrue(value) || (value === UNKNOWN && supposing !== undefined);
    });
  if (isAboutWrites(query) && !supposing?.writes) tests.push((attribute) => attribute.database.mayWrite(attribute));
  return tests;
}

function greatest(attributes: KnownAttribute[], measure: string): KnownAttribute[] {
  const sizes = attributes.map((attribute) => attribute.member(measure));
  const most = sizes.reduce<number>(
    (largest, size) => (typeof size === 'number' ? Math.max(largest, size) : largest),
    0,
  );
  return attributes.filter((_, i) => sizes[i] === most);
}

/** In handle order. With `supposing`, all that might meet the query: what is not known counts in their favour. */
export function select(
  name: string,
  query: Query,
  database: KnownDatabase,
  scope: Scope,
  supposing?: Supposing,
): KnownAttribute[] {
  const relied = database.consulted.length;
  const tests = testsOf(name, query, scope, supposing);
  const fitting = database.all.attributes.filter((attribute) => tests.every((test) => test(attribute)));
  const found = query.greatest && !supposing ? greatest(fitting, query.greatest) : fitting;
  database.consulted.length = relied;
  return found;
}

/** It looks for something to write to, and the user has not allowed every write. */
export function isBarred(query: Query, database: KnownDatabase): boolean {
  const asks = isAboutWrites(query) || JSON.stringify(query.where ?? '').includes('"key":"may-write"');
  return asks && !database.all.attributes.every((attribute) => database.mayWrite(attribute));
}

/** Why nothing but what is `taken` meets a query. */
export function whyNone(
  name: string,
  query: Query,
  database: KnownDatabase,
  scope: Scope,
  mayPair: boolean,
  taken: KnownAttribute[] = [],
): string {
  const count = (supposing?: Supposing): number =>
    select(name, query, database, scope, supposing).filter((one) => !taken.includes(one)).length;
  const withWrites = count({ writes: true });
  if (withWrites > 0 && isBarred(query, database)) return NEEDS_WRITES;
  const someChange = count({ writes: true, steady: true }) > withWrites;
  const further = select(name, query, database, scope, { writes: true }).some((one) => taken.includes(one));
  const words = `${further ? 'further ' : ''}${queryInWords(query, scope, someChange)}`;
  return hasNo(words, mayPair && count({ writes: true, pairing: true }) > withWrites);
}

export function lacking(
  name: string,
  query: Query,
  { application, database, strangersDatabase }: Databases,
  one: Case,
  scope: Scope,
  taken?: KnownAttribute[],
): Stop {
  if (query.driven && !application) return skip(NEEDS_DRIVER);
  const message = whyNone(name, query, database, scope, !strangersDatabase && !one.unpaired, taken);
  if (isAboutWrites(query) && isBarred(query, database)) return skip(message);
  // Pairing can open the last attribute that was refused.
  const unpaired =
    strangersDatabase === 'unknown' || (strangersDatabase && select(name, query, strangersDatabase, scope).length > 0);
  return new Stop({ kind: 'unmet-need', message, unpaired });
}

/** Values before descriptors before declarations, and what can be checked before what cannot. */
function rank({ kind, facts }: KnownAttribute): number {
  return (
    (kind === 'value' ? 0 : kind === 'descriptor' ? 4 : 8) +
    (facts.unstable || !facts.value ? 2 : 0) +
    (facts.storage ? 0 : 1)
  );
}

/** Gives each name an attribute of its own. The first name gets none of `tried`. */
export function bind(one: Case, target: Databases, scope: Scope, tried: KnownAttribute[]): KnownAttribute[] {
  const { database } = target;
  let tries = 0;
  let unmet: Stop | undefined;
  const from = (bound: KnownAttribute[]): KnownAttribute[] | undefined => {
    const need = one.needs[bound.length];
    if (!need) return bound;
    const [name, query] = need;
    const taken = isAboutWrites(query) ? bound.flatMap((other) => [other, ...other.shares]) : bound;
    const excluded = bound.length === 0 ? tried : taken;
    const candidates = select(name, query, database, scope).filter((other) => !excluded.includes(other));
    if (candidates.length === 0) unmet ??= lacking(name, query, target, one, scope, excluded);
    for (const candidate of candidates.sort((a, b) => rank(a) - rank(b))) {
      if ((tries += 1 + database.all.attributes.length / 100) > MOST_TRIES) break;
      scope.set(name, candidate);
      const all = from([...bound, candidate]);
      if (all) return all;
    }
    return undefined;
  };
  const bound = from([]);
  // After other attributes have been tried, the reasons of those attempts say it all.
  if (!bound && unmet && tried.length > 0) throw new Stop({ ...unmet.observation, reasons: [] });
  if (!bound) throw unmet ?? skip('no attributes meet all its needs');
  for (const attribute of bound) database.consult(attribute);
  return bound;
}
