// The text of the files that `init` writes.
import { safeJson } from '../../reports/text.js';
import { CONFORMANCE } from '../suite/load.js';
import type { FlagName } from './flags.js';

export const OWN_SUITES = 'gatt';

export type Choices = Partial<Record<FlagName, string | string[] | boolean>>;

/** In double quotes, where no reader of YAML takes it for a number, a comment or a map. */
function quoted(text: string): string {
  const escape = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  // A file's accents are composed when it is read, and a byte-order mark may not stand inside one.
  return safeJson(text).replace(text === text.normalize() ? /\uFEFF/g : /[^ -~]/g, escape);
}

const NO_TARGET = `# With no target, the run is a self-check against gattspec's own stack. For a device in range:
# adapter: hci0 # "gattspec doctor" lists the adapters
# target: name:My Device # "gattspec scan" lists the devices
# For firmware that is built for this computer:
# launch: "./firmware --bt-dev={host}:{port}"
`;

/** `openServer` is a black box, to which a run writes only where it is allowed. */
export function configuration(
  choices: Choices,
  { selfCheck, openServer }: Record<'selfCheck' | 'openServer', boolean>,
): string {
  const lines = Object.entries(choices).map(([name, value]) => {
    if (typeof value === 'boolean') return `${name}: ${value}\n`;
    return `${name}: ${Array.isArray(value) ? `[${value.map(quoted).join(', ')}]` : quoted(value)}\n`;
  });
  const further = [
    choices['allow-writes'] || choices.writable
      ? ''
      : '# allow-writes: true # writes test values to every writable attribute\n',
    choices.pair ? '' : '# pair: true # pairs, and judges what lies behind the protection\n',
  ].join('');
  return [
    '# Any flag of "gattspec run" can stand here.\n',
    lines.join(''),
    selfCheck ? NO_TARGET : '',
    openServer && further ? `# More cases run with these:\n${further}` : '',
    `# The conformance suites that come with gattspec, and your own.\nsuites: [${quoted(CONFORMANCE)}, ${OWN_SUITES}]\n`,
  ]
    .filter(Boolean)
    .join('\n');
}

export const SERVER_SUITE = `suite: first
role: server
cases:
  - id: handle-zero
    title: Reading handle 0 is refused
    steps:
      - send: { read-request: { handle: 0x0000 } }
      - expect: { error-response: { request: read-request, handle: 0x0000, error: invalid-handle } }

  - id: device-name
    title: The device name can be read
    needs:
      label: { uuid: device-name, readable: true }
    steps:
      - send: { read-request: { handle: label.handle } }
      - expect: read-response
`;

export const DRIVEN_CLIENT_SUITE = `suite: first-client
role: client
cases:
  - id: read
    title: A value that is read reaches the application
    peer:
      level: { uuid: 2A19, properties: [read], value: '5a' }
    steps:
      - call: { read: level }
      - result: { value: '5a' }
`;

export const BLACK_BOX_CLIENT_SUITE = `suite: first-client
role: client
black-box: only
# Each case is one connection of your client. A case is skipped if the client never does what its script waits for.
cases:
  - id: slow-discovery
    title: The client waits for a slow answer in discovery
    rules: [txn.one]
    steps:
      - script: { on: read-by-type-request, times: 1, delay: 500ms }
      - watch: to-end

  - id: refused-read
    title: A read that is refused is not sent again without end
    rules: [err.client]
    steps:
      - script: { on: read, reply: { error: unlikely-error } }
      - watch: to-end
      - assert: find(client.sent, r => r.retries >= 100) == null
`;

export const PROFILE = `# The server that your client finds. Give it the name and the services that the client looks for.
# "gattspec inspect --save FILE" copies them from a real device.
name: gattspec
services:
  - uuid: 180D # Heart Rate
    characteristics:
      - { id: heart-rate, uuid: 2A37, properties: [notify], value: '0048' }
      - { uuid: 2A38, properties: [read], value: '01' }
      - { uuid: 2A39, properties: [write] }
  - uuid: 180F # Battery
    characteristics:
      - { id: battery-level, uuid: 2A19, properties: [read, notify], value: '5a' }
`;
