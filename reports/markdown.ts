// The summary for a CI job page. Text from suites and targets goes into code spans and blocks, where nothing is markup.
import { causeBlock } from './causes/block.js';
import { explain, type Explained } from './causes/causes.js';
import {
  byTopic,
  letterOf,
  needAttention,
  outcomeOf,
  type Row,
  rowsOf,
  runName,
  standingOf,
  tallyText,
} from './comparison.js';
import { applicable, driverText, foremost, reachOf, rulesText, stepText } from './next-steps.js';
import { withoutMachinePaths } from './paths.js';
import { caveats, exclusions, linkText } from './remarks.js';
import { isFlaky, type RunResult } from './result.js';
import { caseLabel, gapsOf, groupCases, reasonOf, targetLabel } from './summary.js';
import { plural, safeLine, visibleEscape } from './text.js';

/** In bytes. The whole stays below 64 KiB, which also fits a pull request comment. */
const PART_SIZE = 10_000;
const ABOUT_SIZE = 22_000;
const MOST_NEXT_STEPS = 8;

function clipped(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length).replace(/\p{Cs}$/u, '')}…` : text;
}

function fenceFor(text: string, least: number): string {
  return '`'.repeat(Math.max(least, ...(text.match(/`+/g) ?? []).map(({ length }) => length + 1)));
}

/** Parsers disagree on an escaped pipe in a table, so there is none. */
function code(text: string, length = 200): string {
  const shown = safeLine(clipped(text, length)).replaceAll('|', visibleEscape);
  const fence = fenceFor(shown, 1);
  return fence.length > 1 || shown === '' ? `${fence} ${shown} ${fence}` : `\`${shown}\``;
}

/** As many items as fit, each ending in a line break, and then how many did not. */
function bounded<T>(
  items: readonly T[],
  render: (item: T, index: number) => string,
  head = '',
  size = PART_SIZE,
): string {
  let text = Buffer.byteLength(head) > size ? '' : head;
  for (const [index, item] of items.entries()) {
    const next = text + render(item, index);
    if (Buffer.byteLength(next) > size || !next.startsWith(head))
      return `${text}\n… and ${items.length - index} more in report.html.\n`;
    text = next;
  }
  return text;
}

function table<T>(headings: string[], items: readonly T[], cells: (item: T) => string[]): string {
  const line = (parts: string[]) => `| ${parts.join(' | ')} |\n`;
  return bounded(items, (item) => line(cells(item)), line(headings) + line(headings.map(() => '---')));
}

const folded = (summary: string, body: string): string =>
  `<details><summary>${summary}</summary>\n\n${body}\n</details>\n`;

function about(run: RunResult, index: number, several: boolean): string {
  const { standing, text } = outcomeOf(run);
  const fixed = run.baseline?.fixed ?? [];
  const link = linkText(run);
  const reach = reachOf(run);
  const [leftOut, rules] = [driverText(reach), run.catalogue && rulesText(reach)];
  const steps = several ? [] : foremost(reach, MOST_NEXT_STEPS).map(stepText);
  const list = (heading: string, items: string[]) =>
    `**${heading}**\n\n${bounded(items, (item) => `- ${code(item, 600)}\n`, '', several ? 1000 : 3000)}\n`;
  const lines = [
    tallyText(applicable(run.cases)) || 'no cases',
    ...(leftOut ? [`left out: ${leftOut}`] : []),
    ...(rules ? [`rules: ${rules}`] : []),
    ...run.targets.map((target) => `${target.role}: ${code(targetLabel(target))}`),
    `adapter ${code(run.rig.adapter)}, gattspec ${code(run.gattspec)}, ${(run.durationMs / 1000).toFixed(1)} s`,
    ...(link ? [`link: ${link}`] : []),
    ...(fixed.length === 0
      ? []
      : [`${plural(fixed.length, 'case')} of the baseline now passed: ${code(fixed.map(caseLabel).join(', '))}`]),
    ...caveats({ ...run, notes: [] }).map((caveat) => `**${caveat}**`),
  ];
  const sign = standing === 'fail' ? '❌' : standing === 'error' ? '⚠️' : '✅';
  const title = `${several ? `### ${sign} ${letterOf(index)}` : `## ${sign} gattspec`}: ${code(runName(run))}: ${text}`;
  return [
    `${title}\n\n`,
    ...lines.slice(0, 20).map((line) => `- ${line}\n`),
    '\n',
    ...gapsOf(run).map(({ heading, details }) => list(heading, details)),
    steps.length > 0 ? list('To judge more, add', steps) : '',
    run.notes?.length ? list('Notes', run.notes) : '',
    run.excluded?.length ? list(`${plural(run.excluded.length, 'case')} excluded`, exclusions(run)) : '',
  ].join('');
}

function details(cause: Explained): string {
  const block = clipped(causeBlock(cause), 2000);
  return `${fenceFor(block, 3)}text\n${block}\n${fenceFor(block, 3)}\n\n`;
}

function causeList(causes: Explained[]): string {
  const item = ({ summary, verdict, known, results }: Explained, index: number): string =>
    `${index + 1}. ${known ? 'known' : verdict.replace('fail', '**fail**')}: ${code(summary, 300)} (${plural(results.length, 'case')})\n`;
  return `### Causes\n\n${bounded(causes, item, '', PART_SIZE / 2)}\n${folded('An example of each', bounded(causes, details))}`;
}

export function summaryMarkdown(...given: RunResult[]): string {
  const runs = given.map(withoutMachinePaths);
  const several = runs.length > 1;
  const rows = rowsOf(runs);
  const { differences, failures } = needAttention(rows);
  const columns = several ? runs.map((_, index) => letterOf(index)) : ['Verdict'];
  const verdicts = ({ results }: Row) =>
    results.map((one) =>
      one ? standingOf(one).replace(/fail|error/, '**$&**') + (isFlaky(one) ? ', flaky' : '') : '–',
    );
  const why = ({ results }: Row) => code(results.map((one) => one?.known ?? one?.reason).find(Boolean) ?? '');
  const cases = (title: string, some: Row[]) =>
    some.length > 0 &&
    `### ${title}\n\n${table(['Case', ...columns, 'Why'], some, (row) => [code(caseLabel(row.first)), ...verdicts(row), why(row)])}`;
  const topics = table(['Topic', ...columns], [...byTopic(rows)], ([topic, group]) => [
    code(topic),
    ...runs.map((_, index) => tallyText(group.flatMap(({ results }) => results[index] ?? [])) || '–'),
  ]);
  const skips = several ? [] : rows.map(({ first }) => first).filter(({ verdict }) => verdict === 'skip');
  const causes = several || !runs[0] ? [] : explain(runs[0]);
  const reasons = [...groupCases(skips, reasonOf)].sort(([, a], [, b]) => b.length - a.length);
  return [
    several && `## gattspec: ${runs.length} targets, ${plural(differences.length, 'difference')}\n`,
    bounded(runs, (run, index) => about(run, index, several), '', ABOUT_SIZE),
    causes.length > 0 && causeList(causes),
    cases('Differences', differences),
    cases(several ? 'Other failures' : 'Failures and warnings', failures),
    rows.length > 0 && folded('Totals by topic', topics),
    skips.length > 0 &&
      folded(
        'Skipped',
        table(['Cases', 'Why'], reasons, ([reason, { length }]) => [String(length), code(reason)]),
      ),
  ]
    .filter(Boolean)
    .join('\n');
}
