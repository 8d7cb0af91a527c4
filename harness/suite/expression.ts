import { createRequire } from 'node:module';
import type jsep from 'jsep';
import { messageOf } from '../../bluetooth/errors.js';
import type { Kind } from '../../bluetooth/wire/fields.js';
import { PDU_TYPES } from '../../bluetooth/wire/protocols.js';
import { EVENTS, RESULT } from './calls.js';
import { FUNCTIONS, OPERATORS } from './functions.js';
import { LIMITS } from './limits.js';
import type { Expression } from './model.js';
import {
  ATTRIBUTE_MEMBERS,
  CLIENT_MEMBERS,
  CONSTANTS,
  DATABASE_MEMBERS,
  EXCHANGE_MEMBERS,
  LINK_MEMBERS,
  type Names,
} from './names.js';
import { unknownWord } from './problem.js';
import { Mistake, parseInteger } from './shape.js';

let parser: typeof jsep | undefined;

/** Loaded at its first use, since a run of precompiled suites parses nothing. */
function loadParser(): typeof jsep {
  const require = createRequire(import.meta.url);
  const loaded = require('jsep') as typeof jsep;
  loaded.plugins.register(
    ...['@jsep-plugin/numbers', '@jsep-plugin/arrow'].map((name) => require(name) as jsep.IPlugin),
  );
  return loaded;
}

interface Arrow {
  type: 'ArrowFunctionExpression';
  params: jsep.Expression[] | null;
  body: jsep.Expression;
}

function fieldsOf(kind: Kind): string[] {
  if (kind.type === 'list') return fieldsOf(kind.of);
  return kind.type === 'record' ? Object.entries(kind.fields).flatMap(([name, of]) => [name, ...fieldsOf(of)]) : [];
}

const MEMBERS = {
  attribute: new Set<string>(ATTRIBUTE_MEMBERS),
  database: new Set<string>(DATABASE_MEMBERS),
  link: new Set(LINK_MEMBERS),
  client: new Set<string>(CLIENT_MEMBERS),
  value: new Set([
    ...EXCHANGE_MEMBERS,
    ...LINK_MEMBERS,
    ...ATTRIBUTE_MEMBERS,
    ...[RESULT, ...Object.values(EVENTS), ...PDU_TYPES.map((type) => type.body.kind)].flatMap(fieldsOf),
    'name',
    'size',
  ]),
};
const WRITE_MEMBERS = ['writable', 'storage', 'follows', 'resizable', 'capacity'];

/** The parser takes a dash for a minus, so the dashes in words that we know become `$` for a while. */
function hideDashes(source: string, names: Names): string {
  return source.replace(/'[^']*'|"[^"]*"|[a-z_]\w*(?:-[a-z]\w*)+(?:-\d+\b)?|[a-z_]\w*-\d+\b/gi, (found) => {
    const known = names.typeOf(found) ?? CONSTANTS.get(found) ?? FUNCTIONS.get(found);
    if (known !== undefined || MEMBERS.value.has(found) || MEMBERS.database.has(found))
      return found.replaceAll('-', '$');
    // What is neither a known word nor a subtraction is best reported whole.
    const isSubtraction = found
      .split('-')
      .every((part) => names.typeOf(part) ?? (MEMBERS.value.has(part) || /^\d/.test(part)));
    return isSubtraction || /^['"]/.test(found) ? found : found.replaceAll('-', '$');
  });
}

function wordOf(node: jsep.Expression): string {
  if (node.type !== 'Identifier') throw new Mistake('a name is needed');
  return (node as jsep.Identifier).name.replaceAll('$', '-');
}

function convertMember(node: jsep.MemberExpression, names: Names): Expression {
  const of = convert(node.object, names);
  if (node.computed) return { op: 'apply', name: '[]', args: [of, convert(node.property, names)] };
  const key = wordOf(node.property);
  const valid = MEMBERS[(of.op === 'name' && names.typeOf(of.name)) || 'value'];
  if (!valid.has(key)) throw new Mistake(unknownWord('member', key, valid));
  if (WRITE_MEMBERS.includes(key)) names.asksAboutWrites = true;
  return { op: 'member', of, key };
}

