import { setFlagsFromString } from 'node:v8';

/**
 * A run goes through much code, and no part of it for long. V8 would spend more than a third of its processor time
 * on optimising, mostly on inlining that does not pay back before the end. For our own process, never an API caller's.
 */
export function tuneForShortRun(): void {
  setFlagsFromString('--no-turbo-inlining');
}
