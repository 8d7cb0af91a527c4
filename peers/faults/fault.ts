import type { Change } from '../deviation.js';

/** A mistake of the kind that real stacks ship. */
export interface Fault {
  /** One sentence on what goes wrong. */
  about: string;
  change: Change;
  /** The number of the fault from the field that it stands for. */
  field?: string;
  /** It may be legal, so a warning catches it. */
  advisory?: boolean;
  /** A server's fault that a black box would not show: it takes a driver to see or to trigger. */
  driven?: boolean;
  /** A client's fault that shows when the client runs by itself: `only` then, or `also` under its driver. */
  blackBox?: 'only' | 'also';
  /** A black box shows it only to a run that pairs. */
  pair?: boolean;
}

/** By name. */
export type Faults = Record<string, Fault>;