function convertCall(node: jsep.CallExpression, names: Names): Expression {
  const name = wordOf(node.callee);
  const known = FUNCTIONS.get(name);
  if (!known) throw new Mistake(unknownWord('function', name, FUNCTIONS.keys()));
  const [least, most] = known.arity;
  if (node.arguments.length < least || node.arguments.length > most)
    throw new Mistake(`${name}() cannot take ${node.arguments.length} argument(s)`);
  return { op: 'apply', name, args: node.arguments.map((argument) => convert(argument, names)) };
}

function convert(raw: jsep.Expression | null, names: Names): Expression {
  const node = raw as jsep.CoreExpression | Arrow | null;
  const operate = (name: string, ...operands: jsep.Expression[]): Expression => {
    if (!OPERATORS.has(name)) throw new Mistake(`"${name}" is not an operator`);
    return { op: 'apply', name, args: operands.map((operand) => convert(operand, names)) };
  };
  switch (node?.type) {
    case 'Literal':
      if (typeof node.value === 'number' && parseInteger(node.raw) === undefined)
        throw new Mistake(`${node.raw} is ambiguous; write decimal as 16, hex as 0x0010 and octets as hex('0010')`);
      return { op: 'constant', value: node.value as number | string | boolean | null };
    case 'Identifier': {
      const name = wordOf(node);
      if (names.typeOf(name)) return { op: 'name', name };
      const value = CONSTANTS.get(name);
      if (value === undefined) throw new Mistake(unknownWord('name', name, names.all()));
      return { op: 'constant', value };
    }
    case 'MemberExpression':
      return convertMember(node, names);
    case 'CallExpression':
      return convertCall(node, names);
    case 'UnaryExpression':
      return operate(node.operator === '-' ? 'negate' : node.operator, node.argument);
    case 'BinaryExpression':
      if (node.operator !== '&&' && node.operator !== '||') return operate(node.operator, node.left, node.right);
      return { op: node.operator, left: convert(node.left, names), right: convert(node.right, names) };
    case 'ConditionalExpression':
      return {
        op: 'if',
        test: convert(node.test, names),
        yes: convert(node.consequent, names),
        no: convert(node.alternate, names),
      };
    case 'ArrayExpression':
      return { op: 'list', items: node.elements.map((item) => convert(item, names)) };
    case 'ArrowFunctionExpression': {
      const [parameter, more] = node.params ?? [];
      if (!parameter || more) throw new Mistake('a function such as x => x.handle takes one parameter');
      const name = wordOf(parameter);
      return { op: 'function', name, body: names.with(name, 'value', () => convert(node.body, names)) };
    }
    default:
      throw new Mistake('one expression is needed');
  }
}

/** Of the parser's tree, in which an operand of a long sum lies one level deeper than the next. */
const MOST_LEVELS = 256;

function isTooDeep(node: unknown, levels = MOST_LEVELS): boolean {
  if (typeof node !== 'object' || node === null) return false;
  return levels === 0 || Object.values(node).some((child) => isTooDeep(child, levels - 1));
}

/** Parses an expression and checks every name in it. */
export function parseExpression(source: string, names: Names): Expression {
  if (source.length > LIMITS.expressionLength)
    throw new Mistake(`an expression has at most ${LIMITS.expressionLength} characters`);
  const tooDeep = `an expression is nested at most ${MOST_LEVELS} levels deep`;
  parser ??= loadParser();
  let tree: jsep.Expression;
  try {
    tree = parser(hideDashes(source, names));
  } catch (error) {
    throw new Mistake(error instanceof RangeError ? tooDeep : `cannot read "${source}": ${messageOf(error)}`);
  }
  if (isTooDeep(tree)) throw new Mistake(tooDeep);
  return convert(tree, names);
}
