import type { DeviceAddress } from '../../../../bluetooth/wire/address.js';
import { hexNumber } from '../../../../bluetooth/wire/hex.js';
import { CallError } from '../../protocol.js';
import { disconnected } from '../../stack/open-calls.js';
import { cutShort, onWholeOrCut } from '../cut-events.js';
import type { Iut } from '../iut.js';
import { unlessRefused } from '../session.js';
import { GattClient } from '../wire/gatt-client.js';
import type { Command, Message } from '../wire/message.js';

type Addressed = { peer: DeviceAddress };
type Ending<Body> = { body: Body } | { error: CallError };

/** The results that are only a status. A tester gathers any other in one buffer for all its procedures. */
const WITHOUT_DATA: Message[] = [
  GattClient.mtuExchanged,
  GattClient.writeDone,
  GattClient.writeLongDone,
  GattClient.notificationsConfigured,
  GattClient.indicationsConfigured,
];

/** Runs the procedures of the GATT Client service, each of which is a command and, later, an event. */
export class Procedures {
  private readonly awaited = new Set<Message>();

  constructor(private readonly iut: Iut) {}

  /** For a command that has no result. */
  async begin<Body extends Addressed>(command: Command<Body>, body: Omit<Body, 'peer'>): Promise<void> {
    const { iut } = this;
    await iut.session.send(command, { ...body, peer: iut.peer } as Body).catch((error: unknown) => {
      throw error instanceof CallError && iut.peers.length === 0 ? disconnected() : error;
    });
  }

  /** Gives the event, whatever its status. */
  async outcome<Body extends Addressed, Result>(
    command: Command<Body>,
    body: Omit<Body, 'peer'>,
    event: Message<Result>,
  ): Promise<Result> {
    const { iut, awaited } = this;
    // An event does not say which command it answers.
    if ([...awaited].some((other) => other === event || ![other, event].some((one) => WITHOUT_DATA.includes(one))))
      throw new CallError('unsupported', 'BTP cannot tell the results of these two procedures apart');
    awaited.add(event);
    const ending = await iut
      .until<Ending<Result>>((end) => {
        this.begin(command, body).catch((error: CallError) => end({ error }));
        return [
          iut.disconnected.on(() => end({ error: disconnected() })),
          onWholeOrCut(
            iut,
            event,
            (result) => end({ body: result }),
            (payload) => end({ error: new CallError('unsupported', cutShort(event, payload)) }),
          ),
        ];
      })
      .finally(() => awaited.delete(event));
    if (!ending || 'error' in ending) throw ending?.error ?? disconnected();
    return ending.body;
  }

  /** Gives the event if its status is success. */
  async run<Body extends Addressed, Result extends { status: number }>(
    command: Command<Body>,
    body: Omit<Body, 'peer'>,
    event: Message<Result>,
  ): Promise<Result> {
    const result = await this.outcome(command, body, event);
    const { status } = result;
    if (status === 0) return result;
    throw await this.failure(new CallError('att', `${command.name} ended with ${hexNumber(status, 1)}`, status));
  }

  /** A procedure that the link's end cuts short may be reported first, with a status that looks like an ATT error. */
  async failure(error: CallError): Promise<CallError> {
    const { iut } = this;
    await iut.session.send(GattClient.supportedCommands, {}).catch(unlessRefused);
    return iut.peers.length === 0 ? disconnected() : error;
  }
}
