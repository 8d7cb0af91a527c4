// What a failing `assert` shows of itself: values, and never the suite's expression.
import { hexNumber } from '../../../bluetooth/wire/hex.js';
import { evaluate, type Scope } from '../../suite/evaluate.js';
import type { Expression } from '../../suite/model.js';
import { asNumber, show } from '../../suite/value.js';
import { KnownAttribute } from '../../survey/attributes.js';
import type { Evidence } from '../../verdict/observation.js';

/** What each comparison asks of its left side. */
const DEMANDS = new Map([
  ['==', ''],
  ['!=', 'anything but '],
  ['<', 'less than '],
  ['<=', 'at most '],
  ['>', 'more than '],
  ['>=', 'at least '],
]);
const HANDLES = ['handle', 'end'];

function givesHandles(expression: Expression): boolean {
  if (expression.op === 'member') return HANDLES.includes(expression.key);
  if (expression.op === 'function') return givesHandles(expression.body);
  return expression.op === 'apply' && expression.name === 'map' && expression.args.some(givesHandles);
}

function shown(value: unknown, areHandles: boolean): string {
  const plain = (one: unknown): string =>
    one instanceof KnownAttribute || (areHandles && typeof one === 'number') ? hexNumber(asNumber(one), 2) : show(one);
  if (Array.isArray(value)) return `{ entries: [${value.map(plain).join(', ')}] }`;
  return Buffer.isBuffer(value) ? `{ value: ${show(value)} }` : plain(value);
}

/** The left side of a comparison is what was received. Nothing for another condition, or for sides that tell nothing. */
export function sidesOf(condition: Expression, scope: Scope): Evidence | undefined {
  if (condition.op !== 'apply' || !DEMANDS.has(condition.name)) return undefined;
  const sides = condition.args.map((side) => evaluate(side, scope));
  if (sides.some((side) => side === null || typeof side === 'boolean')) return undefined;
  const [received, wanted] = sides.map((side) => shown(side, condition.args.some(givesHandles)));
  return { expected: `${DEMANDS.get(condition.name)}${wanted}`, received };
}
