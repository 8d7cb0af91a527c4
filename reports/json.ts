import { withCauses } from './causes/causes.js';
import { reachOf } from './next-steps.js';
import type { RunResult } from './result.js';
import { safeJson } from './text.js';

/** The whole run, uncut: parsing it gives back `run`, with its causes and its reach. */
export function resultsJson(run: RunResult): string {
  return `${safeJson({ ...withCauses(run), reach: reachOf(run) })}\n`;
}
