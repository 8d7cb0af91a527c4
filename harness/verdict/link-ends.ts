// What caused a link's end, who is to blame, and whether to try again. For a hang-up, hang-ups.ts says the rest.
import { describeStatus, Status } from '../../bluetooth/wire/hci.js';
import type { AfterEnd, CutShort, Ends } from './cut-short.js';
import { afterHangUp } from './hang-ups.js';
import type { LinkEnd, Observation } from './observation.js';
import { always, fail, lookUp, rigError, type Ruling, skipped, type Table } from './ruling.js';
import { explainsHangUp, wantsSecurity } from './security-requests.js';

/** The reasons that a host can give for ending a link (Core Vol 4 Part E 7.1.6), and those that stacks give besides. */
const OF_A_HOST: number[] = [
  Status.authenticationFailure,
  Status.pinOrKeyMissing,
  Status.remoteUserTerminatedConnection,
  Status.remoteDeviceLowResources,
  Status.remoteDevicePowerOff,
  Status.connectionTerminatedByLocalHost,
  Status.unsupportedRemoteFeature,
  Status.pairingWithUnitKeyNotSupported,
  Status.insufficientSecurity,
  Status.unacceptableConnectionParameters,
];

/** The peer fell silent. A fading radio and a device that resets look alike. */
const TIMEOUTS: number[] = [Status.connectionTimeout, Status.llResponseTimeout];

/**
 * - `ours`: we ended it;
 * - `keys`: encryption was started with a key that the other side does not share;
 * - `free`: a client that runs by itself left, as it may;
 * - `parameters`: the target left over the connection parameters;
 * - `habit`: it left when it has been found always to;
 * - `hang-up`: it left otherwise;
 * - `controller`: its controller dropped a link that nothing else can break;
 * - `timeout` and `radio`: every other reason. They come from a link layer, and interference can cause each.
 */
export type Cause = 'ours' | 'keys' | 'free' | 'parameters' | 'habit' | 'hang-up' | 'controller' | 'timeout' | 'radio';

export const byHost = ({ reason }: LinkEnd): boolean => OF_A_HOST.includes(reason);

const CAUSES: Table<LinkEnd, Cause> = [
  [(end) => end.asked && (!end.lossy || (byHost(end) && !end.unacknowledged)), () => 'ours'],
  [(end) => end.encrypting && end.reason === Status.connectionTerminatedDueToMicFailure, () => 'keys'],
  [(end) => end.asked && byHost(end), () => 'timeout'],
  [(end) => end.leaves && (byHost(end) || !end.lossy || end.leaves === 'silently'), () => 'free'],
  [(end) => byHost(end) && end.overParameters, () => 'parameters'],
  [(end) => byHost(end) && end.habit, () => 'habit'],
  [byHost, () => 'hang-up'],
  [({ lossy }) => !lossy, () => 'controller'],
  [({ reason }) => TIMEOUTS.includes(reason), () => 'timeout'],
];

export function causeOf(end: LinkEnd): Cause {
  return lookUp(CAUSES, end) ?? 'radio';
}

export const isLoss = (end: LinkEnd): boolean => ['timeout', 'radio'].includes(causeOf(end));
export const isHangUp = (end: LinkEnd): boolean => ['habit', 'hang-up'].includes(causeOf(end));

/** Whether it may have decided the attempt. A case can allow a hang-up, but then not pass by some other end. */
export function castsDoubt(end: LinkEnd, passed: boolean): boolean {
  const cause = causeOf(end);
  if (cause === 'ours' || cause === 'free' || cause === 'controller') return false;
  return !passed || (!end.asked && cause !== 'hang-up' && cause !== 'keys');
}

export function describeEnd(end: LinkEnd): string {
  const how = isLoss(end) ? 'the link was lost' : 'the target ended the link';
  return `${how} with ${describeStatus(end.reason)}`;
}

export function keysDiffer({ encrypting, reason }: LinkEnd): Ruling {
  const [rule, key] = encrypting === 'pairing' ? ['smp.method', 'this pairing'] : ['smp.bond', 'the bond'];
  return fail(
    rule,
    `the keys differ: the target did not encrypt with the key of ${key}, as ${describeStatus(reason)} shows`,
  );
}

/** What an end means if it proves to be the target's doing. */
const DISCONNECTIONS: Table<Observation<'disconnection'>, Ruling> = [
  [(end) => causeOf(end) === 'keys', keysDiffer],
  [
    (end) => causeOf(end) === 'free',
    () => ({ ...skipped('the client hung up before the case could judge it'), doubt: 'left' }),
  ],
  [
    ({ securityRequest, reason }) => explainsHangUp(securityRequest, reason),
    ({ securityRequest }) => wantsSecurity(securityRequest, 'hangs up'),
  ],
  [always, ({ reason }) => fail('target.alive', `the link went down, with ${describeStatus(reason)}`)],
];

export function ruleOnDisconnection(disconnection: Observation<'disconnection'>): Ruling | undefined {
  return lookUp(DISCONNECTIONS, disconnection);
}

const MOST_REPEATS = { loss: 4, parameters: 2 };

function persists({ alike, last, unrepeatable }: Ends): Ruling {
  const times = unrepeatable ? 'and the case cannot be repeated on this target' : `in ${alike.length} attempts`;
  return rigError(`${describeEnd(last)}, ${times}: check range, interference and the adapter`);
}

function resets({ last, atSamePoint }: Ends): Ruling {
  const message = `the target resets: it fell silent at the same point in ${atSamePoint} attempts, and a link with other traffic held`;
  return { ...fail('target.alive', message), evidence: { sent: last.lastSent } };
}

const AFTER_LOSS: Table<Ends, AfterEnd> = [
  [({ unrepeatable }) => unrepeatable, persists],
  [({ alike }) => alike.length <= MOST_REPEATS.loss, () => 'repeat'],
  [({ last, atSamePoint }) => causeOf(last) === 'radio' || atSamePoint < MOST_REPEATS.loss, persists],
  [({ control }) => !control, () => 'control'],
  // The control may only have come after a burst of interference.
  [({ control, triedSinceControl }) => control === 'held' && !triedSinceControl, () => 'repeat'],
  [({ control }) => control === 'held', resets],
  [always, persists],
];

const AFTER_END: Table<Ends, AfterEnd | undefined> = [
  [({ last }) => isLoss(last), (ends) => lookUp(AFTER_LOSS, ends)],
  [({ last }) => isHangUp(last), afterHangUp],
  // Each time, the run gives the target more of what it asks for.
  [({ last, alike }) => causeOf(last) === 'parameters' && alike.length <= MOST_REPEATS.parameters, () => 'repeat'],
  // A packet that interference has changed can pass its CRC, and fail its MIC.
  [
    ({ last, alike, unrepeatable }) => causeOf(last) === 'keys' && last.lossy && alike.length === 1 && !unrepeatable,
    () => 'repeat',
  ],
];

const kindOf = (end: LinkEnd): string => (isLoss(end) ? 'loss' : isHangUp(end) ? 'hang-up' : causeOf(end));

export function afterEnd(cutShort: CutShort): AfterEnd {
  const last = cutShort.ends.at(-1) as LinkEnd;
  const alike = cutShort.ends.filter((end) => kindOf(end) === kindOf(last));
  const atSamePoint = alike.filter((end) => end.point === last.point && end.reason === last.reason).length;
  return lookUp(AFTER_END, { ...cutShort, last, alike, atSamePoint }) ?? 'stands';
}
