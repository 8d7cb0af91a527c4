import { DEFAULT_MTU } from '../../bluetooth/wire/att.js';
import { FEATURES, type MethodName } from '../../peers/drivers/protocol.js';
import { HARMS, type Rule, type SigCase } from '../../reports/result.js';
import { declareName, loose } from './field-shapes.js';
import { formerTagsOf } from './former-tags.js';
import { LIMITS } from './limits.js';
import type { Case, Quoted, Suite } from './model.js';
import { Names } from './names.js';
import { SourceError } from './problem.js';
import { checkLayout, namedCharacteristics, services } from './profile-shape.js';
import { query } from './query-shape.js';
import {
  connectionInterval,
  described,
  flag,
  listOf,
  mapOf,
  mapped,
  Mistake,
  object,
  oneOrMore,
  placed,
  scalar,
  type Shape,
  text,
  word,
} from './shape.js';
import { entriesOf, type Node } from './source.js';
import { rule, rxMtu, steps } from './step-shapes.js';

function identifier(what: string, form: RegExp, allowed: string): Shape<string> {
  return scalar((value) => {
    if (!form.test(value)) throw new Mistake(`"${value}" cannot be ${what}: use letters, digits and ${allowed}`);
    return value.normalize();
  });
}

export const ruleList: Shape<Rule[]> = mapped(
  mapOf(
    object(
      'key',
      {
        level: word('level', ['shall', 'should', 'may', 'advisory'] as const),
        section: text,
        text,
        why: text,
        harm: word('harm', HARMS),
      },
      ['level', 'text'],
    ),
  ),
  (entries) => entries.map(([id, given]) => ({ id, section: '', ...given })),
);

const sigList: Shape<SigCase[]> = mapped(
  mapOf(object('key', { needs: text, topic: text }, ['needs', 'topic'])),
  (entries) => entries.map(([id, given]) => ({ id, ...given })),
);

export const catalogueFile = object('key', { rules: ruleList, sig: sigList });

const matrix: Shape<[string, Quoted[]][]> = mapped(
  mapOf(listOf(loose, 1), (name, names, node) => {
    if (name === 'mtu') listOf(rxMtu).read(node, names);
    else declareName(name, names, 'value');
  }),
  (axes) => {
    if (axes.reduce((size, [, values]) => size * values.length, 1) > LIMITS.matrix)
      throw new Mistake(`a matrix has at most ${LIMITS.matrix} combinations`);
    for (const [name, values] of axes)
      if (new Set(values.map(({ source }) => source)).size < values.length)
        throw new Mistake(`"${name}" has a value twice`);
    return axes;
  },
);

const blackBox = described(
  'For a client that connects by itself: only for that, or also for a driven one.',
  word('use', ['only', 'also'] as const),
);

const caseKeys = object(
  'key',
  {
    id: described('Unique in the suite, and stable.', identifier('an id', /^[\p{L}\p{M}\p{N}_.-]+$/u, '_ . -')),
    title: text,
    rules: described(
      'From the catalogue or this suite. A failure cites the first, unless its step names one.',
      oneOrMore(rule),
    ),
    sig: described('The Bluetooth SIG case ids whose topic this checks.', oneOrMore(text)),
    tags: oneOrMore(text),
    matrix: described('Runs the case once for each combination.', matrix),
    mtu: described('Our Rx MTU; above 23 it is exchanged before the steps.', rxMtu),
    fresh: described('Start on a new connection, with no MTU exchange and no discovery.', flag),
    unpaired: described('Start on an unencrypted link, also with --pair.', flag),
    interval: described('The connection interval to run at; by default the shortest.', connectionInterval),
    slow: described('Waits out 30 s: runs in virtual time, or with --slow.', flag),
    'black-box': blackBox,
    confirmations: word('mode', ['automatic', 'manual'] as const),
    features: described('What the driver must declare.', oneOrMore(word('feature', FEATURES))),
    needs: described(
      "Attributes to find in the target's database.",
      mapOf(query, (name, names) => declareName(name, names, 'attribute')),
    ),
    peer: described("The peer server's characteristics, by name.", namedCharacteristics),
    database: described("The peer server's services, in full.", services),
    bare: described('Leaves the GAP and GATT services out of "database".', flag),
    hash: described("Adds a Database Hash to the peer's GATT service.", flag),
    steps,
  },
  ['id', 'title', 'steps'],
);

