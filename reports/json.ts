import { withCauses } from './causes/causes.js';
import type { RunResult } from './result.js';
import { safeJson } from './text.js';

/** The whole run, uncut: parsing it gives back `run`, with its causes. */
export function resultsJson(run: RunResult): string {
  return `${safeJson(withCauses(run))}\n`;
}
