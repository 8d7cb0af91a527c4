import { setFlagsFromString } from 'node:v8';

/**
 * A run goes through much code, and no part of it for long. V8 would spend more than a third of its processor time
 * on optimising, mostly on deep inlining that does not pay back before the end. For our own process, never an API caller's.
 */
export function tuneForShortRun(): void {
  setFlagsFromString('--max-inlined-bytecode-size=60');
  setFlagsFromString('--max-inlined-bytecode-size-cumulative=120');
}
