import { handle, u16 } from '../../bluetooth/wire/fields.js';
import { smp } from '../../bluetooth/wire/smp.js';
import { driverCall, invocation } from './call-shapes.js';
import { AGENT, CALLS, EVENTS, PROCEDURES, RESULT } from './calls.js';
import { declareName, expression, fieldPatterns, loose, pattern, quoted, template } from './field-shapes.js';
import {
  type Action,
  type Alternative,
  type Expression,
  type Query,
  type Quoted,
  type Script,
  type Step,
  WATCHES,
} from './model.js';
import { ANYTHING, bareOr, named, pduPatterns, pduTemplate, reply } from './packet-shapes.js';
import { SourceError, unknownWord } from './problem.js';
import { checkLayout, services } from './profile-shape.js';
import { query, typed } from './query-shape.js';
import {
  byForm,
  choice,
  duration,
  flag,
  integer,
  listOf,
  mapOf,
  mapped,
  Mistake,
  object,
  oneOfWords,
  parseDuration,
  scalar,
  type Shape,
  shared,
  text,
  word,
} from './shape.js';
import { entriesOf, type Node } from './source.js';

export const rule = scalar((id, names) => oneOfWords('rule', id, [...names.rules]));
export const rxMtu = integer(23, 0xffff);
export const steps: Shape<Step[]> = shared('steps', () => listOf(step(), 1));

const capture = scalar((name, names) => declareName(name, names, 'value'));
const label = (what: 'call' | 'connection'): Shape<string> =>
  scalar((name, names) => oneOfWords(what, name, [...names.labels[what]]));
const newLabel = (what: 'call' | 'connection'): Shape<string> =>
  scalar((name, names) => (names.labels[what].add(name), name));
const nothing = mapped(object('key', {}), () => ANYTHING);

const on = label('connection');
const fragments = template({ type: 'list', of: u16.kind });
const judging = { rule, reason: text, otherwise: word('verdict', ['warn', 'skip', 'fail'] as const) };
const waiting = {
  as: capture,
  within: scalar((value) => (value === 'short' || value === 'transaction' ? value : parseDuration(value))),
  ...judging,
};
const consequences = {
  verdict: word('verdict', ['pass', 'warn', 'skip', 'fail'] as const),
  reason: text,
  rule,
  then: steps,
};

function needsReason(alternative: Alternative): Alternative {
  if (alternative.verdict && alternative.verdict !== 'pass' && !alternative.reason)
    throw new Mistake(`"verdict: ${alternative.verdict}" needs a "reason"`);
  return alternative;
}

/** One alternative, or `one-of` with several. */
function alternatives(
  name: string,
  words: string[],
  make: (more: Record<string, Shape<unknown>>) => Shape<Alternative>,
): Shape<Alternative[]> {
  const one = (more = {}): Shape<Alternative> =>
    bareOr(name, words, (bare) => ({ name: bare, body: ANYTHING }), mapped(make(more), needsReason));
  const list = listOf(one(), 1);
  const outer = one({ 'one-of': list });
  return {
    schema: outer.schema,
    read(node, names) {
      const several = entriesOf(node).get('one-of');
      if (several && entriesOf(node).size > 1) throw new SourceError(node.at, '"one-of" stands alone');
      return several ? list.read(several, names) : [outer.read(node, names)];
    },
  };
}

/** What `expect` takes beside a PDU. */
const OUTCOMES = ['from-database', 'silence', 'no-reply', 'disconnection'];

const expected = (): Shape<Alternative[]> => {
  const patterns = { ...pduPatterns, ...Object.fromEntries(OUTCOMES.map((name) => [name, nothing])) };
  const words = Object.keys(patterns).filter((name) => name !== 'raw');
  return alternatives('PDU', words, (more) =>
    mapped(choice('PDU', patterns, { ...consequences, ...more }), ({ key, value, extras }) => ({
      name: key,
      body: value,
      ...extras,
    })),
  );
};

const FAILURE_FIELDS = ['failed', 'error', 'pairing-failed', 'ended-by'];

const results = (): Shape<Alternative[]> => {
  const fields = Object.fromEntries(Object.entries(RESULT.fields).map(([key, kind]) => [key, pattern(kind)]));
  return alternatives('result', ['ok', 'pending'], (more) =>
    mapped(
      object('field', { ...fields, pending: flag, ...consequences, ...more }),
      ({ verdict, reason, rule, then, pending, ...of }) => ({
        name: pending ? 'pending' : FAILURE_FIELDS.some((key) => key in of) ? 'failed' : 'ok',
        body: { op: 'fields', of: of },
        ...{ verdict, reason, rule, then },
      }),
    ),
  );
};

