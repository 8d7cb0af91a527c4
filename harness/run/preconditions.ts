// What a case lacks before it begins: a flag, a driver, or something of the driver's.
import type { Need } from '../../reports/result.js';
import type { AttemptSetup } from '../play/attempt.js';
import { lackedFeature } from '../play/feature-words.js';
import { requiredQueries, requiredSteps } from '../suite/required.js';
import type { Case } from '../suite/model.js';
import { needIn, NEEDS_DRIVER } from '../verdict/skips.js';
import type { JobOptions } from './options.js';

export interface Unmet {
  reason: string;
  need: Need;
}

const unmet = (reason: string): Unmet => ({ reason, need: needIn(reason) });

function ofDriver({ fixture }: AttemptSetup, one: Case): Unmet[] {
  if (one.methods.length + one.features.length === 0 || fixture.client) return [];
  if (!fixture.application) return [unmet(NEEDS_DRIVER)];
  const { hello } = fixture.application;
  const lacked = (what: string, reason: string): Unmet => {
    const need = needIn(reason);
    return { reason, need: need.kind === 'flag' ? need : { kind: 'capability', what } };
  };
  return [
    ...one.methods
      .filter((name) => !hello.methods.includes(name))
      .map((name) =>
        lacked(`"${name}" in the driver`, String(hello.lacks?.[name] ?? `the driver has no method "${name}"`)),
      ),
    ...one.features
      .filter((name) => !hello.features.includes(name))
      .map((name) => lacked(`"${name}" in the driver`, lackedFeature(hello, name))),
  ];
}

/** Its steps are sure to ask for the application, though they call no method. */
export function reachesApplication(one: Case): boolean {
  return (
    requiredQueries(one).some(({ query }) => query.driven) ||
    requiredSteps(one.steps).some((step) => step.do === 'event')
  );
}

/** The one that is hardest to lift comes first. */
export function unmetPreconditions(setup: AttemptSetup, one: Case, options: JobOptions): Unmet[] {
  const all = ofDriver(setup, one);
  if (one.slow && !setup.runtime.timeouts.waitsInFull)
    all.push(unmet('it waits out 30 s of real time, which needs --slow'));
  if (one.pairs && !setup.fixture.application && !options.pair)
    all.push(unmet('it pairs with the target, which needs --pair'));
  return all;
}