export const CASE_DEFAULTS: Omit<Case, 'id' | 'suite' | 'role' | 'title' | 'at' | 'steps'> = {
  ...{ rules: [], sig: [], tags: [], matrix: [], needs: [], features: [], methods: [] },
  ...{ mtu: DEFAULT_MTU, fresh: false, slow: false, confirmations: 'automatic', asksAboutWrites: false },
  ...{ unpaired: false, pairs: false, setsMtu: false, compares: false },
};

/** The keys that a kind of case cannot have. */
const MISPLACED = {
  server: ['peer', 'database', 'bare', 'hash', 'black-box'],
  client: ['needs'],
  // The peer is the user's profile, in which the names of `peer` are looked up.
  'black-box': ['needs', 'database', 'bare', 'hash', 'features', 'interval'],
};

function readCase(node: Node, suite: Pick<Case, 'suite' | 'role' | 'tags' | 'blackBox'>, rules: Set<string>): Case {
  const names = new Names(rules, suite.role);
  const stated = entriesOf(node).get('black-box');
  const use = stated ? blackBox.read(stated, names) : suite.blackBox;
  const kind = suite.role === 'client' && use === 'only' ? 'black-box' : suite.role;
  if (use) names.declare('client', 'client');
  for (const key of MISPLACED[kind]) {
    const misplaced = entriesOf(node).get(key);
    if (misplaced) throw new SourceError(misplaced.keyAt ?? node.at, `"${key}" has no place in a ${kind} case`);
  }
  const { peer = [], database = [], bare, hash, 'black-box': _, ...given } = caseKeys.read(node, names);
  if (use && names.pairs) throw new SourceError(node.at, 'a black-box client pairs as it likes, so its case cannot');
  const needsNothing =
    names.methods.size + (given.features?.length ?? 0) + peer.length + database.length === 0 &&
    !(bare ?? hash ?? given.interval);
  const id = `${suite.suite}/${given.id}`;
  return {
    ...CASE_DEFAULTS,
    ...given,
    ...suite,
    id,
    at: node.at,
    tags: [...new Set([...suite.tags, ...(given.tags ?? []), ...formerTagsOf(id)])],
    methods: [...names.methods] as MethodName[],
    asksAboutWrites: names.asksAboutWrites,
    pairs: names.pairs,
    compares: names.compares,
    setsMtu: given.mtu !== undefined || (given.matrix ?? []).some(([name]) => name === 'mtu'),
    blackBox:
      use ?? (suite.role === 'client' && needsNothing && !names.pairs && !names.needsDriver ? 'also' : undefined),
    // A second client is a stranger, and the database has to look the same to both.
    unpaired: given.unpaired === true || names.pairs || names.labels.connection.size > 0,
    peer:
      suite.role === 'client'
        ? placed(node, () => checkLayout({ bare, hash, services: [...database, ...peer] }))
        : undefined,
  };
}

const unread = <T>(shape: Shape<T>): Shape<Node> => ({ schema: shape.schema, read: (node) => node });

export const suiteFile: Shape<Suite> = mapped(
  object(
    'key',
    {
      suite: identifier("a suite's name", /^[\p{L}\p{M}\p{N}_./ -]+$/u, '_ . / -'),
      role: described("The target's role.", word('role', ['server', 'client'] as const)),
      tags: oneOrMore(text),
      'black-box': blackBox,
      rules: described("The suite's own rules, beside the catalogue's.", ruleList),
      anchors: described('Not read: a place for YAML anchors.', { schema: {}, read: () => undefined }),
      cases: listOf(unread(caseKeys), 1),
    },
    ['suite', 'role', 'cases'],
  ),
  ({ suite, role, tags = [], rules = [], cases, 'black-box': blackBox }, node, names) => {
    if (blackBox && role === 'server') throw new Mistake('"black-box" has no place in a server suite');
    const known = new Set([...names.rules, ...rules.map(({ id }) => id)]);
    return {
      name: suite,
      file: node.at.file,
      rules,
      cases: cases.map((one) => readCase(one, { suite, role, tags, blackBox }, known)),
    };
  },
);
