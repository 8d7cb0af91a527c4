import { withDifference } from '../../../reports/causes/sides.js';
import { evaluate, Scope, spellingOf } from '../../suite/evaluate.js';
import type { Expression, Query, Quoted, StepOf } from '../../suite/model.js';
import { asList, UNKNOWN, ValueError } from '../../suite/value.js';
import { KnownAttribute } from '../../survey/attributes.js';
import type { Context } from '../context.js';
import { lacking, select } from '../needs.js';
import { isSkip, skip, Stop } from '../../runtime/stop.js';
import { sidesOf } from './sides.js';
import { hasNo, UNKNOWN_VALUE } from '../../verdict/skips.js';
import { listInWords } from '../query-words.js';

const MOST_ROUNDS = 70_000;
/** In the operations of a `Budget`. */
const ROUND_COST = 100;

export function holds({ expression }: Quoted, scope: Scope): boolean {
  const value = evaluate(expression, scope);
  if (value === UNKNOWN) throw skip(UNKNOWN_VALUE, true);
  return Boolean(value);
}

export function assert(step: StepOf<'assert'>, context: Context, scope: Scope): void {
  const { source, expression } = step.condition;
  // With "otherwise: skip" it is a precondition, and checks nothing about the target.
  if (holds(step.condition, scope)) return void (step.otherwise === 'skip' || context.checks++);
  const evidence = sidesOf(expression, scope);
  const stated = step.reason ?? `${source} does not hold`;
  const reason = evidence && step.otherwise !== 'skip' ? withDifference(stated, evidence) : stated;
  context.report(context.mismatch({ ...step, reason: step.reason && reason }, reason, evidence));
}

export async function repeatWhile(step: StepOf<'while'>, context: Context, scope: Scope): Promise<void> {
  const { renewals } = scope.budget;
  for (let round = 0; holds(step.condition, scope); round++) {
    scope.budget.spend(ROUND_COST);
    if (round === MOST_ROUNDS) {
      // A loop that never dealt with the target is not the target's fault.
      if (scope.budget.renewals === renewals)
        throw new ValueError(`${step.condition.source} still holds after ${round} rounds`);
      throw new Stop(context.mismatch(step, `the target keeps an exchange going that should end (${round} rounds)`));
    }
    await context.run(step.steps, scope);
  }
}

/** Spread evenly, with the first and the last. */
function sample<T>(items: T[], limit = Infinity): T[] {
  if (items.length <= limit) return items;
  return Array.from(
    { length: limit },
    (_, i) => items[Math.round((i * (items.length - 1)) / Math.max(1, limit - 1))] as T,
  );
}

function itemsOf(
  name: string,
  collection: Query | Quoted,
  ifEmpty: string | undefined,
  context: Context,
  scope: Scope,
): [unknown, string?][] {
  const { database } = context.target;
  if (!('expression' in collection)) {
    const found = select(name, collection, database, scope);
    if (found.length === 0) throw lacking(name, collection, context.target, context.planned.case, scope);
    return found.map((attribute) => [attribute]);
  }
  const { expression } = collection;
  const list = evaluate(expression, scope);
  if (list === UNKNOWN || list === null) throw skip(UNKNOWN_VALUE, true);
  if (asList(list).length === 0) {
    const item = listInWords(expression);
    throw skip(item ? hasNo(item) : (ifEmpty ?? 'it finds nothing to try on this target'), true);
  }
  const spelling = (index: number): string | undefined =>
    expression.op === 'list' ? spellingOf(expression.items[index] as Expression, scope) : undefined;
  return asList(list).map((item, index) => [item, spelling(index)]);
}

/** A round that skips is passed over. If they all do, so does the step. */
async function rounds(step: StepOf<'for-each'>, depth: number, context: Context, scope: Scope): Promise<void> {
  const over = step.over[depth];
  if (!over) return context.run(step.steps, scope);
  const [name, collection] = over;
  const { database } = context.target;
  let skipped: Stop | undefined;
  const reasons = new Set<string>();
  let completed = false;
  for (const [item, spelling] of sample(
    itemsOf(name, collection, step['if-empty'], context, scope),
    depth === 0 ? step.limit : undefined,
  )) {
    scope.budget.spend(ROUND_COST);
    const before = { relied: database.consulted.length, checks: context.checks, bound: context.bound.length };
    const callsBefore = context.calls.length;
    if (item instanceof KnownAttribute) database.consult(item);
    context.bound.push(item);
    try {
      await rounds(step, depth + 1, context, new Scope(scope).set(name, item, spelling));
      completed = true;
    } catch (error) {
      if (!isSkip(error)) throw error;
      if (!skipped || error.ruling.undecided) skipped = error;
      for (const reason of error.observation.reasons ?? [error.message]) reasons.add(reason);
      context.checks = before.checks;
      // Or the next round would take their results for its own.
      for (const call of context.calls.slice(callsBefore)) call.judged = true;
      const att = context.target.client ? undefined : context.tester().att;
      if (att?.hasPreparedWrites) await att.cancelPreparedWrites();
    }
    context.bound.length = before.bound;
    database.consulted.length = before.relied;
  }
  if (skipped?.ruling.undecided) throw skipped;
  if (skipped && !completed) throw new Stop({ ...skipped.observation, reasons: [...reasons] });
}

export async function forEach(step: StepOf<'for-each'>, context: Context, scope: Scope): Promise<void> {
  await rounds(step, 0, context, scope).catch((error: unknown) => {
    if (!(step.optional && isSkip(error)) || error.ruling.undecided) throw error;
  });
}
