import { caching } from './caching.js';
import { concurrency } from './concurrency.js';
import { discovery } from './discovery.js';
import { errors } from './errors.js';
import { impatience } from './impatience.js';
import { leftovers } from './leftovers.js';
import { lists } from './lists.js';
import { longReads } from './long-reads.js';
import { mtu } from './mtu.js';
import { pairing } from './pairing.js';
import { protection } from './protection.js';
import { signing } from './signing.js';
import { reads } from './reads.js';
import { robustness } from './robustness.js';
import { updates } from './updates.js';
import { writes } from './writes.js';

export const CLIENT_FAULTS = [
  // A file per topic.
  caching,
  concurrency,
  discovery,
  errors,
  impatience,
  leftovers,
  lists,
  longReads,
  mtu,
  pairing,
  protection,
  signing,
  reads,
  robustness,
  updates,
  writes,
];
