import { describe, expect, it } from 'vitest';
import { bytes } from '../../stack/notation.js';
import { entriesOf, valuesOf } from './results.js';

const unsupported = expect.objectContaining({ cause: 'unsupported' }) as Error;

describe('the results of service 6', () => {
  it('takes the handles of Read By UUID high octet first', () => {
    expect(entriesOf({ total: 8, valueLength: 2, entries: bytes('000e01020180a1b2') })).toEqual([
      { handle: 0x000e, value: bytes('0102') },
      { handle: 0x0180, value: bytes('a1b2') },
    ]);
  });

  it('tells values apart by their lengths, empty ones too', () => {
    expect(valuesOf(bytes('01000a00000200b1b2'))).toEqual([bytes('0a'), bytes(''), bytes('b1b2')]);
  });

  it('takes a list that is cut short for a limit of the tester, even between two entries', () => {
    expect(() => entriesOf({ total: 8, valueLength: 2, entries: bytes('000e0102') })).toThrow(unsupported);
    expect(() => entriesOf({ total: 3, valueLength: 2, entries: bytes('000e01') })).toThrow(unsupported);
    expect(() => valuesOf(bytes('03000a'))).toThrow(unsupported);
  });
});
