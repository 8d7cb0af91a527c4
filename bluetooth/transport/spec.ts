import { UsageError } from '../errors.js';
import { parseAddress } from '../wire/address.js';

export type SocketSpec = { kind: 'unix'; path: string } | { kind: 'tcp'; host: string; port: number };

export type HciSpec =
  { kind: 'hci'; index: number; address?: undefined } | { kind: 'hci'; address: string; index?: undefined };
export type UsbSpec = { kind: 'usb'; vendorId: number; productId: number; port?: string; serial?: string };
export type UartSpec = { kind: 'uart'; path: string; baud?: number; flowControl?: boolean };

export type AdapterSpec = { kind: 'virtual' } | HciSpec | UsbSpec | UartSpec | SocketSpec;

const FORMS = 'virtual, hci0, hci:ADDRESS, usb:VID:PID, uart:PATH[@BAUD], unix:PATH or tcp:HOST:PORT';

/** The system cuts a longer socket path short without a word. */
const MAX_SOCKET_PATH = process.platform === 'linux' ? 107 : 103;

export function parseAdapterSpec(text: string): AdapterSpec {
  const bad = (cause: string) => new UsageError(`Bad adapter ${JSON.stringify(text)}: ${cause}.`);
  if (text === 'virtual') return { kind: 'virtual' };
  if (/^hci\d{1,5}$/.test(text)) return { kind: 'hci', index: Number(text.slice(3)) };
  const [, kind, rest = ''] = /^(\w+):(.*)$/s.exec(text) ?? [];
  switch (kind) {
    case 'hci': {
      const address = parseAddress(rest);
      if (!address) throw bad('expected an address such as hci:00:1A:7D:DA:71:13, or an index such as hci0');
      return { kind, address };
    }
    case 'usb': {
      const [, vendor, product, choice] =
        /^(?:0x)?([0-9a-f]{1,4}):(?:0x)?([0-9a-f]{1,4})(?:,(.*))?$/is.exec(rest) ?? [];
      if (!vendor || !product) throw bad('expected hexadecimal vendor and product ids, such as usb:0a12:0001');
      const ids = { kind, vendorId: parseInt(vendor, 16), productId: parseInt(product, 16) };
      if (choice === undefined) return ids;
      const [, port, serial] = /^(?:port=(\d+-\d+(?:\.\d+)*)|serial=(.+))$/s.exec(choice) ?? [];
      if (!port && !serial) throw bad('choose a dongle with ,port=BUS-PORT (such as 1-4.2) or ,serial=TEXT');
      return { ...ids, port, serial };
    }
    case 'uart': {
      const [, path, baud, flow] = /^(.*?)(?:@([^@/]*?))?(?:,flow=([^/]*))?$/s.exec(rest) ?? [];
      if (!path) throw bad('the path of the serial port is missing');
      if (baud !== undefined && !/^[1-9]\d{0,8}$/.test(baud))
        throw bad('the baud rate must be a positive whole number');
      if (flow !== undefined && flow !== 'on' && flow !== 'off') throw bad('expected ,flow=on or ,flow=off');
      return { kind, path, baud: baud ? Number(baud) : undefined, flowControl: flow ? flow === 'on' : undefined };
    }
    case 'unix':
      if (!rest) throw bad('the path of the socket is missing');
      if (Buffer.byteLength(rest) > MAX_SOCKET_PATH) throw bad(`a socket path has at most ${MAX_SOCKET_PATH} bytes`);
      return { kind, path: rest };
    case 'tcp': {
      const [, bracketed, host, port] = /^(?:(?:\[(.+)\]|([^:]*)):)?(\d+)$/.exec(rest) ?? [];
      if (!port || Number(port) > 0xffff) throw bad('expected tcp:HOST:PORT or tcp:PORT, with a port up to 65535');
      return { kind, host: bracketed || host || '127.0.0.1', port: Number(port) };
    }
    default:
      throw bad(`expected ${FORMS}`);
  }
}

export function formatSocketSpec(spec: SocketSpec): string {
  if (spec.kind === 'unix') return `unix:${spec.path}`;
  return `tcp:${spec.host.includes(':') ? `[${spec.host}]` : spec.host}:${spec.port}`;
}

/** Each connection to such an adapter gets a controller of its own. */
export function isShared(spec: string): boolean {
  return ['virtual', 'unix', 'tcp'].includes(parseAdapterSpec(spec).kind);
}
