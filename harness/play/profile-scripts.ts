// What a profile has the peer do by itself, under `gattspec serve` and for a black-box client.
import { keepNotifying } from '../../peers/server/periodic.js';
import type { GattServer } from '../../peers/server/server.js';
import type { Clock } from '../../bluetooth/clock.js';
import type { Rule } from '../../reports/result.js';
import type { Tester } from '../connection/tester.js';
import { skip } from '../runtime/stop.js';
import { Scope } from '../suite/evaluate.js';
import type { ScriptedProfile } from '../suite/model.js';
import { nameAttributes } from './peer-database.js';
import type { PlannedCase } from './planned-case.js';
import { StepRunner } from './step-runner.js';

function noTarget(): never {
  throw skip('a script in a profile cannot make connections');
}

/** Puts the profile's scripts to work on this connection, until the runner is ended. */
export function playScripts(
  profile: ScriptedProfile,
  tester: Tester,
  planned: PlannedCase,
  rules: Map<string, Rule>,
): StepRunner {
  const scope = new Scope().set('offer', tester.offer).follow('mtu', () => tester.att.mtu);
  const database = nameAttributes(tester.endpoint.session.server.database, scope);
  const target = { database, tester, reconnect: noTarget, connectAnother: noTarget, useDatabase: () => undefined };
  const runner = new StepRunner({ runtime: tester.runtime, target, planned, rules });
  for (const script of profile.scripts ?? []) runner.scripts.add(script, scope.set('db', database));
  return runner;
}

/** Notifies the server's clients of each characteristic with `notify-every`. Gives the function that stops it. */
export function notifyPeriodically(clock: Clock, profile: ScriptedProfile, server: GattServer): () => void {
  return keepNotifying(clock, profile, (id, value) => {
    const attribute = server.database.attributes.find((one) => one.id === id);
    for (const session of server.sessions) if (attribute && !session.bearer.ended) session.notify({ attribute, value });
  });
}
