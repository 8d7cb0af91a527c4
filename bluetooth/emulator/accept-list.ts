import { addressKey, deviceAddress, type DeviceAddress } from '../wire/address.js';
import { Status } from '../wire/hci.js';
import { Commands } from '../wire/hci-commands.js';
import { ANONYMOUS } from '../wire/hci-extended-report.js';
import type { CommandTable } from './command-table.js';

const { success, commandDisallowed, invalidHciCommandParameters: invalid } = Status;
const SIZE = 32;
const NOBODY = 'anonymous';

export type Device = { addressType: number; address: string };

export function keyOf({ addressType, address }: Device): string {
  return addressType === ANONYMOUS ? NOBODY : addressKey(deviceAddress(addressType, address));
}

export class AcceptList {
  private readonly keys = new Set<string>();

  /** Without an address, it asks about anonymous advertisements. */
  has(address: DeviceAddress | undefined): boolean {
    return this.keys.has(address ? addressKey(address) : NOBODY);
  }

  reset(): void {
    this.keys.clear();
  }

  serve(table: CommandTable, inUse: () => boolean): void {
    const { keys } = this;
    const valid = ({ addressType }: Device) => addressType <= 1 || addressType === ANONYMOUS;
    const edit = (change: () => unknown): number => {
      if (inUse()) return commandDisallowed;
      change();
      return success;
    };
    table.on(Commands.leReadAcceptListSize, () => ({ size: SIZE }));
    table.on(Commands.leClearAcceptList, () => edit(() => keys.clear()));
    table.on(Commands.leAddToAcceptList, (device) => {
      if (!valid(device)) return invalid;
      if (keys.size >= SIZE && !keys.has(keyOf(device))) return Status.memoryCapacityExceeded;
      return edit(() => keys.add(keyOf(device)));
    });
    table.on(Commands.leRemoveFromAcceptList, (device) =>
      valid(device) ? edit(() => keys.delete(keyOf(device))) : invalid,
    );
  }
}
