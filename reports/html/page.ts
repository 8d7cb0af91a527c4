import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { packageRoot } from '../../bluetooth/package-root.js';
import { explain } from '../causes/causes.js';
import {
  byTopic,
  countStandings,
  hasFlaky,
  letterOf,
  needAttention,
  outcomeOf,
  type Row,
  rowsOf,
  runName,
  STANDINGS,
} from '../comparison.js';
import { NOT_QUALIFICATION } from '../coverage.js';
import { applicable } from '../next-steps.js';
import { withoutMachinePaths } from '../paths.js';
import type { RunResult } from '../result.js';
import { plural } from '../text.js';
import { badge, CaseWriter } from './case.js';
import { causesHtml } from './causes.js';
import { diagramHtml } from './diagram.js';
import { cells, type Content, html, Markup, slug, table } from './markup.js';
import { about, bar, coverage, database, excluded, nextSteps, skipped, tally } from './sections.js';

/** A browser hashes inline text after it has normalised the line ends. */
const asset = (name: string): string =>
  readFileSync(join(packageRoot(), 'reports', 'html', 'assets', name), 'utf8').replaceAll('\r', '');
const hash = (source: string): string => `'sha256-${createHash('sha256').update(source).digest('base64')}'`;
/** Outside any template, where a formatter would add white space and so change the hash. */
const inline = (tag: string, attributes: string, source: string) =>
  new Markup(`<${tag}${attributes}>${source}</${tag}>`);
const resultsOf = (rows: Row[], index: number) => rows.flatMap(({ results }) => results[index] ?? []);

function card(run: RunResult, index: number, { length }: readonly RunResult[]): Markup {
  const counts = countStandings(applicable(run.cases));
  const { standing, text } = outcomeOf(run);
  const tiles = STANDINGS.filter((one) => one !== 'known' || counts.known > 0).map(
    (one) => html`<li class="${counts[one] > 0 ? one : 'none'}"><b>${counts[one]}</b> ${one}</li>`,
  );
  return html`<div class="card">
    ${length > 1 && html`<h2>${letterOf(index)}: ${runName(run)}</h2>`}
    <p class="outcome ${standing}">${text}</p>
    <ul class="tiles">
      ${tiles}
    </ul>
    ${bar(applicable(run.cases))}${about(run)}
  </div>`;
}

function topics(runs: readonly RunResult[], rows: Row[]): Markup {
  const lines = [...byTopic(rows)].map(([topic, group]) => {
    const tallies = runs.map((_, index) => tally(resultsOf(group, index)));
    const last = runs.length > 1 ? group.filter(({ differs }) => differs).length || '' : bar(resultsOf(group, 0));
    return html`<tr>
      ${cells(html`<a href="#topic/${slug(topic)}">${topic}</a>`, ...tallies, last)}
    </tr>`;
  });
  const headings =
    runs.length > 1
      ? [...runs.map((run, index) => `${letterOf(index)}: ${runName(run)}`), 'Differences']
      : ['Cases', 'Share'];
  return table('Totals by topic', ['Topic', ...headings], lines);
}

function caseList(writer: CaseWriter, rows: Row[], shown: Set<Row>, several: boolean): Markup {
  const counts = countStandings(rows.flatMap(({ results }) => results.flatMap((result) => result ?? [])));
  const filters = [
    ...(several ? ['differs'] : []),
    ...STANDINGS.filter((one) => counts[one] > 0),
    ...(rows.some(hasFlaky) ? ['flaky'] : []),
  ];
  const groups = [...byTopic(rows)].map(
    ([topic, group]) =>
      html`<details class="fold topic" id="topic/${slug(topic)}">
        <summary><span class="name">${topic}</span> <span class="quiet">${plural(group.length, 'case')}</span></summary>
        ${group.map((row) => (shown.has(row) ? writer.link(row) : writer.full(row)))}
      </details>`,
  );
  return html`<div class="tools scripted" role="search">
      <input
        id="search"
        type="search"
        aria-label="Search the cases"
        placeholder="Search cases, rules and packets  ( / )"
      />
      ${filters.map((one) => html`<button aria-pressed="false" value="${one}">${one}</button>`)}
      <label><input id="bytes" type="checkbox" /> All bytes</label><output id="count"></output>
    </div>
    ${groups}`;
}

