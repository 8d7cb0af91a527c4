import { type Field, octets, record, u16, u8 } from '../../../../bluetooth/wire/fields.js';
import { bdAddr, counted, data, flag, peer, u32 } from './fields.js';
import { declarationsOf, NO_CONTROLLER } from './message.js';

const { command, event, supportedCommands } = declarationsOf('gap');

/** Masks for `settings`. */
export const SETTING = {
  powered: 1 << 0,
  connectable: 1 << 1,
  discoverable: 1 << 3,
  bondable: 1 << 4,
  le: 1 << 9,
  advertising: 1 << 10,
  'secure-connections': 1 << 11,
  privacy: 1 << 13,
  'static-address': 1 << 15,
} as const;

export const GENERAL_DISCOVERABLE = 1;
export const IDENTITY_ADDRESS = 0;
export const ENDLESS = 0xffffffff;

/** Both lengths come first. An element is its type, the length of its data and that data: not the form on air. */
const advertisingData: Field<{ advertising: Buffer; scanResponse: Buffer }> = {
  kind: { type: 'record', fields: { advertising: data.kind, scanResponse: data.kind } },
  read(reader) {
    const [first, second] = [reader.uint(1), reader.uint(1)];
    return { advertising: reader.take(first), scanResponse: reader.take(second) };
  },
  write: ({ advertising, scanResponse }, out) =>
    void out.push(advertising.length, scanResponse.length, advertising, scanResponse),
};

const settings = { settings: u32 };
const on = { on: flag };
const parameters = { peer, interval: u16, latency: u16, timeout: u16 };
const oob = { random: octets(16), confirm: octets(16) };
const intervals = record({ min: u16, max: u16 });

export const Gap = {
  supportedCommands,
  controllers: command(0x02, 'Read Controller Index List', {}, { indexes: counted(u8) }, NO_CONTROLLER),
  information: command(
    0x03,
    'Read Controller Information',
    {},
    { address: bdAddr, supported: u32, ...settings, class: octets(3), name: octets(249), shortName: octets(11) },
  ),
  reset: command(0x04, 'Reset', {}, settings),
  setPowered: command(0x05, 'Set Powered', on, settings),
  setConnectable: command(0x06, 'Set Connectable', on, settings),
  setDiscoverable: command(0x08, 'Set Discoverable', { mode: u8 }, settings),
  setBondable: command(0x09, 'Set Bondable', on, settings),
  advertise: command(0x0a, 'Start Advertising', { data: advertisingData, duration: u32, own: u8 }, settings),
  stopAdvertising: command(0x0b, 'Stop Advertising', {}, settings),
  scan: command(0x0c, 'Start Discovery', { flags: u8 }),
  stopScanning: command(0x0d, 'Stop Discovery'),
  connect: command(0x0e, 'Connect', { peer, own: u8 }),
  disconnect: command(0x0f, 'Disconnect', { peer }),
  setIoCapability: command(0x10, 'Set IO Capability', { io: u8 }),
  pair: command(0x11, 'Pair', { peer }),
  unpair: command(0x12, 'Unpair', { peer }),
  enterPasskey: command(0x13, 'Passkey Entry Response', { peer, passkey: u32 }),
  confirmPasskey: command(0x14, 'Passkey Confirmation Response', { peer, match: flag }),
  updateParameters: command(0x16, 'Connection Parameters Update', { peer, intervals, latency: u16, timeout: u16 }),
  consent: command(0x17, 'Pairing Consent Response', { peer, yes: flag }),
  setLegacyOob: command(0x18, 'OOB Legacy Set Data', { key: octets(16) }),
  getOwnOob: command(0x19, 'OOB Secure Connections Get Local Data', {}, oob),
  setPeerOob: command(0x1a, 'OOB Secure Connections Set Remote Data', oob),
  setMitm: command(0x1b, 'Set MITM', on),
  setAcceptList: command(0x1c, 'Set Filter Accept List', { peers: counted(peer) }),
  setPrivacy: command(0x1d, 'Set Privacy', on, settings),
  setSecureConnectionsOnly: command(0x1e, 'Set SC Only', on, settings),
  setSecureConnections: command(0x1f, 'Set Secure Connections', on, settings),
  setLeastKeySize: command(0x20, 'Set Minimum Encryption Key Size', { size: u8 }),
  pairAtLevel: command(0x2a, 'Pair v2', { peer, mode: u8, level: u8, flags: u8 }),

  settingsChanged: event(0x80, 'New Settings', settings),
  deviceFound: event(0x81, 'Device Found', { peer, rssi: u8, flags: u8, data }),
  connected: event(0x82, 'Device Connected', parameters),
  disconnected: event(0x83, 'Device Disconnected', { peer }),
  showPasskey: event(0x84, 'Passkey Display', { peer, passkey: u32 }),
  passkeyWanted: event(0x85, 'Passkey Entry Request', { peer }),
  comparePasskey: event(0x86, 'Passkey Confirm Request', { peer, passkey: u32 }),
  identityResolved: event(0x87, 'Identity Resolved', { peer, identity: peer }),
  parametersChanged: event(0x88, 'Connection Parameters Update', parameters),
  securityLevel: event(0x89, 'Security Level Changed', { peer, level: u8 }),
  consentWanted: event(0x8a, 'Pairing Consent Request', { peer }),
  bondLost: event(0x8b, 'Bond Lost', { peer }),
  pairingFailed: event(0x8c, 'Pairing Failed', { peer, reason: u8 }),
  encryptionChanged: event(0x91, 'Encryption Change', { peer, on: flag, keySize: u8 }),
};