export const script: Shape<Script> = shared('script', () => {
  const attribute = pattern(handle.kind);
  const on = named('PDU or access', { ...pduPatterns, read: attribute, write: attribute, update: attribute });
  const count = integer(0, 1_000_000);
  const body = object(
    'key',
    {
      on,
      when: expression,
      after: count,
      times: count,
      before: steps,
      delay: duration,
      reply,
      fragments,
      entries: integer(1, 0xffff),
      then: steps,
    },
    ['on'],
  );
  return { schema: body.schema, read: (node, names) => names.with('request', 'value', () => body.read(node, names)) };
});

const values = byForm<Quoted>({
  scalar: loose,
  list: mapped(listOf(loose), (items, node) => ({
    source: typed(node),
    expression: { op: 'list', items: items.map((item) => item.expression) },
  })),
});

/** A name is declared after its value is read, so that the value cannot use a name that has none yet. */
const assignments: Shape<[string, Expression][]> = {
  schema: mapOf(values).schema,
  read: (node, names) =>
    [...entriesOf(node)].map(([name, child]) => {
      const { expression } = values.read(child, names);
      return [capture.read({ at: child.keyAt ?? child.at, value: name }, names), expression];
    }),
};

const collections = (): Shape<[string, Query | Quoted][]> =>
  mapOf(byForm<Query | Quoted>({ scalar: quoted, list: values, map: query }), (name, names, node) =>
    declareName(name, names, node.value instanceof Map ? 'attribute' : 'value'),
  );

function agentOf(verb: 'agent' | 'target-agent'): Shape<Action> {
  return mapped(object('key', { [verb]: shared('agent', () => template(AGENT)) }), (given, _, names) => {
    names.pairs = true;
    if (verb === 'target-agent') names.methods.add('set-security');
    return { do: verb, script: given[verb] as Expression };
  });
}

function changedDatabase(): Shape<Action> {
  const { schema, read } = object('key', { database: services, bare: flag, hash: flag, silently: flag }, ['database']);
  return mapped(
    { schema, read: (node, names) => (names.forgetAttributes(), read(node, names)) },
    ({ database, silently, ...rest }, _, names) => {
      if (names.role !== 'client') throw new Mistake('only a client case has a database of ours to change');
      names.needsDriver = true;
      return { do: 'database', profile: checkLayout({ ...rest, services: database }), silently };
    },
  );
}

