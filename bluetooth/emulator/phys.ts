import { Phy, Role, Status } from '../wire/hci.js';
import { Commands, type ParametersOf } from '../wire/hci-commands.js';
import { Events } from '../wire/hci-events.js';
import type { CommandTable, OnConnection } from './command-table.js';
import { type End, EVERY_PHY, NO_PREFERENCE, type PhyPreference } from './end.js';

const { success, commandDisallowed, invalidHciCommandParameters: invalid, unsupportedFeature } = Status;

const FASTEST_FIRST = [Phy.le2M, Phy.le1M, Phy.coded];

/** Gives a status if the parameters are not valid. */
function preferenceOf({
  allPhys,
  txPhys,
  rxPhys,
}: ParametersOf<typeof Commands.leSetDefaultPhy>): PhyPreference | number {
  const [tx, rx] = [allPhys & 1 ? EVERY_PHY : txPhys, allPhys & 2 ? EVERY_PHY : rxPhys];
  if (tx === 0 || rx === 0) return invalid;
  return (tx | rx) & ~EVERY_PHY ? unsupportedFeature : { tx, rx };
}

/** The fastest PHY that suits both hosts. If none does, the sender stays where it is. */
function choose(sender: End): number {
  const common = sender.preferredPhys.tx & sender.remote.preferredPhys.rx;
  return FASTEST_FIRST.find((phy) => common & (1 << (phy - 1))) ?? sender.phy;
}

const physOf = ({ handle, phy, remote }: End) => ({ handle, txPhy: phy, rxPhy: remote.phy });

/** The PHY Update procedure (Core Vol 6 Part B 5.1.10). The asker's host always hears the outcome; the other, of a change. */
function update(asker: End): void {
  const { remote } = asker;
  const central = asker.role === Role.central ? asker : remote;
  const finish = (near: number, far: number): void => {
    const changed = near !== asker.phy || far !== remote.phy;
    [asker.phy, remote.phy] = [near, far];
    asker.updatingPhy = false;
    for (const end of changed ? [asker, remote] : [asker])
      end.outbox.event(Events.lePhyUpdateComplete, { status: success, ...physOf(end) });
  };
  const indicate = (): void => {
    const [near, far] = [choose(asker), choose(remote)];
    const stays = near === asker.phy && far === remote.phy;
    central.send(() => (stays ? finish(near, far) : central.carrier.atInstant(() => finish(near, far))));
  };
  asker.updatingPhy = true;
  if (asker === central) asker.ask(indicate);
  else if (asker.heard) asker.send(indicate);
}

/** One controller's PHY commands (Core Vol 4 Part E 7.8.47 to 7.8.49). */
export class Phys {
  /** For connections that are yet to be made. */
  defaults = NO_PREFERENCE;

  reset(): void {
    this.defaults = NO_PREFERENCE;
  }

  serve(table: CommandTable, on: OnConnection): void {
    on(Commands.leReadPhy, physOf);
    table.on(Commands.leSetDefaultPhy, (parameters) => {
      const preference = preferenceOf(parameters);
      if (typeof preference === 'number') return preference;
      this.defaults = preference;
      return success;
    });
    on(Commands.leSetPhy, (end, parameters) => {
      const preference = preferenceOf(parameters);
      if (typeof preference === 'number') return preference;
      if (end.updatingPhy) return commandDisallowed;
      end.preferredPhys = preference;
      update(end);
      return success;
    });
  }
}
