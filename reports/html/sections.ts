// What the page says about one run, apart from its cases.
import { hexNumber } from '../../bluetooth/wire/hex.js';
import { countStandings, type Standing, STANDINGS, tallyText } from '../comparison.js';
import { coverageOf, NOT_QUALIFICATION } from '../coverage.js';
import { driverText, foremost, reachOf, rulesText, stepText } from '../next-steps.js';
import { caveats, linkText } from '../remarks.js';
import type { CaseResult, RunResult, SurveyedAttribute } from '../result.js';
import { caseLabel, type Gap, gapsOf, gapText, groupCases, isJudged, reasonOf, targetLabel } from '../summary.js';
import { plural } from '../text.js';
import { anchorOf, badge, captureLink } from './case.js';
import { cells, type Content, facts, fold, html, type Markup, table } from './markup.js';

export function tally(cases: readonly CaseResult[]): Markup {
  const counts = countStandings(cases);
  return html`${STANDINGS.map((one) => counts[one] > 0 && html`${badge(one, `${counts[one]} ${one}`)} `)}`;
}

export function bar(cases: readonly CaseResult[]): Markup {
  const counts = countStandings(cases);
  let end = 0;
  const part = (one: Standing) =>
    html`<rect class="${one}" x="${(end += counts[one]) - counts[one]}" width="${counts[one]}" height="1" />`;
  return html`<svg
    class="bar"
    viewBox="0 0 ${cases.length || 1} 1"
    preserveAspectRatio="none"
    role="img"
    aria-label="${tallyText(cases)}"
  >
    ${STANDINGS.filter((one) => counts[one] > 0).map(part)}
  </svg>`;
}

function gap(one: Gap): Markup {
  if (one.details.length < 2) return html`<div class="gap">${gapText(one)}</div>`;
  return html`<div class="gap">
    ${one.heading}:
    <ul>
      ${one.details.map((text) => html`<li>${text}</li>`)}
    </ul>
  </div>`;
}

export function about(run: RunResult): Markup {
  const { rig, baseline, captures } = run;
  const warnings = caveats(run);
  const reach = reachOf(run);
  const steps = foremost(reach, 3).map((step) => html`<div><a href="#skipped">${stepText(step)}</a></div>`);
  return html`${gapsOf(run).map(gap)}${
    warnings.length > 0 &&
    html`<ul class="caveats">
      ${warnings.map((text) => html`<li>${text}</li>`)}
    </ul>`
  }${facts([
    ...run.targets.map((target): [string, string] => [`GATT ${target.role}`, targetLabel(target)]),
    ['Adapter', `${rig.adapter}${rig.targetAdapter ? `, target on ${rig.targetAdapter}` : ''}`],
    ['Link', linkText(run)],
    ['Rules', run.catalogue && rulesText(reach)],
    ['Left out', driverText(reach)],
    ['To add', steps[0] && steps],
    ['Excluded', run.excluded?.[0] && html`<a href="#skipped">${plural(run.excluded.length, 'case')}</a>`],
    ['Versions', `gattspec ${run.gattspec}, Node ${rig.node}, ${rig.platform}`],
    ['Started', `${run.startedAt.replace(/T(.{8}).*Z$/, ' $1 UTC')}, took ${(run.durationMs / 1000).toFixed(1)} s`],
    ['Baseline', baseline?.file],
    ['Now passing', baseline?.fixed.map(caseLabel).join(', ')],
    ['Capture', captures?.[0] && captures.map(captureLink)],
  ])}`;
}

export function nextSteps(run: RunResult): Content {
  const steps = reachOf(run).nextSteps;
  return (
    steps.length > 0 &&
    fold(
      html`<span class="name"><b>To judge more</b>: ${plural(steps.length, 'step')}, the largest gain first</span>`,
      html`<ul>
        ${steps.map((step) => html`<li>${stepText(step)}</li>`)}
      </ul>`,
    )
  );
}

export function excluded({ excluded: cases = [] }: RunResult): Content {
  return [...new Set(cases.map(({ by }) => by))].map((flag) => {
    const group = cases.filter(({ by }) => by === flag);
    return fold(
      html`${badge('skip', plural(group.length, 'case'))} <span class="name">excluded by <code>${flag}</code></span>`,
      html`<ul>
        ${group.map(({ id }) => html`<li>${id}</li>`)}
      </ul>`,
    );
  });
}

export function skipped({ cases }: RunResult): Content {
  const skips = cases.filter(({ verdict }) => verdict === 'skip');
  if (skips.length === 0) return html`<p class="quiet">No case was skipped.</p>`;
  const link = (one: CaseResult) => html`<li><a href="#${anchorOf(one)}">${caseLabel(one)}</a></li>`;
  return [...groupCases(skips, reasonOf)]
    .sort(([, a], [, b]) => b.length - a.length)
    .map(([reason, group]) =>
      fold(
        html`${badge('skip', plural(group.length, 'case'))} <span class="name">${reason}</span>`,
        html`<ul>
          ${group.map(link)}
        </ul>`,
      ),
    );
}

