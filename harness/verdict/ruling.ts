import type { SourceLocation } from '../../reports/result.js';
import type { Evidence } from './observation.js';

/** What one observation means for its case. */
export interface Ruling {
  verdict: 'warn' | 'skip' | 'fail' | 'error';
  message: string;
  rule?: string;
  at?: SourceLocation;
  evidence?: Evidence;
  attribute?: string;
  /**
   * Why another attempt could end otherwise:
   * - `attribute`: another attribute might do;
   * - `busy`: the target could not serve a request just now;
   * - `value`: the value behind a wrong answer may have changed;
   * - `left`: a client hung up or did nothing, as it may at any time;
   * - `chance`: a client may have done so whatever we did.
   */
  doubt?: 'attribute' | 'busy' | 'value' | 'left' | 'chance';
  /** A check was begun and left open, so the case cannot pass, whatever its other rounds show. */
  undecided?: boolean;
}

/** The first row whose condition holds gives the answer. */
export type Table<Facts, Answer> = [when: (facts: Facts) => unknown, then: (facts: Facts) => Answer][];

export const always = (): boolean => true;

export function lookUp<Facts, Answer>(table: Table<Facts, Answer>, facts: Facts): Answer | undefined {
  return table.find(([when]) => when(facts))?.[1](facts);
}

export const seconds = (ms: number): string => `${ms < 1000 ? Math.round(ms) / 1000 : Math.round(ms / 100) / 10} s`;

export const fail = (rule: string, message: string): Ruling => ({ verdict: 'fail', rule, message });
export const warn = (rule: string, message: string): Ruling => ({ verdict: 'warn', rule, message });
export const rigError = (message: string): Ruling => ({ verdict: 'error', message });
export const undecided = (message: string): Ruling => ({ verdict: 'skip', message, undecided: true });

export function skipped(message: string, aboutAttribute = false): Ruling {
  return { verdict: 'skip', message, doubt: aboutAttribute ? 'attribute' : undefined };
}
