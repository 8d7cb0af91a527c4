import { ERRORS } from '../../../bluetooth/wire/att-errors.js';
import { DriverGone } from '../driver.js';
import type { Params } from '../protocol.js';
import type { Iut } from './iut.js';
import { unlessRefused } from './session.js';
import { Gatt } from './wire/gatt.js';

/** As many as fit a request at the default MTU. */
const MOST_TRIED = 11;
/** For a request to be answered, on a link of any usual interval. */
const ROUND_TRIP_MS = 400;

/** What trials have shown of the client procedures in a tester's service 2. Until then, the worst that is known. */
export class ClientLimits {
  /** How many handles a multiple read takes. */
  mostHandles = 5;
  /** Read Multiple Variable asks for handles that it was not given. */
  mayPadHandles = true;
  /** Turning a subscription off crashes it. */
  diesUnsubscribing = false;
  unsubscribingTried = false;
}

async function tryMultipleReads(iut: Iut, limits: ClientLimits, handle: number): Promise<void> {
  const read = (command: typeof Gatt.readMultiple, count: number) =>
    iut.session
      .send(command, { peer: iut.peer, handles: Array<number>(count).fill(handle) }, Infinity)
      .catch(unlessRefused);
  let count = MOST_TRIED;
  while (count >= 2 && !(await read(Gatt.readMultiple, count))) count--;
  const limited = count >= 2 && count < MOST_TRIED;
  limits.mostHandles = limited ? count : Infinity;
  // A full list leaves no room for padding. Any other failure may be the stack's, and is left to the cases.
  limits.mayPadHandles =
    limited &&
    (await read(Gatt.readMultipleVariable, 2))?.error === ERRORS['invalid-handle'] &&
    (await read(Gatt.readMultipleVariable, count))?.error === 0;
}

async function tryUnsubscribing(iut: Iut, limits: ClientLimits, cccd: number): Promise<void> {
  const configure = async (on: boolean): Promise<void> => {
    await iut.session.send(Gatt.configureNotifications, { peer: iut.peer, on, cccd }, Infinity);
    await iut.until(() => [], ROUND_TRIP_MS);
  };
  await configure(true);
  try {
    await configure(false);
    await iut.session.send(Gatt.supportedCommands, {});
  } catch (error) {
    limits.diesUnsubscribing = error instanceof DriverGone;
    throw error;
  } finally {
    limits.unsubscribingTried = true;
  }
}

/** What may crash the tester comes last, and only if it can be restarted. */
export async function tryOut(iut: Iut, { handle, cccd }: Params<'try-out'>): Promise<void> {
  const limits = iut.firmware.learnt(ClientLimits);
  await tryMultipleReads(iut, limits, handle);
  if (iut.firmware.restartable) await tryUnsubscribing(iut, limits, cccd);
}
