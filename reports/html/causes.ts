import type { Explained } from '../causes/causes.js';
import type { Harm } from '../result.js';
import { caseLabel } from '../summary.js';
import { plural, rerunCommand } from '../text.js';
import { excerpt } from '../output.js';
import { anchorOf, badge, code, findingHtml } from './case.js';
import { type Content, facts, html, type Markup } from './markup.js';

const OPEN_CAUSES = 3;
const HARM_WORDS: Record<Harm, string> = {
  crash: 'crash or hang',
  data: 'exposed or corrupted data',
  interop: 'breaks ordinary peers',
  form: 'a matter of form',
};

function causeHtml({ summary, verdict, known, harm, results, also }: Explained, index: number): Markup {
  const [example] = results;
  const links = results.map((one) => html`<li><a href="#${anchorOf(one)}">${caseLabel(one)}</a></li>`);
  const output = excerpt(example.output, 'under the case');
  return html`<details class="fold cause" ${index < OPEN_CAUSES && !known && html` open`}>
    <summary>
      ${badge(known ? 'known' : verdict)}
      <span class="name"
        ><b>${summary}</b> <span class="quiet">${plural(results.length, 'case')} · ${HARM_WORDS[harm]}</span></span
      >
    </summary>
    <p>For example, <a href="#${anchorOf(example)}">${example.title || caseLabel(example)}</a>:</p>
    ${example.findings.slice(0, 1).map(findingHtml)}
    ${facts([
      ['Output', output && html`<pre>${output}</pre>`],
      ['Run again', code(rerunCommand(example.again))],
      [
        'Also as',
        also.length > 0 &&
          html`<ul>
            ${also.map((text) => html`<li>${text}</li>`)}
          </ul>`,
      ],
      [
        'Cases',
        html`<ul>
          ${links}
        </ul>`,
      ],
    ])}
  </details>`;
}

export function causesHtml(causes: Explained[]): Content {
  return causes.length === 0 ? html`<p class="quiet">No case failed or warned.</p>` : causes.map(causeHtml);
}
