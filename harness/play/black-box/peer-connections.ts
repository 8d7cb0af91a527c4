import { LAST_HANDLE } from '../../../bluetooth/wire/att.js';
import { layOut } from '../../../peers/server/layout.js';
import { GattServer } from '../../../peers/server/server.js';
import type { Rule } from '../../../reports/result.js';
import { Tester } from '../../connection/tester.js';
import type { Runtime } from '../../runtime/runtime.js';
import { isStopOrCrash } from '../../runtime/stop.js';
import { Scope } from '../../suite/evaluate.js';
import type { ScriptedProfile } from '../../suite/model.js';
import type { KnownDatabase } from '../../survey/attributes.js';
import type { ClientPresence } from '../../target/client-presence.js';
import type { Pairing } from '../../target/pairing.js';
import { byHost } from '../../verdict/link-ends.js';
import { nameAttributes } from '../peer-database.js';
import type { PlannedCase } from '../planned-case.js';
import { notifyPeriodically, playScripts } from '../profile-scripts.js';
import { type Pace, WatchedConnection } from './watched-connection.js';

/** A process takes a moment longer to end than its link does. */
const EXIT_NEWS_MS = 300;

export interface PeerSetup {
  runtime: Runtime;
  presence: ClientPresence;
  pairing: Pairing;
  profile: ScriptedProfile;
  rules: Map<string, Rule>;
  pace: Pace;
}

/** The profile as it is written, for the client's connections. */
export interface Peer {
  server: GattServer;
  database: KnownDatabase;
  offer: number;
  /** The case that its scripts are part of. */
  planned: PlannedCase;
}

/** Serves the profile to a black-box client, a connection at a time. */
export class PeerConnections {
  /** The client ends links without a word, as a program does that exits. */
  vanishes: boolean;
  /** The cases after which it had to be started again, though it usually comes back by itself. */
  readonly restartedAfter = new Set<string>();
  private current: WatchedConnection | undefined;
  private answersProbe: boolean | undefined;
  /** The case that the last connection was for, and whether the client still answered at its end. */
  private last: { id?: string; deaf: boolean } = { deaf: false };

  constructor(private readonly setup: PeerSetup) {
    this.vanishes = setup.presence.process !== undefined;
  }

  /** The client did not answer at the end of its last connection, as it usually does. */
  get leftDeaf(): boolean {
    return this.last.deaf;
  }

  /** Values that an earlier case wrote are gone. */
  newPeer(planned: PlannedCase, offer: number): Peer {
    const server = new GattServer(layOut(this.setup.profile), this.setup.pairing.device);
    return { server, database: nameAttributes(server.database, new Scope()), offer, planned };
  }

  /** `accepted` gets the connection before the client's first PDU. `id` names the case, if it is for one. */
  async connect(
    peer: Peer,
    accepted: (connection: WatchedConnection) => void,
    id?: string,
    midCase = false,
  ): Promise<void> {
    const { runtime, presence, pairing, profile, rules, pace } = this.setup;
    const { server, database, offer, planned } = peer;
    await this.hangUp();
    await presence.invite({
      midCase,
      overdue: () => this.overdue(),
      accept: (connection) => {
        const leaves = this.vanishes ? 'silently' : 'openly';
        const tester = new Tester(runtime, connection, { server, offer, pairing, leaves });
        runtime.liveness.answered();
        runtime.liveness.sent();
        runtime.journal.trace.note('the client has connected');
        const scripts = playScripts(profile, tester, planned, rules);
        const stopNotifying = notifyPeriodically(runtime.clock, profile, server);
        connection.closed.on(() => (scripts.end(), stopNotifying()));
        this.last = { id, deaf: false };
        accepted((this.current = new WatchedConnection(tester, database, pace)));
      },
    });
  }

  /** A stack that has hung looks like one that has finished, until it is asked something. */
  async probe(): Promise<void> {
    const { waiter, timeouts } = this.setup.runtime;
    const { att, connection } = this.current?.tester ?? {};
    if (!att || !connection?.open || att.requestOpen || this.answersProbe === false || waiter.caseAborted) return;
    att.send({ name: 'find-information-request', start: LAST_HANDLE, end: LAST_HANDLE });
    const ended = await waiter
      .until(() => !att.requestOpen || !connection.open || undefined, timeouts.forReply(0, 'short'))
      .catch((error: unknown) => {
        if (!isStopOrCrash(error)) throw error;
        return true;
      });
    att.clear();
    if (connection.open) this.answersProbe ??= !att.requestOpen;
    this.last.deaf = this.answersProbe === true && !ended;
  }

  async hangUp(): Promise<void> {
    const { runtime, presence } = this.setup;
    const { tester } = this.current ?? {};
    this.current = undefined;
    if (!tester) return;
    const { process } = presence;
    if (tester.end && !byHost(tester.end) && process)
      await runtime.waiter.until(() => !process.running || undefined, EXIT_NEWS_MS).catch(() => undefined);
    runtime.liveness.linkEnds();
    await tester.hangUp();
  }

  /** It may have given up, as an application can. If its stack had stopped answering too, it has hung. */
  private overdue(): void {
    const { runtime, presence } = this.setup;
    const { id, deaf } = this.last;
    const message = 'it had stopped answering, and did not connect again';
    if (deaf) runtime.liveness.died({ kind: 'death', how: 'silent', message, output: presence.process?.lastOutput() });
    else if (id) this.restartedAfter.add(id);
  }
}
