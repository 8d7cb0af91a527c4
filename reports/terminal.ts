import picocolors from 'picocolors';
import { type Clock, realClock } from '../bluetooth/clock.js';
import { causeBlock, causeHeading } from './causes/block.js';
import { explain, type Explained } from './causes/causes.js';
import { failureBlock, field, heading, traceText } from './failure.js';
import { applicable, driverText, foremost, reachOf, rulesText, stepText } from './next-steps.js';
import { caveats, exclusions, linkText } from './remarks.js';
import { type CaseName, type CaseResult, isFlaky, type RunResult, type Verdict, VERDICTS } from './result.js';
import { StatusLine, type TerminalStream } from './status-line.js';
import { caseLabel, countVerdicts, gapLines, gapsOf, groupCases, reasonOf, targetLabel } from './summary.js';
import { plural, safeLine } from './text.js';

export interface TerminalOptions {
  /** Print every case and its whole trace. */
  verbose?: boolean;
  /** Of a shuffled run. */
  seed?: number;
  /** Paces the status line. Never the run's virtual clock: the reader lives in real time. */
  clock?: Clock;
}

const COUNT_WORDS: Record<Verdict, (count: number) => string> = {
  pass: (count) => `${count} passed`,
  warn: (count) => `${count} warned`,
  skip: (count) => `${count} skipped`,
  fail: (count) => `${count} failed`,
  error: (count) => plural(count, 'rig error'),
};

type Paint = (verdict: Verdict, text: string) => string;

function painter(enabled: boolean): Paint {
  const { green, yellow, dim, red, magenta } = picocolors.createColors(enabled);
  const colours = { pass: green, warn: yellow, skip: dim, fail: red, error: magenta };
  return (verdict, text) => colours[verdict](text);
}

function countsText(cases: CaseResult[], paint: Paint = (_verdict, text) => text): string {
  const counts = countVerdicts(cases);
  const known = cases.filter((one) => one.known !== undefined).length;
  const flaky = cases.filter(isFlaky).length;
  counts.fail -= known;
  const words = VERDICTS.filter((verdict) => counts[verdict] > 0).map((verdict) =>
    paint(verdict, COUNT_WORDS[verdict](counts[verdict])),
  );
  if (known > 0) words.push(paint('warn', plural(known, 'known failure')));
  return `${words.join(', ')}${flaky > 0 ? ` (${flaky} flaky)` : ''}`;
}

function listed<T extends CaseName>(label: string, cases: T[] = [], remark: (one: T) => string | undefined): string[] {
  return field(label, cases.map((one) => safeLine(`${caseLabel(one)}: ${remark(one)}`)).join('\n') || undefined);
}

/** A small device lacks something for many cases, and their reasons would push its failures off the screen. */
const MOST_SKIP_LINES = 4;
const MOST_NEXT_STEPS = 5;

function skipLines(cases: CaseResult[], verbose: boolean | undefined): string[] {
  const skipped = cases.filter(({ verdict }) => verdict === 'skip');
  const groups = [...groupCases(skipped, reasonOf)].sort(([, a], [, b]) => b.length - a.length);
  // Where the needs were recorded, the next steps name every flag.
  const shown = groups.filter(
    ([reason, [{ needs }]], i) => verbose || i < MOST_SKIP_LINES || (!needs && reason.includes('needs --')),
  );
  const lines = shown.map(([reason, { length }]) => `${plural(length, 'case')}: ${safeLine(reason)}`);
  const left = skipped.length - shown.flatMap(([, group]) => group).length;
  return left > 0 ? [...lines, `${plural(left, 'case')} for other reasons, which the reports give`] : lines;
}

const MOST_CASE_LINES = 20;
const FEW_CAUSES = 2;

function atMost(lines: string[], verbose: boolean | undefined, indent = ''): string[] {
  const left = lines.length - MOST_CASE_LINES;
  return verbose || left < 2
    ? lines
    : [...lines.slice(0, MOST_CASE_LINES), `${indent}and ${left} more, which the reports give`];
}

export class TerminalReporter {
  private readonly status: StatusLine | undefined;
  private readonly paint: Paint;
  private readonly finished: CaseResult[] = [];
  private suite: CaseResult[] = [];
  private total = 0;
  private afterBlankLine = false;

  constructor(
    private readonly stream: TerminalStream,
    private readonly options: TerminalOptions = {},
  ) {
    const interactive = stream.isTTY === true && process.env.TERM !== 'dumb';
    this.paint = painter(interactive && !process.env.NO_COLOR);
    this.status = interactive ? new StatusLine(stream, options.clock ?? realClock) : undefined;
  }

  start(total: number): void {
    this.total = total;
    const { seed } = this.options;
    this.print(`Running ${plural(total, 'case')}${seed === undefined ? '' : ` with --shuffle ${seed}`}`);
  }

  caseStarted(label: string): void {
    const position = `[${this.finished.length + 1}/${this.total}]`;
    this.status?.set([position, countsText(this.finished), label].filter(Boolean).join('  '));
  }

