import { randomFillSync } from 'node:crypto';

const pool = Buffer.alloc(2048);
let used = pool.length;

/** As `randomBytes`, for a key or less. Each call of that costs as much as filling the pool. */
export function randomOctets(length: 3 | 8 | 16): Buffer {
  if (used + length > pool.length) {
    randomFillSync(pool);
    used = 0;
  }
  const part = pool.subarray(used, (used += length));
  const octets = Buffer.from(part);
  part.fill(0);
  return octets;
}
