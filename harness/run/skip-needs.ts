// All that a skipped case is known to need: what stopped it, and what would have stopped it next.
import { DEFAULT_MTU } from '../../bluetooth/wire/att.js';
import { UUIDS } from '../../bluetooth/wire/uuid.js';
import type { Need } from '../../reports/result.js';
import type { AttemptSetup } from '../play/attempt.js';
import { isBarred, select, whyNone } from '../play/needs.js';
import type { PlannedCase } from '../play/planned-case.js';
import { evaluateAs, Scope } from '../suite/evaluate.js';
import type { Case, Expression, Step } from '../suite/model.js';
import { requiredQueries, requiredSteps } from '../suite/required.js';
import { UNKNOWN, ValueError } from '../suite/value.js';
import type { KnownDatabase } from '../survey/attributes.js';
import { needIn, NEEDS_DRIVER, NEEDS_WRITES } from '../verdict/skips.js';
import type { JobOptions } from './options.js';
import { reachesApplication, unmetPreconditions } from './preconditions.js';

/** Which of several rounds' reasons is the easiest to lift. Lifting any one of them will do. */
const EASIEST_FIRST: Need['kind'][] = ['flag', 'attribute', 'capability', 'other', 'driver'];
const ALWAYS_GUARDED = ['write-command', 'signed-write-command', 'prepare-write-request'];

export interface Stopped {
  /** The reasons of its rounds and attempts. */
  reasons: string[];
  /** Of the link on which its steps began. */
  mtu?: number;
}

/** A name that only a step sets has no value yet, and then nothing is known. */
function unlessUnknown<T>(work: () => T[]): T[] {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof ValueError)) throw error;
    return [];
  }
}

function scopeOf({ case: one, offer, values }: PlannedCase, database: KnownDatabase, mtu: number | undefined): Scope {
  const scope = new Scope()
    .set('offer', offer)
    .set('db', database)
    .set('mtu', mtu ?? (offer === DEFAULT_MTU || one.fresh ? DEFAULT_MTU : UNKNOWN));
  for (const [name, { expression }] of values) scope.assign(name, expression);
  for (const { name } of requiredQueries(one)) scope.set(name, UNKNOWN);
  return scope;
}

/** After such a step, the MTU or the database may be another. */
const changesView = (step: Step): boolean =>
  step.do === 'send'
    ? step.pdu.name === 'exchange-mtu-request'
    : !['let', 'expect', 'assert', 'for-each', 'walk', 'procedure', 'result'].includes(step.do);

function ofDatabase(planned: PlannedCase, database: KnownDatabase, mayPair: boolean, mtu?: number): string[] {
  return requiredQueries(planned.case).flatMap(({ name, query, after }) => [
    ...(isBarred(query, database) ? [NEEDS_WRITES] : []),
    ...unlessUnknown(() => {
      const scope = scopeOf(planned, database, mtu);
      const lacked = !after.some(changesView) && select(name, query, database, scope, { writes: true }).length === 0;
      return lacked ? [whyNone(name, query, database, scope, mayPair)] : [];
    }),
  ]);
}

/** A Write Request to a CCCD needs no consent, so one counts only if its attribute is sure to be something else. */
function alwaysWrites(one: Case): boolean {
  const queries = requiredQueries(one);
  const isNoCccd = (handle: Expression | undefined): boolean => {
    const named = handle?.op === 'member' && handle.key === 'handle' ? handle.of : handle;
    const query = queries.find(({ name }) => named?.op === 'name' && named.name === name)?.query;
    const type = query?.type ?? query?.uuid;
    if (!type) return query?.kind?.includes('descriptor') === false;
    return unlessUnknown(() => [evaluateAs({ type: 'uuid' }, type, new Scope())]).some((uuid) => uuid !== UUIDS.cccd);
  };
  return requiredSteps(one.steps).some((step) => {
    if (step.do === 'procedure')
      return step.method.includes('write') && step.params.op === 'record' && isNoCccd(step.params.fields.handle);
    if (step.do !== 'send') return false;
    const { name, body } = step.pdu;
    return (
      ALWAYS_GUARDED.includes(name) ||
      (name === 'write-request' && body.op === 'record' && isNoCccd(body.fields.handle))
    );
  });
}

const needsStorage = (one: Case): boolean =>
  requiredQueries(one).some(({ query }) => query.storage === true || query.resizable === true || query.holds);

function foreseen({ fixture }: AttemptSetup, planned: PlannedCase, options: JobOptions, mtu?: number): string[] {
  const { case: one } = planned;
  if (one.role !== 'server') return [];
  if (!fixture.application && reachesApplication(one)) return [NEEDS_DRIVER];
  const mayWriteNothing = !fixture.application && !options.allowWrites && !options.writable?.length;
  const database = fixture.databaseFor?.(one);
  return [
    ...(mayWriteNothing && alwaysWrites(one) ? [NEEDS_WRITES] : []),
    ...(database ? ofDatabase(planned, database, !options.pair && !one.unpaired, mtu) : []),
  ];
}

export function needsOf(setup: AttemptSetup, planned: PlannedCase, options: JobOptions, stopped?: Stopped): Need[] {
  const given: Record<string, unknown> = {
    '--allow-writes': options.allowWrites,
    '--pair': options.pair,
    '--slow': setup.runtime.timeouts.waitsInFull,
    '--reset-target': options.resetTarget,
  };
  const easiest = (stopped?.reasons ?? [])
    .map(needIn)
    .sort((a, b) => EASIEST_FIRST.indexOf(a.kind) - EASIEST_FIRST.indexOf(b.kind))
    .slice(0, 1);
  const all = [
    ...unmetPreconditions(setup, planned.case, options).map(({ need }) => need),
    ...easiest,
    ...foreseen(setup, planned, options, stopped?.mtu).map(needIn),
  ].map(({ kind, what, or }): Need => {
    if (kind === 'flag' && given[what]) return { kind: 'other', what: `more than ${what} gives` };
    const ifWritesReadBack = what === '--allow-writes' && needsStorage(planned.case);
    return { kind, what, ...(or && !given[or] && { or }), ...(ifWritesReadBack && { ifWritesReadBack }) };
  });
  // A driver serves a profile of ours, and lets us write and pair, so what the black box lacks no longer matters.
  const driven = all.some(({ kind }) => kind === 'driver');
  return all.filter(
    ({ kind, what }, index) =>
      all.findIndex((first) => first.what === what) === index && (!driven || kind === 'driver' || what === '--slow'),
  );
}