function verbs(): Record<string, Shape<Action & { on?: string }>> {
  const events = mapped(
    named('event', {
      written: fieldPatterns(EVENTS.written),
      notified: fieldPatterns(EVENTS.notified),
      disconnected: nothing,
    }),
    (event, _, names) => ((names.needsDriver = true), event),
  );
  const verdict = <V extends 'skip' | 'warn' | 'fail'>(name: V): Shape<Action> =>
    mapped(object('key', { [name]: text, rule }), (given) => ({
      do: name,
      reason: given[name] ?? '',
      rule: given.rule,
    }));
  const linkAction = (name: 'disconnect' | 'reconnect' | 'survey'): Shape<Action> =>
    mapped(object('key', { [name]: nothing, on }), (given) => ({ do: name, on: given.on }));
  return {
    send: mapped(
      object('key', { send: pduTemplate, fragments, oversize: flag, on }, ['send']),
      ({ send, ...rest }, _, names) => (
        (names.pairs ||= smp.typeOf(send.name) !== undefined),
        { do: 'send', pdu: send, ...rest }
      ),
    ),
    expect: mapped(object('key', { ...waiting, expect: expected(), on }, ['expect']), ({ expect, ...rest }) => ({
      do: 'expect',
      alternatives: expect,
      ...rest,
    })),
    'expect-none': mapped(
      object('key', { 'expect-none': named('PDU', pduPatterns), ...judging, on }, ['expect-none']),
      ({ 'expect-none': pdu, ...rest }) => ({ do: 'expect-none', pdu, ...rest }),
    ),
    walk: mapped(object('key', { walk: pduTemplate, as: capture, ...judging, on }, ['walk']), ({ walk, ...rest }) => {
      if (walk.body.op !== 'record' || !walk.body.fields.start)
        throw new Mistake('"walk" takes a request with a handle range');
      return { do: 'walk', pdu: walk, ...rest };
    }),
    call: mapped(object('key', { call: driverCall(), as: newLabel('call') }, ['call']), ({ call, as }) => ({
      do: 'call',
      ...call,
      as,
    })),
    procedure: mapped(
      object('key', { procedure: invocation(PROCEDURES), as: newLabel('call'), on }, ['procedure']),
      ({ procedure, ...rest }) => ({ do: 'procedure', ...procedure, ...rest }),
    ),
    result: mapped(
      object('key', { ...waiting, result: results(), of: label('call') }, ['result']),
      ({ result, ...rest }) => ({ do: 'result', alternatives: result, ...rest }),
    ),
    cancel: mapped(object('key', { cancel: label('call') }, ['cancel']), ({ cancel }) => ({
      do: 'cancel',
      of: cancel,
    })),
    event: mapped(object('key', { event: events, ...waiting }, ['event']), (given) => ({ do: 'event', ...given })),
    'no-event': mapped(
      object('key', { 'no-event': events, ...judging }, ['no-event']),
      ({ 'no-event': event, ...rest }) => ({ do: 'no-event', event, ...rest }),
    ),
    script: mapped(object('key', { script }, ['script']), (given) => ({ do: 'script', ...given })),
    release: mapped(object('key', { release: reply }, ['release']), ({ release }) => ({
      do: 'release',
      reply: release,
    })),
    set: mapped(object('key', { set: template(CALLS['set-value']) }, ['set']), ({ set }) => ({
      do: 'set',
      update: set,
    })),
    assert: mapped(object('key', { assert: quoted, ...judging }, ['assert']), ({ assert, ...rest }) => ({
      do: 'assert',
      condition: assert,
      ...rest,
    })),
    let: mapped(object('key', { let: assignments }, ['let']), (given) => ({ do: 'let', values: given.let })),
    if: mapped(
      object('key', { if: quoted, then: steps, else: steps }, ['if', 'then']),
      ({ if: condition, ...rest }) => ({ do: 'if', condition, ...rest }),
    ),
    while: mapped(
      object('key', { while: quoted, reason: text, steps }, ['while', 'steps']),
      ({ while: condition, ...rest }) => ({
        do: 'while',
        condition,
        ...rest,
      }),
    ),
    'for-each': mapped(
      object('key', { 'for-each': collections(), limit: integer(1, 0xffff), optional: flag, 'if-empty': text, steps }, [
        'for-each',
        'steps',
      ]),
      ({ 'for-each': over, ...rest }) => ({ do: 'for-each', over, ...rest }),
    ),
    wait: mapped(object('key', { wait: duration }, ['wait']), ({ wait }) => ({ do: 'wait', ms: wait })),
    watch: mapped(
      object('key', { watch: word('watch', WATCHES), ...judging }, ['watch']),
      ({ watch, ...rest }, _, names) => {
        if (names.typeOf('client') !== 'client') throw new Mistake('"watch" is for a client case with "black-box"');
        names.compares ||= watch !== 'to-end';
        return { do: 'watch', what: watch, ...rest };
      },
    ),
    connect: mapped(
      object('key', { connect: newLabel('connection'), mtu: rxMtu }, ['connect']),
      ({ connect, mtu }, _, names) => {
        if (names.role !== 'server') throw new Mistake('only a server can be given a further client');
        return { do: 'connect', name: connect, mtu };
      },
    ),
    disconnect: linkAction('disconnect'),
    reconnect: linkAction('reconnect'),
    survey: linkAction('survey'),
    agent: agentOf('agent'),
    'target-agent': agentOf('target-agent'),
    database: changedDatabase(),
    skip: verdict('skip'),
    warn: verdict('warn'),
    fail: verdict('fail'),
  };
}

function step(): Shape<Step> {
  const shapes = verbs();
  const all = Object.keys(shapes);
  const keys = new Set(Object.values(shapes).flatMap(({ schema }) => Object.keys(schema.properties as object)));
  const verbOf = (node: Node): Shape<Action> => {
    const given = [...entriesOf(node).keys()];
    const shape = shapes[given.find((key) => all.includes(key)) ?? ''];
    if (!shape) throw new SourceError(node.at, unknownWord('step', given[0] ?? '', all));
    return shape;
  };
  const map: Shape<Action> = {
    schema: {
      title: 'step or key',
      properties: Object.fromEntries([...keys].map((key) => [key, true])),
      additionalProperties: false,
      dependencies: Object.fromEntries(
        Object.entries(shapes).map(([verb, shape]) => [verb, shared(`${verb}-step`, () => shape).schema]),
      ),
    },
    read: (node, names) => verbOf(node).read(node, names),
  };
  const bare = (verb: string): Action =>
    verb === 'release' ? { do: verb, reply: { how: 'correct' } } : { do: verb as 'disconnect' | 'reconnect' };
  return mapped(bareOr('step', ['disconnect', 'reconnect', 'survey', 'release'], bare, map), (action, node) => ({
    ...action,
    at: node.at,
  }));
}
