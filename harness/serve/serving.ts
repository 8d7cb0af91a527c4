// The scripted peer by itself. Each connection is a case whose only judge is the monitor.
import { messageOf } from '../../bluetooth/errors.js';
import type { Adapter } from '../../bluetooth/host/adapter.js';
import type { Connection } from '../../bluetooth/host/connection.js';
import { Bonds } from '../../bluetooth/security/bonds.js';
import type { SecurityDevice } from '../../bluetooth/security/manager.js';
import { IO_CAPABILITIES } from '../../bluetooth/wire/smp.js';
import { layOut } from '../../peers/server/layout.js';
import { DEFAULT_RX_MTU } from '../../peers/server/peripheral.js';
import { advertisementOf } from '../../peers/server/profile.js';
import { GattServer } from '../../peers/server/server.js';
import type { CaseResult, Rule, SourceLocation } from '../../reports/result.js';
import type { ScriptedProfile } from '../suite/model.js';
import { CASE_DEFAULTS } from '../suite/suite-shape.js';
import { Tester } from '../connection/tester.js';
import type { PlannedCase } from '../play/planned-case.js';
import { notifyPeriodically, playScripts } from '../play/profile-scripts.js';
import { bareResult, rendered } from '../run/result.js';
import { Runtime } from '../runtime/runtime.js';
import type { TargetOptions } from '../target/options.js';
import { SimulatedUser } from '../target/simulated-user.js';
import type { Observation } from '../verdict/observation.js';
import { outcomeOf } from '../verdict/outcome.js';

export interface ServeOptions extends Pick<TargetOptions, 'agent' | 'bonds' | 'terminal'> {
  /** The profile's place, and the command that serves it again. */
  at: SourceLocation;
  again: string[];
  rules: Map<string, Rule>;
  verbose?: boolean;
  log(line: string): void;
  /** A connection's result so far, each time that it breaks another rule. */
  broken(result: CaseResult): void;
}

/** Without a terminal it can still show a passkey, in its output. */
function servingDevice({ clock }: Adapter, options: ServeOptions): SecurityDevice {
  const { agent, bonds = new Bonds(), terminal } = options;
  const output = { tell: (text: string) => options.log(text), ask: () => Promise.resolve('') };
  const user = new SimulatedUser(new Runtime(clock, { slow: true }), false, terminal ?? output);
  user.scripts.ours = { io: IO_CAPABILITIES.indexOf(terminal ? 'keyboard-display' : 'display-only'), ...agent };
  return { bonds, settings: user.ourSettings(), agent: user.agent };
}

export class Serving {
  private readonly server: GattServer;
  private readonly results: Promise<CaseResult>[] = [];
  private readonly open = new Set<Connection>();
  private readonly stops: (() => void)[] = [];

  constructor(
    private readonly adapter: Adapter,
    private readonly profile: ScriptedProfile,
    private readonly options: ServeOptions,
  ) {
    this.server = new GattServer(layOut(profile), servingDevice(adapter, options));
  }

  /** Gives the address that it advertises. */
  async start(): Promise<string> {
    const { adapter, profile } = this;
    const address = await this.advertise();
    this.stops.push(
      adapter.accepted.on((connection) => this.results.push(this.judge(connection, this.results.length + 1))),
      notifyPeriodically(adapter.clock, profile, this.server),
    );
    return address;
  }

  async stop(): Promise<CaseResult[]> {
    for (const stop of this.stops.splice(0)) stop();
    for (const connection of this.open) await connection.disconnect();
    return Promise.all(this.results);
  }

  private async advertise(): Promise<string> {
    return (await this.adapter.advertise(advertisementOf(this.profile))).address;
  }

  /** A controller may refuse while it is connected; the next disconnection tries again. */
  private advertiseAgain(): void {
    if (this.stops.length > 0) this.advertise().catch(() => undefined);
  }

  private async judge(connection: Connection, number: number): Promise<CaseResult> {
    const { options, profile } = this;
    const { address } = connection.peer;
    const start = performance.now();
    const about = {
      id: `serve/connection-${number}`,
      suite: 'serve',
      title: `The client at ${address} keeps to ATT`,
      at: options.at,
    };
    const offer = profile.mtu ?? DEFAULT_RX_MTU;
    const planned: PlannedCase = {
      case: { ...CASE_DEFAULTS, ...about, role: 'client', steps: [] },
      variant: '',
      offer,
      values: [],
    };
    const runtime = new Runtime(connection.clock, { slow: true, interval: 'target' });
    if (options.verbose)
      runtime.journal.trace.added.on((entry) =>
        options.log(`${address} ${entry.from === 'target' ? '>' : '<'} ${entry.text()}`),
      );
    const tester = new Tester(runtime, connection, { server: this.server, offer });
    tester.endpoint.security.settled.on((failure) =>
      options.log(`${address} ${failure ? `is not secured: ${failure.message}` : 'is encrypted'}`),
    );
    const runner = playScripts(profile, tester, planned, options.rules);

    const { journal, waiter } = runtime;
    const violations: Observation<'violation'>[] = [];
    const result = (shown: Observation[]): CaseResult => {
      const checks = tester.inbox.count;
      const ending = checks > 0 ? undefined : ({ kind: 'unmet-need', message: 'the client sent nothing' } as const);
      const base = {
        ...bareResult(planned, {}, 'skip'),
        again: options.again,
        durationMs: Math.round(performance.now() - start),
      };
      return rendered(options.rules, base, outcomeOf({ ending, others: shown, checks }), journal, false);
    };
    options.log(`${address} connected`);
    this.open.add(connection);
    this.advertiseAgain();
    while (connection.open || journal.violations.length > 0) {
      // A mistake in a script costs that one reply, and the serving goes on.
      await waiter
        .until(() => journal.violations[0] ?? (connection.open ? undefined : null), 60_000)
        .catch((error: unknown) => {
          if (!waiter.runAborted)
            options.log(`a script went wrong at line ${runner.context.at.line}: ${messageOf(error)}`);
          waiter.clearCaseAbort();
        });
      for (const violation of journal.takeViolations()) {
        if (violations.some(({ rule }) => rule === violation.rule)) continue;
        violations.push(violation);
        options.broken(result([violation]));
      }
    }
    runner.end();
    options.log(`${address} disconnected`);
    this.open.delete(connection);
    this.advertiseAgain();
    return result(violations);
  }
}