  caseFinished(result: CaseResult): void {
    if (this.suite[0]?.suite !== result.suite && this.options.seed === undefined) this.endSuite();
    this.suite.push(result);
    this.finished.push(result);
    const { verdict } = result;
    const trace = this.options.verbose ? traceText(result, Infinity) : '';
    if (result.known !== undefined && !this.options.verbose) return;
    if (verdict === 'fail' || verdict === 'warn') {
      // The evidence waits for the summary, where the failures of one cause are shown as one.
      if (this.options.verbose) this.printBlock(result, trace);
      else this.print(this.paint(verdict, heading(result)));
    } else if (this.options.verbose) {
      // A rig error's message waits for the summary, where equal ones are folded.
      const reason = field('reason', verdict === 'skip' ? result.reason : undefined);
      this.print([this.paint(verdict, heading(result)), ...reason, trace].filter(Boolean).join('\n'));
    }
  }

  finish(run: RunResult, written: string[]): void {
    this.status?.close();
    this.endSuite();
    this.printCauses(explain(run).filter(({ known }) => !known));
    this.printRigErrors(run);
    this.blankLine();
    const { verbose } = this.options;
    const gaps = gapsOf(run).filter(({ kind }) => kind !== 'aborted');
    const incomplete = gaps.some(({ kind }) => kind === 'incomplete' || kind === 'unjudged');
    const [cases, reach] = [applicable(run.cases), reachOf(run)];
    const steps = (verbose ? reach.nextSteps : foremost(reach, MOST_NEXT_STEPS)).map(stepText);
    const counts = countsText(cases, this.paint);
    const mark = incomplete ? `; ${this.paint('error', 'INCOMPLETE')}` : '';
    const targets = run.targets.map((target) => safeLine(`${target.role}: ${targetLabel(target)}`));
    const adapters = [run.rig.adapter, run.rig.targetAdapter && `target on ${run.rig.targetAdapter}`];
    const lines = [
      ...field('target', targets.join('\n') || undefined),
      ...field('adapter', safeLine(adapters.filter(Boolean).join(', '))),
      ...field('link', linkText(run)),
      ...field('excluded', atMost(exclusions(run), verbose).join('\n') || undefined),
      ...field('skipped', skipLines(cases, verbose).join('\n') || undefined),
      ...field('left out', driverText(reach)),
      ...field('rules', run.catalogue && rulesText(reach)),
      ...field('to add', steps.map(safeLine).join('\n') || undefined),
      ...listed(
        'known',
        run.cases.filter(({ known }) => known !== undefined),
        ({ known }) => known,
      ),
      ...listed('fixed', run.baseline?.fixed, () => `passes now; remove it from ${run.baseline?.file}`),
      ...listed('stale', run.baseline?.unmatched, () => `is in ${run.baseline?.file}, but matches no case`),
      ...listed('flaky', run.cases.filter(isFlaky), ({ attempts }) =>
        attempts?.map(({ verdict }) => verdict).join(', '),
      ),
      ...field('reports', written.map(safeLine).join('\n') || undefined),
      '',
      ...caveats(run),
      ...gaps.flatMap((gap) => atMost(gapLines(gap), verbose, '  ')).map((line) => this.paint('error', line)),
      `${plural(cases.length, 'case')} in ${(run.durationMs / 1000).toFixed(1)} s${counts && `: ${counts}`}${mark}`,
    ];
    this.print(lines.join('\n'));
  }

  private printCauses(causes: Explained[]): void {
    const { length } = causes.flatMap(({ results }) => results);
    if (length === 0) return;
    this.blankLine();
    this.print(
      `${plural(causes.length, 'cause')} behind ${plural(length, 'case')}${causes.length > 1 ? ', the worst first' : ''}:`,
    );
    // The list is for a reader who will not scroll through the examples.
    if (causes.length > FEW_CAUSES) for (const cause of causes) this.print(`  ${causeHeading(cause)}`);
    for (const cause of causes) {
      this.blankLine();
      this.print(causeBlock(cause, this.options.verbose).replace(/^.*/, (line) => this.paint(cause.verdict, line)));
    }
  }

  /** One block for each cause, however many cases it cost. */
  private printRigErrors({ cases, aborted }: RunResult): void {
    const errors = cases.filter(({ verdict }) => verdict === 'error');
    const causes = groupCases(errors, (result) =>
      aborted && reasonOf(result).includes(aborted) ? aborted : reasonOf(result),
    );
    for (const [first, ...others] of causes.values()) {
      const more = others.length > 0 ? `${plural(others.length, 'more case')} with the same cause` : undefined;
      this.printBlock(first, field('and', more).join('\n'));
    }
    if (aborted === undefined) return;
    this.blankLine();
    this.print(this.paint('error', `The run ended early${causes.has(aborted) ? '.' : `: ${safeLine(aborted)}`}`));
  }

  /** Without a status line, a line per suite shows the progress. */
  private endSuite(): void {
    for (const [suite, cases] of groupCases(this.status ? [] : this.suite, (one) => one.suite))
      this.print(`${safeLine(suite)}: ${countsText(cases)}`);
    this.suite = [];
  }

  private printBlock(result: CaseResult, tail: string): void {
    const block = failureBlock(result).replace(/^.*/, (line) => this.paint(result.verdict, line));
    this.blankLine();
    this.print(tail ? `${block}\n${tail}` : block);
    this.blankLine();
  }

  private blankLine(): void {
    if (!this.afterBlankLine) this.print('');
  }

  private print(text: string): void {
    this.status?.erase();
    this.stream.write(`${text}\n`);
    this.afterBlankLine = text === '';
  }
}
