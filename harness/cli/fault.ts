import { VirtualClock } from '../../bluetooth/clock.js';
import { Link } from '../../bluetooth/emulator/link.js';
import { UsageError } from '../../bluetooth/errors.js';
import { partsWith } from '../../peers/deviation.js';
import { FAULTS } from '../../peers/faults/all.js';
import type { RunOptions } from '../run/options.js';
import { unknownWord } from '../suite/problem.js';
import { ANY_CLIENT } from '../target/client-identity.js';
import type { Settings } from './settings.js';

export function withFault({ fault: name = '', driver, target, launch, role }: Settings): RunOptions {
  const fault = FAULTS.find((one) => one.name === name);
  if (!fault)
    throw new UsageError(
      unknownWord(
        'fault',
        name,
        FAULTS.map((one) => one.name),
      ),
    );
  if ((driver ?? ((target ?? launch) ? undefined : 'reference')) !== 'reference')
    throw new UsageError('only the reference stack can be given a fault');
  const parts = partsWith(fault.change);
  if (fault.blackBox !== 'only') return { parts, role: role ?? fault.role };
  const clock = new VirtualClock();
  return { parts, role: 'client', target: ANY_CLIENT, referenceCentral: {}, world: { clock, link: new Link(clock) } };
}
