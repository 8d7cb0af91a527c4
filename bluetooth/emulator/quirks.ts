// Data only, so that `--help` loads nothing else.

/** The ways in which real controllers, and the air between them, are awkward. All are off by default. */
export interface Quirks {
  withoutPublicAddress?: boolean;
  sharedBuffers?: boolean;
  reuseHandles?: boolean;
  ignoreReset?: boolean;
  reenumerate?: boolean;
  extended?: boolean;
  mixCommands?: boolean;
  extendedOnly?: boolean;
  refuseExtended?: boolean;
  privateAddresses?: boolean;
  advertisingInterval?: number;
  failAtOnce?: boolean;
  failAttempts?: number;
  dropAttempts?: number;
  loseLink?: number;
  lossReasons?: number[];
  paced?: boolean;
  leastInterval?: number;
  eventDelay?: number;
  dataDelay?: number;
  completionDelay?: number;
  crowd?: number;
}

export interface Quirk {
  help: string;
  /** A count, a time, or a list of HCI codes. Otherwise it is a switch. */
  takes?: 'N' | 'MS' | 'CODES';
  /** From 1 to a million, unless given. */
  range?: [min: number, max: number];
  fractions?: boolean;
  /** Where the flag is not spelt as the name. */
  flag?: string;
}

const DELAY = { takes: 'MS', fractions: true, range: [0, 60_000] } satisfies Partial<Quirk>;

export const QUIRKS: Record<keyof Quirks, Quirk> = {
  withoutPublicAddress: { help: 'have no public address' },
  sharedBuffers: { help: 'share the BR/EDR buffers with LE' },
  reuseHandles: { help: 'give each connection the lowest free handle, from 0' },
  ignoreReset: { help: 'ignore the first HCI Reset, and every second one after it' },
  reenumerate: { help: 'drop the host at the first HCI Reset, and come back for the next host' },
  extended: { help: 'have the extended commands too, and refuse a mixture of both kinds' },
  mixCommands: { help: 'with --extended, take a mixture with the legacy commands' },
  extendedOnly: { help: 'as --extended, and advertise with extended PDUs only' },
  refuseExtended: { help: 'as --extended, but refuse to scan or connect with those commands' },
  privateAddresses: { help: 'advertise from a new private address after each connection' },
  advertisingInterval: { takes: 'MS', help: 'advertise only this often' },
  failAtOnce: { help: 'end a connection attempt with status 0x3E if the peer is not advertising just then' },
  failAttempts: { takes: 'N', help: 'end every Nth connection attempt with status 0x3E' },
  dropAttempts: { takes: 'N', help: 'complete every Nth connection attempt, then disconnect with 0x3E' },
  loseLink: { takes: 'N', help: 'lose the link in place of every Nth ACL packet' },
  lossReasons: {
    ...{ flag: 'loss-reason', takes: 'CODES', range: [0x01, 0xff] },
    help: 'the HCI reasons of those losses, in turn, such as 0x28,0x3D (default: 0x08)',
  },
  paced: { help: 'move data only at connection events, and give each procedure its air time' },
  leastInterval: {
    takes: 'MS',
    fractions: true,
    range: [7.5, 4000],
    help: "grant no shorter interval, where the host's range allows",
  },
  eventDelay: { ...DELAY, help: 'deliver events this much later than data' },
  dataDelay: { ...DELAY, help: 'deliver data this much later than events' },
  completionDelay: { ...DELAY, help: 'send Number Of Completed Packets this much later' },
  crowd: { takes: 'N', range: [0, 10_000], help: 'hear this many other advertisers' },
};

/** Its flag, without the dashes. */
export function spellingOf(name: keyof Quirks): string {
  return QUIRKS[name].flag ?? name.replace(/[A-Z]/g, '-$&').toLowerCase();
}
