import type { Adapter } from '../../bluetooth/host/adapter.js';
import type { ServedService } from '../../peers/drivers/protocol.js';
import type { SurveyedAttribute, TargetInfo } from '../../reports/result.js';
import type { Tester } from '../connection/tester.js';
import type { Scope } from '../suite/evaluate.js';
import type { Case } from '../suite/model.js';
import type { KnownAttribute, KnownDatabase } from '../survey/attributes.js';
import type { Application } from '../target/application.js';
import type { CaseOutput } from '../target/case-output.js';
import type { Pairing } from '../target/pairing.js';
import type { Control } from '../verdict/cut-short.js';
import type { LinkEnd, Observation } from '../verdict/observation.js';
import type { BlackBoxClient } from './black-box/black-box-client.js';
import type { PlannedCase } from './planned-case.js';

/** What the steps of a case can reach. */
export interface StepTarget {
  readonly application?: Application;
  /** Set when the target is a client that runs by itself. */
  readonly client?: BlackBoxClient;
  /** The target's for a server; the peer's, for the case in hand, for a client. */
  readonly database: KnownDatabase;
  /** What an unencrypted link shows, while the case is on an encrypted one. */
  readonly strangersDatabase?: KnownDatabase | 'unknown';
  /** The main connection of the case in hand. */
  readonly tester: Tester;
  readonly pairing?: Pairing;
  /** Makes this the database for the rest of the case. */
  useDatabase(database: KnownDatabase): void;
  /** Connects anew, with nothing exchanged or discovered. A target that connects to us is shown to `accepted` at once. */
  reconnect(planned: PlannedCase, accepted?: (tester: Tester) => void): Promise<void>;
  /** Connects a further client. */
  connectAnother(offer: number): Promise<Tester>;
  /** Notes that a driven server now has, or no longer has, the spare service. Gives all that it is to serve. */
  extendServices?(extended: boolean | undefined): ServedService[];
  /** Notes that a server's application has changed a value, which is then put back. */
  markWritten?(attribute: KnownAttribute): void;
}

export interface TearDown {
  /** The case left the connection fit for the next. */
  clean: boolean;
  /** A link has ended, so a further attempt is to have one that is quite new. */
  anew?: boolean;
  /** An answer was wrong, so a black box's handles may have moved. */
  checkHandles?: boolean;
}

/** Brings a target in one role to where a case starts, and back again. */
export interface Fixture extends StepTarget {
  /** The target's process, where we have started one: its driver, or a launched program. */
  readonly process?: { output: CaseOutput };
  /** What limits the verdicts. */
  readonly notes?: string[];
  /** The driver can serve a further part of the profile, which may have what a case has missed. */
  readonly hasFurtherPart?: boolean;
  /** A server's database for the reports. */
  readonly surveyed?: SurveyedAttribute[];
  /** The server's database as this case would see it, if that has been surveyed. */
  databaseFor?(one: Case): KnownDatabase | undefined;
  info(): TargetInfo;
  /** Finds or starts the target. Throws a `RigError` if there is none. */
  open(planned: PlannedCase[]): Promise<void>;
  /** Connects, and calls `connected` when the MTU is settled, before anything that depends on it. */
  setUp(planned: PlannedCase, scope: Scope, connected: () => void): Promise<void>;
  /** Ends the connections that the next case cannot use. */
  letGo(how: TearDown): Promise<void>;
  /** Undoes what the case did. */
  tearDown(how: TearDown): Promise<Observation<'not-restored' | 'handles-moved'>[]>;
  /** Sees that the target has outlived the last case, if that is not known yet. */
  confirmAlive?(): Promise<void>;
  /** Keeps a link with only harmless traffic for longer than this one lasted. */
  control(like: LinkEnd): Promise<Control>;
  /** Leaves a black-box client alone for a connection, to see whether it still does what it did. */
  observeAgain?(): Promise<void>;
  /** Whether any of a server's values is no longer what it was at the survey. */
  anyChanged?(attributes: KnownAttribute[]): Promise<boolean>;
  /** Goes on with this adapter, the last having been lost. */
  resume(adapter: Adapter): Promise<void>;
  close(): Promise<void>;
}
