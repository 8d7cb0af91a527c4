// One case: its line in a list, and what it did on each target.
import { abridged } from '../causes/abridge.js';
import { hasFlaky, letterOf, type Row, type Standing, standingOf } from '../comparison.js';
import { shownIndices } from '../failure.js';
import type { Attempt, CaseResult, Finding, SourceLocation } from '../result.js';
import { plural, rerunCommand } from '../text.js';
import { diagramHtml, type Step, stepsOf } from './diagram.js';
import { type Content, facts, fold, html, Markup, slug } from './markup.js';

/** Of a trace that is drawn without JavaScript. */
const DRAWN_STEPS = 24;

export function badge(standing: Standing | undefined, text: Content = standing): Markup {
  return standing
    ? html`<span class="badge ${standing}">${text}</span>`
    : html`<span class="badge none">not run</span>`;
}

export function anchorOf({ id, variant }: Pick<CaseResult, 'id' | 'variant'>): string {
  return `case/${slug(id)}${variant && `@${slug(variant)}`}`;
}

export const code = (text: string | undefined): Content => text && html`<code>${text}</code>`;
const place = ({ file, line }: SourceLocation): Content => code(line ? `${file}:${line}` : file);

/** A link only to what can be a capture of ours beside the page. */
export function captureLink(path: string): Content {
  return /^(\w[\w.,=@+-]*\/)*\w[\w.,=@+-]*\.btsnoop$/.test(path)
    ? html`<a href="${path}">${code(path)}</a> `
    : code(`${path} `);
}

export function findingHtml(finding: Finding): Markup {
  const { verdict, message, rule, attribute, frame, at } = finding;
  const { sent, expected, received } = abridged(finding);
  const source = rule && `${rule.level}${rule.section && `, Core ${rule.section}`}`;
  return html`<div class="finding ${verdict}">
    <p>${message}</p>
    ${facts([
      ['Rule', rule && html`${rule.text} <span class="quiet">${code(rule.id)} (${source})</span>`],
      ['Why', rule?.why],
      ['Attribute', attribute],
      ['Sent', code(sent)],
      ['Expected', code(expected)],
      ['Received', code(received)],
      ['Frame', frame?.toString()],
      ['Step', at && place(at)],
    ])}
  </div>`;
}

function around(steps: Step[]): Step[] {
  const marked = steps.flatMap((step, index) => (step[5] ? [index] : []));
  const gap = (count: number): Step[] =>
    count > 0 ? [['', 'note', 'tester', `${plural(count, 'entry', 'entries')} left out`, '']] : [];
  const indices = shownIndices(steps.length, marked, DRAWN_STEPS);
  return [
    ...indices.flatMap((index, i) => [...gap(index - (indices[i - 1] ?? -1) - 1), steps[index]!]),
    ...gap(steps.length - 1 - (indices.at(-1) ?? 0)),
  ];
}

/** Renders cases, and gathers the traces that the page draws on demand. */
export class CaseWriter {
  readonly traces: Step[][] = [];

  /** With `drawn`, the diagrams of what did not pass need no JavaScript. */
  full(row: Row, { drawn = false } = {}): Markup {
    const anchor = anchorOf(row.first);
    const several = row.results.length > 1;
    const bodies = row.results.map(
      (result, index) =>
        result &&
        html`<div>
          ${several && html`<h4>Target ${letterOf(index)} ${badge(standingOf(result))}</h4>`}${this.body(result, drawn)}
        </div>`,
    );
    const { at, rules, sig } = row.first;
    return html`<details class="case" id="${anchor}" ${this.traits(row)}>
      <summary>${this.line(row)}</summary>
      <div class="sides">${bodies}</div>
      ${facts([
        ['Rules', code(rules.join(', '))],
        ['SIG ids', code(sig.join(', '))],
        ['Case', html`${place(at)} <a class="permalink" href="#${anchor}">Link to this case</a>`],
      ])}
    </details>`;
  }

  /** Stands in a list for a case that is shown in full elsewhere. */
  link(row: Row): Markup {
    return html`<a class="case" href="#${anchorOf(row.first)}" ${this.traits(row)}>${this.line(row)}</a>`;
  }

  private traits(row: Row): Markup {
    const { results, differs } = row;
    const standings = results.flatMap((result) => (result ? [standingOf(result)] : []));
    return html`data-is="${[...new Set(standings)].join(' ')}${differs && ' differs'}${hasFlaky(row) && ' flaky'}"`;
  }

  private line(row: Row): Markup {
    const { first, results } = row;
    const badges = results.map((result, index) => {
      const standing = result && standingOf(result);
      return results.length > 1 ? badge(standing ?? 'skip', `${letterOf(index)} ${standing ?? '–'}`) : badge(standing);
    });
    return html`<span class="badges">${badges}</span>
      <span class="name">${first.title} <code>${first.id}${first.variant && ` [${first.variant}]`}</code></span
      >${hasFlaky(row) && badge('warn', 'flaky')}`;
  }

  private body(result: CaseResult, drawn: boolean): Markup {
    const { verdict, reason, findings, output, known, attempts = [], capture } = result;
    const said = findings.some(({ message }) => message.includes(reason ?? ''));
    return html`${known !== undefined && html`<div class="finding known"><p>Known failure: ${known}</p></div>`}${reason && !said && html`<div class="finding ${verdict}"><p>${reason}</p></div>`}${findings.map(findingHtml)}${this.diagram(
      result,
      drawn && verdict !== 'pass' && verdict !== 'skip',
    )}${facts([
      ['Attempts', attempts.length > 0 && attempts.map((attempt, index) => this.attempt(attempt, index))],
      ['Capture', capture && captureLink(capture)],
      ['Output', output && html`<pre>${output.trimEnd()}</pre>`],
      ['Run again', code(rerunCommand(result.again))],
    ])}`;
  }

  private attempt({ verdict, reason, findings = [], trace = [] }: Attempt, index: number): Content {
    const label = badge(verdict, `${index + 1}: ${verdict}`);
    if (findings.length + trace.length === 0) return [label, ' '];
    return fold(html`${label} <span class="name">${reason}</span>`, [
      findings.map(findingHtml),
      this.diagram({ trace, findings }, false),
    ]);
  }

  private diagram(result: Pick<CaseResult, 'trace' | 'findings'>, drawn: boolean): Content {
    const steps = stepsOf(result);
    if (steps.length === 0) return undefined;
    if (drawn && steps.length <= DRAWN_STEPS) return new Markup(diagramHtml(steps));
    const index = this.traces.push(steps) - 1;
    if (!drawn) return html`<div class="later" data-trace="${index}"></div>`;
    return html`<div data-trace="${index}">
      ${new Markup(diagramHtml(around(steps)))}<button class="scripted">Show all ${steps.length} entries</button>
    </div>`;
  }
}
