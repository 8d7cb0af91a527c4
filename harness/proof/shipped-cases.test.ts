// What holds for every step of every shipped case, whichever target it meets.
import { expect, test } from 'vitest';
import { att, methodOf } from '../../bluetooth/wire/att.js';
import { listInWords } from '../play/query-words.js';
import { loadSuites } from '../suite/load.js';
import { isPlain, isPlainSkip } from './plain-words.js';
import type { Case, Expression, Judging, Query, Step, StepVerdict } from '../suite/model.js';

const { cases, rules } = loadSuites([]);

function inside(step: Step): Step[] {
  if ('alternatives' in step) return step.alternatives.flatMap(({ then = [] }) => then);
  if (step.do === 'script') return [...(step.script.before ?? []), ...(step.script.then ?? [])];
  if (step.do === 'if') return [...step.then, ...(step.else ?? [])];
  return 'steps' in step ? step.steps : [];
}

const flattened = (steps: Step[]): Step[] => steps.flatMap((step) => [step, ...flattened(inside(step))]);

function idsWhere(holds: (step: Step, one: Case) => boolean): string[] {
  return cases.filter((one) => flattened(one.steps).some((step) => holds(step, one))).map(({ id }) => id);
}

/** The verdicts that a step can give by itself, each with the rule that it would cite. */
function verdictsOf(step: Step, one: Case): { verdict: StepVerdict; rule?: string }[] {
  const { rule = one.rules[0], otherwise } = step as Judging;
  if (step.do === 'fail' || step.do === 'warn') return [{ verdict: step.do, rule }];
  if (!['expect', 'expect-none', 'walk', 'result', 'event', 'no-event', 'assert', 'while'].includes(step.do)) return [];
  const mild = ['should', 'advisory'].includes(rules.get(rule ?? '')?.level ?? '');
  const listed = 'alternatives' in step ? step.alternatives : [];
  return [
    { verdict: otherwise ?? (mild ? 'warn' : 'fail'), rule },
    ...listed.map((alternative) => ({ verdict: alternative.verdict ?? 'pass', rule: alternative.rule ?? rule })),
  ];
}

function citing(wanted: StepVerdict, isWrong: (level: string | undefined) => boolean): string[] {
  return idsWhere((step, one) =>
    verdictsOf(step, one).some(({ verdict, rule = '' }) => verdict === wanted && isWrong(rules.get(rule)?.level)),
  );
}

test('whatever can fail cites a "shall"', () => {
  expect(citing('fail', (level) => level !== 'shall')).toEqual([]);
  expect(citing('fail', (level) => level === 'shall').length).toBeGreaterThan(cases.length * 0.9);
});

test('whatever can warn cites a rule', () => {
  expect(citing('warn', (level) => level === undefined)).toEqual([]);
});

function awaitsReply(name: string): boolean {
  const type = att.typeOf(name);
  return type ? ['response', 'confirmation'].includes(methodOf(type.opcode)) : name === 'from-database';
}

function skipsOnSilence(step: Step): boolean {
  if (step.do === 'walk') return step.otherwise === 'skip';
  if (step.do !== 'expect' || !step.alternatives.some(({ name }) => awaitsReply(name))) return false;
  return (step.alternatives.find(({ name }) => name === 'no-reply')?.verdict ?? step.otherwise) === 'skip';
}

test('an unanswered request skips a case only where another case sends the same octets', () => {
  // server/errors/truncated-request needs nothing of the database, and fails for it.
  expect(idsWhere(skipsOnSilence)).toEqual(['server/mtu/refused-exchange']);
});

function sendsRaw(step: Step): boolean {
  if (step.do === 'send') return step.pdu.name === 'raw' || step.oversize === true;
  const reply = step.do === 'script' ? step.script.reply : step.do === 'release' ? step.reply : undefined;
  return reply?.how === 'pdu' && reply.pdu.name === 'raw';
}

test('a case that sends what no declared PDU can hold is tagged with its risk', () => {
  const risky = ({ tags }: Case): boolean => tags.includes('malformed') || tags.includes('undersized');
  expect(idsWhere((step, one) => sendsRaw(step) && !risky(one))).toEqual([]);
});

test('every assert has a reason', () => {
  expect(idsWhere((step) => step.do === 'assert' && !step.reason)).toEqual([]);
});

function reasonsOf(step: Step): string[] {
  const all: object[] = [step, ...('alternatives' in step ? step.alternatives : [])];
  return all.flatMap((one) => (one as Judging).reason ?? []);
}

test('reasons are in plain words', () => {
  const reasons = [...new Set(cases.flatMap(({ steps }) => flattened(steps).flatMap(reasonsOf)))];
  expect(reasons.length).toBeGreaterThan(100);
  expect(reasons.filter((reason) => !isPlain(reason))).toEqual([]);
});

test.each([
  'one.length == 4',
  'link.encrypted is false',
  'slice(data, 0, 3) differs',
  'the reply is not the expected one',
  'no entry for 0x0009 (#0.7)',
  'it keeps getting unlikely-error',
])('"%s" is not in plain words', (reason) => expect(isPlain(reason)).toBe(false));

const collectionsOf = (step: Step) => (step.do === 'for-each' ? step.over.map(([, collection]) => collection) : []);

function queriesOf(one: Case): Query[] {
  const inSteps = flattened(one.steps).flatMap(collectionsOf);
  return [...one.needs.map(([, query]) => query), ...inSteps.flatMap((query) => ('expression' in query ? [] : query))];
}

test('every "where" is given in words', () => {
  const having = (holds: (query: Query) => unknown) => cases.filter((one) => queriesOf(one).some(holds));
  expect(having((query) => query.where && !query['in-words']).map(({ id }) => id)).toEqual([]);
  expect(having((query) => query.where).length).toBeGreaterThan(50);
});

function hasItems(list: Expression): boolean {
  if (list.op === 'list') return list.items.length > 0;
  if (list.op === 'if') return hasItems(list.yes) && hasItems(list.no);
  if (list.op !== 'apply') return false;
  if (list.name === 'range') return list.args.every(({ op }) => op === 'constant');
  return ['concat', 'map', 'unique', 'reverse'].includes(list.name) && list.args.some(hasItems);
}

test('a list that can be empty says what that means', () => {
  const wordless = (step: Step): boolean =>
    step.do === 'for-each' &&
    !step.optional &&
    !step['if-empty'] &&
    collectionsOf(step).some((one) => 'expression' in one && !hasItems(one.expression) && !listInWords(one.expression));
  expect(idsWhere(wordless)).toEqual([]);
});

function skipReasons(step: Step): (string | undefined)[] {
  const { otherwise, reason } = step as Judging;
  const listed = 'alternatives' in step ? step.alternatives : [];
  return [
    ...(step.do === 'skip' || otherwise === 'skip' ? [reason] : []),
    ...listed.filter(({ verdict }) => verdict === 'skip').map((one) => one.reason),
    ...(step.do === 'for-each' && step['if-empty'] ? [step['if-empty']] : []),
  ];
}

test('whatever can skip gives a reason with no expression in it', () => {
  const isWrong = (text: string | undefined): boolean => text === undefined || !isPlainSkip(text);
  expect(idsWhere((step) => skipReasons(step).some(isWrong))).toEqual([]);
  expect(cases.flatMap(queriesOf).filter((query) => isWrong(query['in-words'] ?? ''))).toEqual([]);
});