function sections(runs: readonly RunResult[], writer: CaseWriter): [id: string, title: string, body: Content][] {
  const several = runs.length > 1;
  const rows = rowsOf(runs);
  const { differences, failures } = needAttention(rows);
  const list = (some: Row[], none: string): Content =>
    some.length === 0 ? html`<p class="quiet">${none}</p>` : some.map((row) => writer.full(row, { drawn: true }));
  const each = (render: (run: RunResult) => Content): Content =>
    runs.map((run, index) => [several && html`<h3>${letterOf(index)}: ${runName(run)}</h3>`, render(run)]);
  const all: ReturnType<typeof sections> = [
    ['differences', 'Differences', list(differences, 'The targets agree on every case that they share.')],
    ['causes', 'Causes', each((run) => causesHtml(explain(run)))],
    ['failures', several ? 'Other failures' : 'Failures and warnings', list(failures, 'None.')],
    ['topics', 'Topics', topics(runs, rows)],
    ['cases', 'All cases', caseList(writer, rows, new Set([...differences, ...failures]), several)],
    ['skipped', 'Skipped', each((run) => [nextSteps(run), excluded(run), skipped(run)])],
    ['coverage', 'Coverage', each(coverage)],
    ['database', 'Database', each(database)],
  ];
  return all.slice(several ? 0 : 1);
}

/** One page that needs nothing else. Several runs are shown side by side. */
export function reportHtml(...given: RunResult[]): string {
  const runs = given.map(withoutMachinePaths);
  const writer = new CaseWriter();
  const parts = sections(runs, writer);
  const title = runs.map(runName).join(' vs ');
  const style = ['page.css', 'lists.css', 'diagram.css', 'media.css'].map(asset).join('');
  const script = `const diagramHtml = ${diagramHtml.toString()};\n${asset('page.js')}`;
  const policy = `default-src 'none'; style-src ${hash(style)}; script-src ${hash(script)}; img-src data:; base-uri 'none'; form-action 'none'`;
  const traces = JSON.stringify(writer.traces).replaceAll('<', '\\u003c');
  const legend = html`${badge('fail')} broke a "shall", hung or crashed · ${badge('known')} a failure that the baseline
  accepts · ${badge('warn')} broke a "should" · ${badge('error')} the rig failed, so nothing is known · ${badge('skip')}
  the target or rig lacks what the case needs`;
  return `${
    html`<!doctype html>
      <html lang="en">
        <head>
          <meta charset="utf-8" />
          <meta http-equiv="Content-Security-Policy" content="${new Markup(policy)}" />
          <meta name="viewport" content="width=device-width, initial-scale=1" />
          <link rel="icon" href="data:," />
          <title>${title}: gattspec report</title>
          ${inline('style', '', style)}
        </head>
        <body>
          <header>
            <p class="quiet">gattspec · Bluetooth LE ATT and GATT conformance</p>
            <h1>${runs.length > 1 ? `${runs.length} targets side by side` : title}</h1>
          </header>
          <nav aria-label="Sections">${parts.map(([id, name]) => html`<a href="#${id}">${name}</a>`)}</nav>
          <main>
            <div class="sides">${runs.map(card)}</div>
            ${parts.map(
              ([id, name, body]) =>
                html`<section id="${id}">
                  <h2>${name}</h2>
                  ${body}
                </section>`,
            )}
          </main>
          <footer class="quiet">
            <p>${legend}</p>
            <p>${NOT_QUALIFICATION}</p>
          </footer>
          ${inline('script', ' type="application/json" id="traces"', traces)}
          ${inline('script', ' type="module"', script)}
        </body>
      </html>`.source
  }\n`;
}
