// Our own server or client as a black box, on an emulated link in virtual time.
import { VirtualClock } from '../../bluetooth/clock.js';
import { Link } from '../../bluetooth/emulator/link.js';
import { Adapter } from '../../bluetooth/host/adapter.js';
import type { PairingSettings, SecurityDevice } from '../../bluetooth/security/manager.js';
import type { CentralStyle } from '../../peers/client/central.js';
import { containing, containingTimers } from '../../peers/drivers/reference/containing.js';
import { Peripheral } from '../../peers/server/peripheral.js';
import type { Profile } from '../../peers/server/profile.js';
import { unpairedDevice } from '../../peers/server/server.js';
import { type Parts, REFERENCE_PARTS } from '../../peers/stack.js';
import type { RunOptions } from '../run/options.js';
import { loadProfile, shipped } from '../suite/load.js';

let standard: Profile | undefined;

/** With a Database Hash, as the driven reference server has. */
export function standardProfile(): Profile {
  return (standard ??= { ...loadProfile(shipped('profiles', 'standard.yaml')), hash: true });
}

/** A device with no input and no output, which bonds with anyone. */
export function pairingDevice(settings: Partial<PairingSettings> = {}): SecurityDevice {
  return {
    ...unpairedDevice(),
    settings: {
      io: 'no-input-no-output',
      secureConnections: true,
      mitm: false,
      bonding: true,
      keySize: 16,
      ...settings,
    },
  };
}

export function perfectWorld(): NonNullable<RunOptions['world']> {
  const clock = new VirtualClock();
  return { clock, link: new Link(clock) };
}

/** `options` point a run at it. If it throws, it is gone for good. */
export async function blackBox(
  profile: Profile,
  parts: Partial<Parts> = {},
  device?: SecurityDevice,
  { link, clock } = perfectWorld(),
): Promise<{ peripheral: Peripheral; adapter: Adapter; options: RunOptions }> {
  const all = { ...REFERENCE_PARTS, ...parts };
  const crash = (): void => void adapter.close();
  const adapter: Adapter = await Adapter.open(containing(link.attach(), crash), containingTimers(clock, crash), all);
  const peripheral = new Peripheral(adapter, profile, all, device);
  return { peripheral, adapter, options: { world: { link, clock }, target: await peripheral.advertise() } };
}

/** Points a run at the reference client, which it starts, and starts again, as it would a launched program. */
export function launchedClient(parts?: Parts, style: CentralStyle = {}): RunOptions {
  return { role: 'client', target: 'any', world: perfectWorld(), referenceCentral: style, parts };
}
