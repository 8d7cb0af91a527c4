import { UsageError } from '../../bluetooth/errors.js';

/** A tester that does as BTP's documentation says, with the client in both services. The other sets depart from it. */
const DOCUMENTED = {
  // The line
  /** With its header. A longer one is dropped unanswered, and the framing is lost. */
  longestFrame: 4096,
  /** The payload of a longer event is cut, while its own counts and lengths stay. */
  longestEvent: 4096,
  /** For so long after a response, a command is dropped unanswered. */
  deafMs: 0,
  /** How long each frame takes to leave. */
  frameMs: 0,
  /** Sends in pieces of up to this many octets, cut anywhere; 0 is whole frames. */
  pieces: 0,
  bootMs: 0,
  /** Text that a boot loader prints on the line. */
  banner: '',
  /** Puts events before each response, one of a kind that nobody knows among them. */
  chatters: false,
  /** Leaves a command unread until the one before has been answered. */
  oneCommandAtATime: true,

  // Core and GAP
  /** Has the commands and events that later versions of BTP added, such as the resets and Pair version 2. */
  laterCommands: true,
  /** `short` omits commands that work, and `long` lists some that are unknown. */
  bitmaps: 'true' as 'true' | 'short' | 'long',
  startsStackAtRegistration: false,
  startsConnectable: false,
  needsInformationFirst: false,
  resumesAdvertising: true,
  /** Advertising so soon after a connection is refused, and spoils every pairing on that link. */
  settlingMs: 0,
  /** Likewise on the next link, if it is told to advertise while it does. */
  refusedAdvertisingSpoilsLink: false,
  connections: 4,
  /** How long it tries to connect. */
  attemptMs: 30_000,
  mtu: 517,

  // Pairing
  /** `by-key-size` calls any authenticated key of 16 octets level 3, and reports level 0 after a failure. */
  levels: 'documented' as 'documented' | 'one-higher' | 'by-key-size',
  reportsLevelBeforeKeys: false,
  mitm: 'by-command' as 'by-command' | 'with-io' | 'never',
  pairsAgainWhenKeyIsMissing: false,
  cancelsEntryByMismatch: false,
  ioCapabilityDropsOwnOob: false,
  reportsParameterRequestAsFailure: false,

  // The server
  database: 'built' as 'built' | 'fixed',
  /** Each write to a fixed database leaks one, and it crashes when none is left. */
  writeBuffers: 1_000_000,
  /** Every id that it returns is 0, and an include names its service by position. */
  idsOfZero: false,
  firstHandle: 0,
  attributes: 1000,
  services: 100,
  /** For values and bookkeeping. It crashes when they are used up. */
  storageOctets: 65_536,
  highestSettableHandle: 0xffff,
  /** The first Set Value fixes a length, and a client's shorter write shrinks it for good. */
  lengthsOnlyShrink: false,
  /** All added CCCDs have one value and no protection, and only the first two lead to updates. */
  sharesCccdValue: false,
  crashesOnSetValueWithoutTwoCccds: false,
  notifiesSeveralWithoutValues: false,

  // The client in service 2
  blockingClient: true,
  blockingClientGetsUpdates: true,
  /** A procedure that the link's end cuts short is answered before the disconnection is reported. */
  answersBeforeDisconnection: false,
  /** An Inc record has the kind octet that the documentation gives it. */
  includesHaveKind: true,
  /** A long read or write at offset 0 begins with, or is, the plain request. */
  shortensLongProcedures: false,
  readsByUuidToTheEnd: false,
  hasReliableWrite: true,
  mostHandles: 255,
  /** Read Multiple Variable always sends `mostHandles`, and reports the values without their lengths. */
  padsVariableRead: false,
  subscriptions: 100,
  /** Subscribing answers before its write has been answered. */
  subscribesWithoutWaiting: false,
  crashesOnUnsubscribing: false,

  // The client in service 6
  eventClient: true,
  hasSignedWrite: true,
  computesIncludeHandles: false,
  lengthensReliableWrite: false,
  /** Turning a subscription off fails, and once one is on, updates of any handle are passed on. */
  forgetsSubscriptions: false,

  // Mishaps
  /** `mute` never sends, `garbled` is what a wrong baud rate makes of it, and `already-up` has sent its ready event. */
  line: 'sound' as 'sound' | 'mute' | 'garbled' | 'already-up',
  /** The name of an ATT PDU. The mishap comes when the stack receives one. */
  mishapAt: '',
  mishap: 'crash' as 'crash' | 'hang' | 'lost-octet',
  /** As a board with a watchdog does. Otherwise the program ends. */
  restartsAfterCrash: false,
};

