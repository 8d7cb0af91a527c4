// Calls whose driver is not told the whole outcome, and what the runner makes of their success.
import { SKEW_MS } from '../../../bluetooth/host/lags.js';
import { CCCD } from '../../../bluetooth/wire/gatt.js';
import type { Feature, MethodName } from '../../../peers/drivers/protocol.js';
import type { Tester } from '../../connection/tester.js';
import { skip } from '../../runtime/stop.js';
import type { KnownAttribute } from '../../survey/attributes.js';

export interface Unreported {
  /** Why a case that turns on it is skipped. */
  reason: string;
  /** For a call that answers early: whether its procedure has ended since the target had sent `since` PDUs. */
  ended?: (tester: Tester, since: number) => boolean;
}

const SUBSCRIPTION: Unreported = {
  reason: 'the driver is not told how the write to a CCCD ends',
  ended: ({ inbox }, since) =>
    inbox.all.some(({ number, packet }) => number > since && packet.name === 'write-request'),
};

const UNREPORTED: [Feature, MethodName[], Unreported][] = [
  [
    'early-indications',
    ['indicate'],
    { reason: 'the driver is not told when an indication is confirmed', ended: () => true },
  ],
  [
    'early-exchanges',
    ['exchange-mtu'],
    { reason: 'the driver is not told how an MTU exchange ends', ended: ({ att }) => att.statedMtu !== undefined },
  ],
  ['early-subscriptions', ['subscribe', 'unsubscribe'], SUBSCRIPTION],
  [
    'early-pairing',
    ['pair'],
    {
      reason: 'the driver is not told when the keys have been distributed',
      ended: ({ endpoint }) => !endpoint.security.isPairing,
    },
  ],
  [
    'unreported-discovery-errors',
    ['discover', 'discover-services', 'find-included', 'discover-characteristics', 'discover-descriptors'],
    { reason: 'the driver is not told whether a discovery has failed' },
  ],
];

export function unreportedIn(method: MethodName, features: Feature[]): Unreported | undefined {
  return UNREPORTED.find(([feature, methods]) => features.includes(feature) && methods.includes(method))?.[2];
}

/** Waits until the procedure has ended on the wire, and our last packet has had the time to reach the stack. */
export async function awaitEnd({ ended }: Unreported, tester: Tester, since: number): Promise<void> {
  if (!ended) return;
  const { waiter, timeouts } = tester.runtime;
  await waiter.until(() => ended(tester, since) || !tester.connection.open || undefined, timeouts.application);
  await tester.speed.drainTo(0);
  await waiter.until(() => undefined, SKEW_MS);
}

/** For a driver that cannot choose the kind of update: skips if a client would get another kind than the call means. */
export function checkUpdateKind(method: MethodName, source: KnownAttribute | undefined, testers: Tester[]): void {
  const meant = method === 'notify' || method === 'indicate' ? CCCD[method] : 0;
  const cccd = source?.cccd?.handle;
  if (cccd && testers.some(({ att }) => att.lastWritten(cccd) & ~meant))
    throw skip('the driver cannot choose between a notification, an indication and neither', true);
}
