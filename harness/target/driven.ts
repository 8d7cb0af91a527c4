import { RigError } from '../../bluetooth/errors.js';
import { packageVersion } from '../../bluetooth/package-root.js';
import { isBtp } from '../../peers/drivers/btp/spec.js';
import { launchDriver } from '../../peers/drivers/launch.js';
import type { OwnValue, Result, Role } from '../../peers/drivers/protocol.js';
import { ReferenceDriver } from '../../peers/drivers/reference/driver.js';
import type { Profile } from '../../peers/server/profile.js';
import { loadProfile, shipped } from '../suite/load.js';
import { Application } from './application.js';
import type { Runtime } from '../runtime/runtime.js';
import type { TargetOptions } from './options.js';
import type { Rig } from '../rig/rig.js';

let standardProfile: Profile | undefined;

export function servedProfile(options: TargetOptions): Profile {
  return options.profile ?? (standardProfile ??= loadProfile(shipped('profiles', 'standard.yaml')));
}

const MOST_PARTS = 1000;
const OWN_FIELDS = { id: 'string', uuid: 'string', value: 'string', handle: 'number', maxLength: 'number' };

function ownValuesIn(served: unknown): OwnValue[] | undefined {
  const own = (served as { own?: unknown } | null)?.own ?? undefined;
  const isValue = (one: Record<string, unknown> | null): boolean =>
    Object.entries(OWN_FIELDS).every(([key, type]) => typeof one?.[key] === type);
  if (own === undefined || (Array.isArray(own) && own.every(isValue))) return own as OwnValue[] | undefined;
  throw new RigError(
    `the driver answered "serve" with an "own" that is not a list of { ${Object.keys(OWN_FIELDS).join(', ')} }`,
  );
}

export type ServeAnswer = Omit<Result<'serve'>, 'address'>;

export function readServeAnswer(served: unknown): ServeAnswer {
  const { parts, notes } = (served ?? {}) as Record<string, unknown>;
  return {
    own: ownValuesIn(served),
    parts: Number.isInteger(parts) ? Math.min(Number(parts), MOST_PARTS) : undefined,
    notes: Array.isArray(notes) ? notes.map(String) : undefined,
  };
}

/** A driven stack on the rig's target adapter. It is not started yet. */
export function applicationOn(
  runtime: Runtime,
  rig: Rig,
  driver: string,
  role: Role,
  options: TargetOptions,
): Application {
  const launch = async () => {
    if (isBtp(driver)) return { adapter: '', driver: (await import('./btp.js')).btpDriverOn(rig, driver, options) };
    if (driver !== 'reference') return { adapter: await rig.reachableTargetSpec(), driver: launchDriver(driver) };
    const reference = new ReferenceDriver({
      clock: rig.clock,
      version: packageVersion(),
      parts: options.parts,
      commands: rig.hciCommands,
      open: (spec) => rig.transport(spec),
    });
    return { adapter: rig.targetSpec ?? rig.spec, driver: reference };
  };
  return new Application(runtime, role, launch);
}
