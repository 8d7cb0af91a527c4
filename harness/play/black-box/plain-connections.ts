import type { Runtime } from '../../runtime/runtime.js';
import { isStopOrCrash, Stop } from '../../runtime/stop.js';
import { isLoss } from '../../verdict/link-ends.js';
import type { LinkEnd } from '../../verdict/observation.js';
import type { PlannedCase } from '../planned-case.js';
import type { BlackBoxClient } from './black-box-client.js';
import type { PeerConnections } from './peer-connections.js';
import type { WatchedConnection } from './watched-connection.js';

/** This many plain connections are waited out in full, before the client's own pauses set the wait. */
const UNHURRIED = 2;
/** A client whose first links are all lost is one that leaves without a word. */
const LOSSES_TO_KNOW = 3;
/** A client may idle, or hang up early, on a connection or two. */
const CHANCES = 3;

/** Connections on which the peer does nothing unusual, to learn what the client does by itself. */
export class PlainConnections {
  /** What it breaks unprovoked is one finding, and must not fail every case. */
  readonly brokenRules = new Set<string>();
  private learnt = 0;
  private lostInARow = 0;

  constructor(
    private readonly runtime: Runtime,
    private readonly connections: PeerConnections,
    private readonly client: BlackBoxClient,
  ) {}

  async learn(planned: PlannedCase, offer: number, connections: number): Promise<void> {
    while ((this.client.usual.at(offer)?.connections ?? 0) < connections) await this.observe(planned, offer, 0);
  }

  /** For a client that has left out some of its usual work: has it stopped doing that, whatever the peer does? */
  async check(planned: PlannedCase, offer: number, leastMs: number): Promise<void> {
    const { usual } = this.client;
    const always = usual.at(offer)?.always ?? [];
    let missing = always;
    for (let chances = CHANCES; chances > 0 && missing.length > 0; chances--) {
      await this.observe(planned, offer, leastMs);
      const done = new Set(usual.at(offer)?.latest.map(({ work }) => work));
      missing = missing.filter((work) => !done.has(work));
    }
    // One that has begun to cache leaves out only its discovery.
    if (missing.length > always.length / 2 && missing.at(-1) === always.at(-1))
      this.runtime.shortfalls.add(
        'usual work',
        `by the time of ${planned.case.id} the client had stopped doing its usual work, so cases were lost. If a case left it stuck, --reset-target or --launch shows which`,
      );
  }

  /** Keeps the link for at least `leastMs`. Gives its end, if that was not our doing. */
  async observe(planned: PlannedCase, offer: number, leastMs: number): Promise<LinkEnd | undefined> {
    const { runtime, connections, client } = this;
    const accepted: WatchedConnection[] = [];
    await connections.connect(connections.newPeer(planned, offer), (connection) => {
      runtime.journal.start();
      runtime.journal.excused = this.brokenRules;
      accepted.push(connection);
    });
    const connection = accepted[0] as WatchedConnection;
    const idleMs = this.learnt < UNHURRIED ? client.stalledMs : client.idleMs;
    await this.letRun(connection, () => Math.max(idleMs, connection.since + leastMs - connection.progressAt));
    const { end } = connection.tester;
    await connections.probe();
    await connections.hangUp();
    const crash = runtime.waiter.caseAborted;
    if (crash && isStopOrCrash(crash))
      runtime.shortfalls.add(
        'plain crash',
        `on a plain connection, ${crash.message}`,
        ({ rule }) => rule?.id === 'target.alive',
      );
    this.lostInARow = end && isLoss(end) ? this.lostInARow + 1 : 0;
    if (this.lostInARow > 0 && this.lostInARow < LOSSES_TO_KNOW) return end;
    if (this.lostInARow > 0 && this.learnt === 0) connections.vanishes = true;
    this.learnt++;
    client.usual.learn(connection);
    return end;
  }

  private async letRun(connection: WatchedConnection, idleMs: () => number): Promise<void> {
    const { journal, shortfalls, waiter } = this.runtime;
    for (;;) {
      const stop = await connection
        .run(() => journal.violations[0], idleMs)
        .catch((error: unknown) => {
          if (!isStopOrCrash(error)) throw error;
          // A script of the profile's has met the link's end.
          if (error instanceof Stop) waiter.clearCaseAbort();
        });
      if (!stop) return;
      for (const { rule, message } of journal.takeViolations()) {
        this.brokenRules.add(rule);
        shortfalls.add(
          rule,
          `on a plain connection, the client breaks ${rule}: ${message}`,
          (failure) => failure.rule?.id === rule,
        );
      }
    }
  }
}
