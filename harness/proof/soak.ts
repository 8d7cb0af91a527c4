// Whole runs under link conditions and device habits that a seed combines.
import type { Role } from '../../peers/drivers/protocol.js';
import { FAULTS, type NamedFault } from '../../peers/faults/all.js';
import type { RunResult } from '../../reports/result.js';
import { caseLabel, exitCode, isJudged } from '../../reports/summary.js';
import { run } from '../run/run.js';
import type { Library } from '../suite/load.js';
import { Dice } from './dice.js';
import { cleanOf, type Conditions, conditionsOf, describeConditions, inConditions } from './rough-world.js';
import { only, readWitnesses } from './witnesses.js';

export interface SoakResult {
  conditions: string;
  exit: number;
  judged: number;
  judgedIfClean: number;
  /** Why it is not green, if it says so. */
  excuse?: string;
  /** The exit code with each fault; -1 where it does not show on a clean link either, as for want of a second client. */
  faults: { name: string; exit: number }[];
  problems: string[];
}

const judgedIn = ({ cases }: RunResult): string[] => cases.filter(isJudged).map(caseLabel);

const CRASH_OR_HANG = /crash|hang|throw|never|unanswered|no reply|no response/i;

export class Soak {
  private readonly clean = new Map<string, string[]>();
  private readonly witnesses = readWitnesses();

  constructor(private readonly library: Library) {}

  async once(seed: number, role: Role): Promise<SoakResult> {
    const conditions = conditionsOf(seed, role);
    const result = await inConditions(conditions, [], (options) => run(this.library, options));
    const [judged, ifClean, exit] = [judgedIn(result), await this.judgedIfClean(conditions), exitCode(result)];
    const said = (verdict: string) =>
      result.cases.filter((one) => one.verdict === verdict).map((one) => `${caseLabel(one)}: ${one.reason}`);
    const lost = ifClean.filter((label) => !judged.includes(label));
    const problems = [
      ...said('fail').map((line) => `a correct target fails ${line}`),
      ...(exit === 0
        ? lost.map((label) => `green without ${said('skip').find((line) => line.startsWith(label))}`)
        : []),
      // These conditions leave a link that works, so they excuse no run from finishing.
      ...(result.aborted ? [`it ended early: ${result.aborted}`] : []),
    ];
    const faults = [];
    for (const fault of this.sample(seed, conditions)) {
      const faulty = await this.withFault(conditions, fault);
      faults.push({ name: fault.name, exit: faulty });
      // A link can end each time before a case has waited out a hang. The run is then not green either.
      const endsLinks =
        conditions.fadesEveryMs !== undefined ||
        Object.keys(conditions.habits).some((name) => /^(timer|idle)/.test(name));
      if (faulty === 0 || (faulty === 3 && !endsLinks)) problems.push(`${fault.name} gives exit ${faulty}`);
    }
    return {
      conditions: describeConditions(conditions),
      exit,
      judged: judged.length,
      judgedIfClean: ifClean.length,
      faults,
      problems,
      excuse: result.incomplete?.[0] ?? said('error')[0],
    };
  }

  private async judgedIfClean(conditions: Conditions): Promise<string[]> {
    const clean = cleanOf(conditions);
    const key = describeConditions(clean);
    const judged =
      this.clean.get(key) ?? judgedIn(await inConditions(clean, [], (options) => run(this.library, options)));
    this.clean.set(key, judged);
    return judged;
  }

  /** Any one fault, and one whose words suggest a crash or a hang. Many of those do neither. */
  private sample(seed: number, { role, blackBox, pair }: Conditions): NamedFault[] {
    const dice = new Dice(seed);
    const visible = FAULTS.filter(
      (fault) =>
        fault.role === role &&
        fault.blackBox !== 'only' &&
        !fault.advisory &&
        !(blackBox && (fault.driven || (fault.pair ?? false) !== pair)),
    );
    const fatal = visible.filter(({ name, about }) => CRASH_OR_HANG.test(`${name} ${about}`));
    return [dice.pick(visible), ...(fatal.length > 0 ? [dice.pick(fatal)] : [])];
  }

  private async withFault(conditions: Conditions, fault: NamedFault): Promise<number> {
    const cases = only(this.library, this.witnesses.get(fault.name) ?? []);
    const exitUnder = async (these: Conditions): Promise<number> =>
      exitCode(await inConditions(these, [fault.change], (options) => run(cases, options)));
    const exit = await exitUnder(conditions);
    return exit !== 1 && (await exitUnder(cleanOf(conditions))) !== 1 ? -1 : exit;
  }
}
