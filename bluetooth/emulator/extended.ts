// The extended commands for advertising, scanning and initiating.
import { Status } from '../wire/hci.js';
import { advertisingSetEnable, Commands, initiatingPhy, scanningPhy } from '../wire/hci-commands.js';
import type { Advertiser, Start } from './advertiser.js';
import { AdvertisingSet, MAX_EXTENDED_DATA } from './advertising-set.js';
import type { CommandTable } from './command-table.js';
import { EVERY_PHY } from './end.js';
import { TX_POWER } from './identity.js';
import type { Radio } from './radio.js';

const { success, commandDisallowed, invalidHciCommandParameters: invalid, unsupportedFeature } = Status;

const MOST_SETS = 16;
const LAST_HANDLE = 0xef;
const LONGEST_SCAN = 0xffff;
/** LE 1M and LE Coded, as a mask. */
const PRIMARY_PHYS = 0b101;
const SCAN_PERIOD_UNIT_MS = 1280;
const FILTER_EACH_PERIOD = 2;

/** Some hosts ask these at start-up and then use the other kind of commands, so they commit a host to neither. */
const QUESTIONS = [
  Commands.leReadAdvertisingTxPower,
  Commands.leReadMaximumAdvertisingDataLength,
  Commands.leReadNumberOfAdvertisingSets,
].map(({ opcode }) => opcode);

/** Core Vol 4 Part E 3.1.1. */
function kindOf(opcode: number): Radio['commands'] {
  if (QUESTIONS.includes(opcode)) return undefined;
  if (opcode >= Commands.leSetAdvertisingParameters.opcode && opcode <= Commands.leCreateConnection.opcode)
    return 'legacy';
  const { leSetExtendedAdvertisingParameters: first, leExtendedCreateConnection: last } = Commands;
  return opcode >= first.opcode && opcode <= last.opcode ? 'extended' : undefined;
}

/** How many PHYs a mask has after its first. */
const furtherPhys = (phys: number): number => Math.max(0, phys.toString(2).replaceAll('0', '').length - 1);

export function serveExtended(table: CommandTable, radio: Radio): void {
  table.refusal = (opcode) => {
    const kind = kindOf(opcode);
    if (radio.quirks.refuseExtended && kind === 'extended' && opcode >= Commands.leSetExtendedScanParameters.opcode) {
      radio.commands ??= kind;
      return Status.unknownHciCommand;
    }
    if (kind && radio.quirks.mixCommands) radio.commands = kind;
    return kind && (radio.commands ??= kind) !== kind ? commandDisallowed : undefined;
  };
  serveSets(table, radio.advertiser);

  // The air has one channel, so the first PHY's parameters stand for all.
  table.on(
    Commands.leSetExtendedScanParameters,
    (parameters) => {
      if (parameters.phys & ~PRIMARY_PHYS) return unsupportedFeature;
      return parameters.phys ? radio.scanner.configure(parameters, LONGEST_SCAN) : invalid;
    },
    ({ phys }) => furtherPhys(phys) * scanningPhy.size,
  );
  table.on(Commands.leSetExtendedScanEnable, ({ enable, filterDuplicates, duration, period }) => {
    const periodic = duration > 0 && period > 0;
    if (enable && periodic && 10 * duration >= SCAN_PERIOD_UNIT_MS * period) return invalid;
    if (enable && filterDuplicates > (periodic ? FILTER_EACH_PERIOD : 1)) return invalid;
    return radio.scanner.enable(enable, filterDuplicates === 1, periodic ? 0 : 10 * duration);
  });
  table.on(
    Commands.leExtendedCreateConnection,
    (request) => {
      if (request.phys & ~EVERY_PHY) return unsupportedFeature;
      return request.phys & PRIMARY_PHYS ? radio.initiate(request, LONGEST_SCAN) : invalid;
    },
    ({ phys }) => furtherPhys(phys) * initiatingPhy.size,
  );
}

function serveSets(table: CommandTable, advertiser: Advertiser): void {
  const { sets } = advertiser;
  const inSet = (handle: number, work: (set: AdvertisingSet) => number): number => {
    const set = sets.get(handle);
    return set ? work(set) : Status.unknownAdvertisingIdentifier;
  };
  const remove = (handles: number[]): number => {
    if (handles.some((handle) => sets.get(handle)?.running)) return commandDisallowed;
    for (const handle of handles) sets.delete(handle);
    return success;
  };

  table.on(Commands.leReadMaximumAdvertisingDataLength, () => ({ length: MAX_EXTENDED_DATA }));
  table.on(Commands.leReadNumberOfAdvertisingSets, () => ({ sets: MOST_SETS }));
  table.on(Commands.leRemoveAdvertisingSet, ({ set }) => inSet(set, () => remove([set])));
  table.on(Commands.leClearAdvertisingSets, () => remove([...sets.keys()]));
  table.on(Commands.leSetExtendedAdvertisingParameters, ({ set: handle, ...parameters }) => {
    if (handle > LAST_HANDLE) return invalid;
    if (!sets.has(handle) && sets.size >= MOST_SETS) return Status.memoryCapacityExceeded;
    const set = sets.get(handle) ?? new AdvertisingSet(handle);
    const status = set.configure(parameters);
    if (status !== success) return status;
    sets.set(handle, set);
    return { txPower: TX_POWER };
  });
  table.on(Commands.leSetAdvertisingSetRandomAddress, ({ set: handle, address }) =>
    inSet(handle, (set) => {
      if (set.running && set.is('connectable')) return commandDisallowed;
      set.randomAddress = address;
      advertiser.radio.changed();
      return success;
    }),
  );
  for (const [command, which] of [
    [Commands.leSetExtendedAdvertisingData, 'data'],
    [Commands.leSetExtendedScanResponseData, 'scanResponse'],
  ] as const)
    table.on(
      command,
      ({ set: handle, operation }, data) => inSet(handle, (set) => advertiser.write(set, which, operation, data)),
      ({ length }) => length,
    );
  table.on(
    Commands.leSetExtendedAdvertisingEnable,
    ({ enable, sets: count }, list) => {
      if (enable > 1 || (enable && count === 0)) return invalid;
      const starts: Start[] = [];
      for (let index = 0; index < count; index++) {
        const entry = advertisingSetEnable.decode(list.subarray(index * advertisingSetEnable.size));
        const set = entry && sets.get(entry.set);
        if (!set) return Status.unknownAdvertisingIdentifier;
        if (starts.some((start) => start.set === set)) return invalid;
        starts.push({ ...entry, set });
      }
      if (enable) return advertiser.enable(starts);
      return advertiser.disable(count === 0 ? advertiser.running : starts.map(({ set }) => set));
    },
    ({ sets: count }) => count * advertisingSetEnable.size,
  );
}