export type Traits = typeof DOCUMENTED;

const OLDER: Traits = {
  ...DOCUMENTED,
  oneCommandAtATime: false,
  laterCommands: false,
  resumesAdvertising: false,
  includesHaveKind: false,
};

export const TRAIT_SETS = {
  /** Builds its database by commands, and has a blocking client. */
  built: {
    ...OLDER,
    longestFrame: 1024,
    bitmaps: 'short',
    startsStackAtRegistration: true,
    startsConnectable: true,
    settlingMs: 20,
    refusedAdvertisingSpoilsLink: true,
    connections: 2,
    attemptMs: 3000,
    mtu: 96,
    levels: 'one-higher',
    reportsLevelBeforeKeys: true,
    mitm: 'never',
    pairsAgainWhenKeyIsMissing: true,
    cancelsEntryByMismatch: true,
    ioCapabilityDropsOwnOob: true,
    idsOfZero: true,
    firstHandle: 18,
    attributes: 49,
    services: 9,
    storageOctets: 2048,
    highestSettableHandle: 50,
    lengthsOnlyShrink: true,
    sharesCccdValue: true,
    crashesOnSetValueWithoutTwoCccds: true,
    notifiesSeveralWithoutValues: true,
    answersBeforeDisconnection: true,
    shortensLongProcedures: true,
    readsByUuidToTheEnd: true,
    hasReliableWrite: false,
    mostHandles: 5,
    padsVariableRead: true,
    subscriptions: 2,
    subscribesWithoutWaiting: true,
    crashesOnUnsubscribing: true,
    eventClient: false,
  },
  /** Has a fixed database, and a client that reports by events. */
  fixed: {
    ...OLDER,
    longestFrame: 2048,
    longestEvent: 260,
    deafMs: 1,
    bitmaps: 'long',
    needsInformationFirst: true,
    connections: 3,
    mtu: 256,
    levels: 'by-key-size',
    mitm: 'with-io',
    reportsParameterRequestAsFailure: true,
    database: 'fixed',
    writeBuffers: 100,
    blockingClientGetsUpdates: false,
    hasSignedWrite: false,
    computesIncludeHandles: true,
    lengthensReliableWrite: true,
    forgetsSubscriptions: true,
  },
  documented: DOCUMENTED,
} satisfies Record<string, Traits>;

export type TraitSet = keyof typeof TRAIT_SETS;

/** A set's name, then changes to it: `built,frameMs=20,crashesOnUnsubscribing=false`. */
export function parseTraits(text: string): Traits {
  const [name = '', ...changes] = text.split(',');
  if (!Object.hasOwn(TRAIT_SETS, name))
    throw new UsageError(`"${name}" is not one of ${Object.keys(TRAIT_SETS).join(', ')}`);
  const traits = { ...TRAIT_SETS[name as TraitSet] };
  for (const [trait = '', given = 'true'] of changes.map((change) => change.split('='))) {
    if (!Object.hasOwn(traits, trait)) throw new UsageError(`there is no trait "${trait}"`);
    const kind = typeof traits[trait as keyof Traits];
    if (kind !== 'string' && !(kind === 'number' ? /^\d+$/ : /^(true|false)$/).test(given))
      throw new UsageError(`${trait} takes a ${kind}, not "${given}"`);
    Object.assign(traits, { [trait]: kind === 'string' ? given : (JSON.parse(given) as unknown) });
  }
  return traits;
}
