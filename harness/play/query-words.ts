// Puts what a case looks for into words, such as "readable value of over 22 octets".
import { UUIDS } from '../../bluetooth/wire/uuid.js';
import { titled } from '../../reports/causes/names.js';
import { plural } from '../../reports/text.js';
import { evaluate, evaluateAs, type Scope } from '../suite/evaluate.js';
import type { AttributeKind, Expression, Query } from '../suite/model.js';
import { asNumber, UNKNOWN } from '../suite/value.js';
import { assignedName } from '../survey/describe.js';

const NOUNS: Record<AttributeKind, string> = {
  service: 'service',
  include: 'include',
  declaration: 'characteristic declaration',
  value: 'characteristic value',
  descriptor: 'descriptor',
};

const CLAUSES: [key: keyof Query, yes: string, no: string][] = [
  ['writable', 'takes a Write Request', 'should refuse a Write Request'],
  ['storage', 'reads back what is written', 'does not read back what is written'],
  ['resizable', 'takes writes of several lengths', 'keeps its length'],
  ['reliable-write', 'has the Reliable Write bit', 'lacks the Reliable Write bit'],
  ['driven', "belongs to the driver's application", "does not belong to the driver's application"],
];

const DATABASE_LISTS: Record<string, string> = {
  attributes: 'attribute',
  services: 'service',
  'primary-services': 'primary service',
  includes: 'include',
  characteristics: 'characteristic',
  descriptors: 'descriptor',
  unused: 'unused handle',
};

export const isAboutLength = (query: Query): boolean =>
  (query.length ?? query['longer-than'] ?? query['shorter-than']) !== undefined;

function numberIn(bound: Expression | undefined, scope: Scope): number | undefined {
  const value = bound ? evaluate(bound, scope) : UNKNOWN;
  return value === UNKNOWN || value === null ? undefined : asNumber(value);
}

function lengthWords(query: Query, scope: Scope): string | undefined {
  const [exact, over, under] = [query.length, query['longer-than'], query['shorter-than']].map((bound) =>
    numberIn(bound, scope),
  );
  if (exact !== undefined) return `of exactly ${plural(exact, 'octet')}`;
  if (over !== undefined && under !== undefined && over + 2 < under) return `of ${over + 1} to ${under - 1} octets`;
  const bounds = [
    over !== undefined && (over === 0 ? 'at least 1 octet' : `over ${plural(over, 'octet')}`),
    under !== undefined && `under ${plural(under, 'octet')}`,
  ].filter(Boolean);
  return bounds.length > 0 ? `of ${bounds.join(' and ')}` : undefined;
}

function nounOf(query: Query, scope: Scope): string {
  const identifier = query.uuid ?? query.type;
  const uuid = identifier && evaluateAs({ type: 'uuid' }, identifier, scope);
  if (uuid === UUIDS.cccd) return 'CCCD';
  const ofValue = isAboutLength(query) || (query.writable ?? query.storage ?? query.resizable ?? query.holds);
  const kinds = query.kind ?? ((query.properties ?? query.lacks) ? ['value' as const] : []);
  const both = kinds.length === 2 && kinds.includes('value') && kinds.includes('descriptor');
  const noun = both ? 'value' : kinds.map((kind) => NOUNS[kind]).join(' or ') || (ofValue ? 'value' : 'attribute');
  if (typeof uuid !== 'string') return noun;
  const name = assignedName(uuid);
  return name ? `${name} ${noun}` : `${noun} with the ${query.uuid ? 'UUID' : 'type'} ${uuid}`;
}

function propertyWords(word: string, properties: string[] | undefined, joint: string): string | undefined {
  const names = properties?.map(titled).join(` ${joint} `);
  return names && `${word} the ${names} ${joint === 'and' && properties?.[1] ? 'properties' : 'property'}`;
}

/** With no article. `someChange` says that a value might have done, but that it changes by itself. */
export function queryInWords(query: Query, scope: Scope, someChange = false): string {
  const steady = query.stable === true || isAboutLength(query);
  const holds = numberIn(query.holds, scope);
  const own = query['in-words'] ?? (query.where && "that meets the case's own condition");
  const isClause = own?.startsWith('that ');
  const clauses = [
    ...CLAUSES.flatMap(([key, yes, no]) => (query[key] === undefined ? [] : query[key] ? yes : no)),
    ...(holds === undefined ? [] : [`keeps a write of ${plural(holds, 'octet')}`]),
    ...(query.stable === false ? ['changes or cannot be read'] : []),
    ...(own && isClause ? [own.slice('that '.length)] : []),
  ];
  const words = [
    steady && someChange && 'unchanging,',
    query.readable === false ? 'unreadable' : (query.readable ?? steady) && 'readable',
    nounOf(query, scope),
    lengthWords(query, scope),
    propertyWords('with', query.properties, 'and'),
    propertyWords('without', query.lacks, 'or'),
    !isClause && own,
    clauses.length > 0 && `that ${[clauses.slice(0, -1).join(', '), clauses.at(-1)].filter(Boolean).join(' and ')}`,
  ];
  return words.filter(Boolean).join(' ');
}

/** What one of the database's own lists holds, in whatever order. */
export function listInWords(list: Expression): string | undefined {
  if (list.op === 'apply' && list.name === 'reverse') return list.args[0] && listInWords(list.args[0]);
  return list.op === 'member' && list.of.op === 'name' && list.of.name === 'db' ? DATABASE_LISTS[list.key] : undefined;
}
