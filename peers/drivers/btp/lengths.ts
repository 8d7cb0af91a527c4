import { MAX_VALUE_LENGTH } from '../../../bluetooth/wire/att.js';
import { pattern } from '../../../bluetooth/wire/hex.js';
import type { Iut } from './iut.js';
import { storedValue } from './listing.js';

export interface Lengths {
  maxLength: number;
  fixedLength: boolean;
}

/** BTP does not say which lengths a value takes, so they are tried with `set`. The value is left as it was found. */
export async function tryLengths(
  iut: Iut,
  handle: number,
  original: Buffer,
  set: (value: Buffer) => Promise<unknown>,
): Promise<Lengths> {
  const holds = async (value: Buffer): Promise<boolean> => (await storedValue(iut, handle))?.equals(value) ?? false;
  const keeps = async (length: number): Promise<boolean> => (await set(pattern(length, 1)), holds(pattern(length, 1)));
  let kept = original.length;
  let lost = MAX_VALUE_LENGTH + 1;
  for (let length = kept + 1; length > kept && length < lost; length = (kept + lost) >> 1)
    if (await keeps(length)) kept = length;
    else lost = length;
  const fixedLength = kept === original.length && (kept === 0 || !(await keeps(kept - 1)));
  if (!(await holds(original))) await set(original);
  return { maxLength: kept, fixedLength };
}
