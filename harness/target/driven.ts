import { packageVersion } from '../../bluetooth/package-root.js';
import { isBtp } from '../../peers/drivers/btp/spec.js';
import { launchDriver } from '../../peers/drivers/launch.js';
import type { Role } from '../../peers/drivers/protocol.js';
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
