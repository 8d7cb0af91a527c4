import type { Clock } from '../clock.js';
import type { AcceptList } from './accept-list.js';
import type { Connections } from './connections.js';
import type { Outbox } from './outbox.js';
import type { OwnAddresses } from './own-addresses.js';
import type { Quirks } from './quirks.js';
import type { ResolvingList } from './resolving-list.js';

/** What a controller's advertiser, scanner and initiator share. */
export interface RadioParts {
  readonly quirks: Quirks;
  readonly clock: Clock;
  readonly outbox: Outbox;
  readonly connections: Connections;
  readonly acceptList: AcceptList;
  readonly resolvingList: ResolvingList;
  readonly addresses: OwnAddresses;
  /** The kind of commands that the host has used, on a controller that has both. */
  readonly commands: 'legacy' | 'extended' | undefined;
  /** Tells the link that the radio started or stopped something. */
  changed(): void;
}
