import type { CaseResult } from '../../reports/result.js';

/** Which cases. What is not given comes from `gattspec.yaml`, as for the command. */
export interface Selection {
  /** Files or folders, and `gattspec:conformance` for the shipped suites, which are the default. */
  suites?: string[];
  /** In place of `gattspec.yaml`; `false` reads none. */
  config?: string | false;
  role?: 'server' | 'client';
  /** Ids, or runs of their parts; `*` matches anything. */
  case?: string | string[];
  tag?: string | string[];
  /** Cases to leave out, named as for `case`. These and `excludeTag` add to those of `gattspec.yaml`. */
  exclude?: string | string[];
  excludeTag?: string | string[];
}

/** The flags of `gattspec run` in camel case, with values as they are typed there, such as `timeout: '2s'`. */
export interface Options extends Selection {
  adapter?: string;
  target?: string;
  launch?: string;
  driver?: string;
  targetAdapter?: string;
  hciCommands?: 'auto' | 'legacy' | 'extended';
  profile?: string;
  fault?: string;
  allowWrites?: boolean;
  writable?: string | string[];
  pair?: boolean;
  bonds?: string;
  slow?: boolean;
  strict?: boolean;
  baseline?: string;
  jobs?: number;
  repeat?: number;
  /** The seed. */
  shuffle?: number;
  timeout?: string;
  /** Such as `30ms`, or `target`. */
  interval?: string;
  scanTimeout?: string;
  resetTarget?: string;
  resetAdapter?: string;
  resetTimeout?: string;
}

export interface RunOptions extends Options {
  /** Such as `2/3`. */
  shard?: string;
  /** Ends the run early. The cases that were not reached are errors. */
  signal?: AbortSignal;
  /** Called as each case ends. */
  onCase?: (result: CaseResult) => void;
}

export interface CaseInfo {
  id: string;
  role: 'server' | 'client';
  title: string;
  rules: string[];
  sig: string[];
  tags: string[];
}