function coverageTable(
  name: string,
  heading: string,
  items: { id: string; text: Content; results: CaseResult[] }[],
): Markup {
  const rows = items.map(({ id, text, results }) => {
    const reasons = new Set(results.filter(({ verdict }) => verdict === 'skip').map(reasonOf));
    const why = [...reasons].map((reason) => html`<p class="quiet">Skipped: ${reason}</p>`);
    const label = html`<code>${id}</code>`;
    return results.length === 0
      ? html`<tr>
          ${cells(label, text, html`<span class="quiet">no case</span>`)}
        </tr>`
      : html`<tr>
          ${cells(html`<a href="#cases" data-search="${id}">${label}</a>`, [text, why], tally(results))}
        </tr>`;
  });
  const judged = items.filter(({ results }) => results.some(isJudged)).length;
  const without = items.filter(({ results }) => results.length === 0).length;
  const unjudged = items.length - judged - without;
  return fold(
    html`<span class="name"
      ><b>${name}</b>: ${judged} of ${items.length} judged, ${unjudged} skipped or lost to the rig, ${without} with no
      case in this run</span
    >`,
    table(name, ['Id', heading, 'Cases'], rows),
  );
}

export function coverage({ cases, catalogue }: RunResult): Content {
  if (!catalogue) return html`<p class="quiet">This result has no catalogue of rules.</p>`;
  // The monitor can find a rule broken in a case that is about another.
  const citing = cases.map((one, index) => ({
    id: String(index),
    sig: one.sig,
    rules: [...one.rules, ...one.findings.flatMap(({ rule }) => rule?.id ?? [])],
  }));
  const { rules, sig } = coverageOf(citing, catalogue.rules, catalogue.sig);
  const resultsAt = (indices: string[]) => indices.flatMap((index) => cases[Number(index)] ?? []);
  return [
    coverageTable(
      'Rules',
      'Rule',
      rules.map(({ id, text, level, section, cases }) => ({
        id,
        text: html`${text} <span class="quiet">(${level}${section && `, Core ${section}`})</span>`,
        results: resultsAt(cases),
      })),
    ),
    coverageTable(
      'Bluetooth SIG ids',
      'Topic',
      sig.map(({ id, topic, needs, cases }) => ({
        id,
        text: html`${topic} ${needs !== 'le' && html`<span class="quiet">(needs: ${needs})</span>`}`,
        results: resultsAt(cases),
      })),
    ),
    html`<p class="quiet">
      Each line counts the verdicts of its cases, and a case can fail over another of its rules. ${NOT_QUALIFICATION}
    </p>`,
  ];
}

function valueOf({ value, readError, changes }: SurveyedAttribute): Content {
  if (value === undefined) return html`<span class="quiet">${readError ?? 'no answer'}</span>`;
  const bytes = Buffer.from(value, 'hex');
  const text = bytes.toString();
  const legible = bytes.length > 2 && !/[\p{Cc}\uFFFD]/u.test(text);
  const whole = html`<code>${legible ? `"${text}"` : value.replace(/..(?!$)/g, '$& ')}</code>`;
  const size = html`<span class="quiet">${plural(bytes.length, 'octet')}</span>`;
  return [
    bytes.length > 32
      ? html`<details>
          <summary>${size}</summary>
          ${whole}
        </details>`
      : value
        ? whole
        : size,
    changes && html` <span class="quiet">(changes)</span>`,
  ];
}

export function database({ database: attributes }: RunResult): Content {
  if (!attributes) return html`<p class="quiet">No server was surveyed over an unencrypted link.</p>`;
  const rows = attributes.map((attribute) => {
    const { handle, kind, uuid, name, properties = [] } = attribute;
    const label = html`${name ?? (kind === 'value' ? 'Characteristic' : kind)} <code class="quiet">${uuid}</code>`;
    const value =
      kind === 'service' || kind === 'secondary service'
        ? html`<span class="quiet">${kind}</span>`
        : valueOf(attribute);
    return (
      kind !== 'declaration' &&
      html`<tr data-kind="${kind}">
        ${cells(html`<code>${hexNumber(handle, 2)}</code>`, label, properties.join(', '), value)}
      </tr>`
    );
  });
  const count = (kind: string) => attributes.filter((one) => one.kind.endsWith(kind)).length;
  return fold(
    html`<span class="name"
      ><b>${plural(attributes.length, 'attribute')}</b>: ${plural(count('service'), 'service')} and
      ${plural(count('value'), 'characteristic')}, as an unpaired client sees them</span
    >`,
    table('Database', ['Handle', 'Attribute', 'Properties', 'Value'], rows),
  );
}
