// The flags that can also stand in gattspec.yaml. Data only, so that `--help` loads nothing else.

export interface Flag {
  help: string;
  /** What it takes; a flag without is a switch. */
  takes?: string;
  /** What it takes may be left out. */
  optional?: boolean;
  /** It may be given several times. */
  many?: boolean;
  /** In gattspec.yaml it is relative to that file. */
  path?: boolean;
  /** It does not change what a single case does, so the command that runs one again leaves it out. */
  incidental?: boolean;
}

export const FLAGS = {
  role: { takes: 'server|client', help: "the target's role (default: whatever it can play)", incidental: true },
  adapter: { takes: 'SPEC', help: 'our adapter (default: virtual)' },
  target: { takes: 'ADDRESS|name:NAME|any', help: 'a server to find by scanning, or a client that connects to us' },
  launch: { takes: 'COMMAND', help: 'start this program, with its controller at {socket}, {host}:{port} or {pty}' },
  driver: {
    takes: 'NAME',
    help: 'btp[:uart:PATH|:unix:PATH], reference, ble-host, bleno, noble, bluez or exec:PROGRAM',
  },
  'target-adapter': { takes: 'SPEC', help: 'the adapter that the driven stack uses' },
  'hci-commands': {
    takes: 'auto|legacy|extended',
    help: 'how our host advertises, scans and connects (default: auto)',
  },
  profile: { takes: 'FILE', help: 'the database of a driven server, or ours for a black-box client', path: true },
  fault: { takes: 'NAME', help: 'give the reference stack this fault, to see a failure' },
  'allow-writes': { help: 'may write to any writable attribute of a black-box target' },
  writable: { takes: 'UUID|handle:N', many: true, help: 'may write to this attribute of a black-box target' },
  pair: { help: 'pair with a server: judge its refusals, then what lies behind them' },
  bonds: { takes: 'FILE', help: 'keep bonds here, between runs', path: true },
  slow: { help: 'include cases that wait out 30 s in real time' },
  strict: { help: 'make warnings fail' },
  case: { takes: 'ID', many: true, help: 'only this case or suite; * matches anything', incidental: true },
  tag: { takes: 'TAG', many: true, help: 'only cases with this tag', incidental: true },
  exclude: { takes: 'ID', many: true, help: 'leave out this case or suite; * matches anything', incidental: true },
  'exclude-tag': { takes: 'TAG', many: true, help: 'leave out the cases with this tag', incidental: true },
  shard: { takes: 'I/N', help: 'run only the Ith of N parts, for gattspec merge', incidental: true },
  jobs: { takes: 'N', help: 'use N emulated links at once, each with a target of its own', incidental: true },
  baseline: { takes: 'FILE', help: 'accept the known failures in this file', path: true, incidental: true },
  repeat: { takes: 'N', help: 'run each case N times, to expose flaky ones' },
  shuffle: { takes: 'SEED', optional: true, help: 'run the cases in a random order', incidental: true },
  timeout: { takes: 'DURATION', help: "how long the target's application may take (default: 5s)" },
  interval: {
    takes: 'DURATION|target',
    help: "the connection interval, or the target's choice (default: the shortest)",
  },
  'scan-timeout': { takes: 'DURATION', help: 'how long to look for the target (default: 12s)' },
  'reset-target': { takes: 'COMMAND', help: 'power-cycles a black-box target that is stuck', incidental: true },
  'reset-adapter': { takes: 'COMMAND', help: 'power-cycles an adapter that is stuck or lost', incidental: true },
  'reset-timeout': { takes: 'DURATION', help: 'how long a reset command may take (default: 60s)', incidental: true },
  out: { takes: 'DIR', help: 'where the reports go (default: gattspec-results)', path: true, incidental: true },
  'capture-keys': { help: 'leave the keys in the captures', incidental: true },
  verbose: { help: 'print every case with its packets', incidental: true },
} satisfies Record<string, Flag>;

export type FlagName = keyof typeof FLAGS;
export const FLAG_NAMES = Object.keys(FLAGS) as FlagName[];

/** Those that choose cases. */
export const SELECTING: FlagName[] = ['role', 'case', 'tag', 'exclude', 'exclude-tag'];

/** Those that say what the target is and what may be done to it, which `init` writes down. */
// prettier-ignore
export const TARGETING: FlagName[] = [
  'role', 'adapter', 'target', 'launch', 'driver', 'target-adapter', 'profile', 'allow-writes', 'writable', 'pair',
];

export function camelCase(name: FlagName): string {
  return name.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase());
}

/** As commander hands them over: in camel case, and as they were typed. */
export type Given = Record<string, string | string[] | boolean | undefined>;
