// A client is free to do what it likes. So a case fails it for leaving its usual work only if that follows the case:
// each time, at one point, and not on the plain connections in between.
import type { AfterEnd } from './cut-short.js';
import type { Observation } from './observation.js';
import type { Outcome } from './outcome.js';
import { skipped } from './ruling.js';

/** Hanging up is a client's right, and costs no waiting, so it takes more proof than falling silent. */
const ATTEMPTS = { silent: 3, hungUp: 5 };

/** Undefined unless the last attempt failed for a departure alone. `control` is a plain connection, and then a repeat. */
export function afterDeparture(attempts: { ending?: Observation; outcome: Outcome }[]): AfterEnd | undefined {
  const { ending: last, outcome } = attempts.at(-1) ?? {};
  if (last?.kind !== 'departure' || outcome?.doubt !== 'chance') return undefined;
  if (outcome.findings.some(({ verdict, doubt }) => verdict === 'fail' && !doubt)) return undefined;
  const all = attempts.flatMap(({ ending }) => (ending?.kind === 'departure' ? ending : []));
  if (all.some(({ point }) => point !== last.point))
    return skipped('the client does not do the same twice, so nothing shows what this case does to it');
  if (all.length >= ATTEMPTS[last.hungUp ? 'hungUp' : 'silent']) return 'stands';
  return all.length === 1 ? 'repeat' : 'control';
}
