import { PacketType } from './h4.js';
import { bdAddr, i16, i8, Layout, octets, u16, u24, u64, u8, type Shape, type Values } from './hci-layout.js';

export interface Command<P extends Shape = Shape, R extends Shape = Shape> {
  opcode: number;
  name: string;
  /** Its place in the Supported Commands bitmap (Core Vol 4 Part E 6.27). */
  supported: [octet: number, bit: number] | undefined;
  parameters: Layout<P>;
  /** What follows the status in Command Complete. Undefined when the answer is Command Status. */
  returns: Layout<R> | undefined;
}

const none = {};
type None = typeof none;

function command<P extends Shape, R extends Shape = None>(
  opcode: number,
  name: string,
  supported: Command['supported'],
  parameters: P,
  returns?: R,
): Command<P, R> {
  return { opcode, name, supported, parameters: new Layout(parameters), returns: returns && new Layout(returns) };
}

const handle = { handle: u16 };
const mask = { mask: u64 };
const device = { addressType: u8, address: bdAddr };
const advertisingData = { length: u8, data: octets(31) };
const localName = { name: octets(248) };
export const publicKey = { x: octets(32), y: octets(32) };
const dataLength = { txOctets: u16, txTime: u16 };
export const connectionParameters = { intervalMin: u16, intervalMax: u16, latency: u16, timeout: u16 };
const timing = { ...connectionParameters, minCeLength: u16, maxCeLength: u16 };
export const version = { version: u8, company: u16, subversion: u16 };
const setData = { set: u8, operation: u8, fragmentPreference: u8, length: u8 };

const phyPreference = { allPhys: u8, txPhys: u8, rxPhys: u8 };
const scanTiming = { active: u8, interval: u16, window: u16 };
const initiationTiming = { scanInterval: u16, scanWindow: u16, ...timing };
const pathCompensation = { tx: i16, rx: i16 };

/** The extended commands that scan and initiate end with one of these for each PHY after the first. */
export const scanningPhy = new Layout(scanTiming);
export const initiatingPhy = new Layout(initiationTiming);

/** LE Set Extended Advertising Enable ends with one of these for each set. */
export const advertisingSetEnable = new Layout({ set: u8, duration: u16, maxEvents: u8 });

// prettier-ignore
export const Commands = {
  disconnect: command(0x0406, 'Disconnect', [0, 5], { ...handle, reason: u8 }),
  readRemoteVersion: command(0x041d, 'Read Remote Version Information', [2, 7], handle),
  setEventMask: command(0x0c01, 'Set Event Mask', [5, 6], mask, none),
  reset: command(0x0c03, 'Reset', [5, 7], none, none),
  writeLocalName: command(0x0c13, 'Write Local Name', [7, 0], localName, none),
  readLocalName: command(0x0c14, 'Read Local Name', [7, 1], none, localName),
  readTransmitPowerLevel: command(0x0c2d, 'Read Transmit Power Level', [10, 2], { ...handle, type: u8 }, { ...handle, level: i8 }),
  setControllerToHostFlowControl: command(0x0c31, 'Set Controller To Host Flow Control', [10, 5], { enable: u8 }, none),
  hostBufferSize: command(0x0c33, 'Host Buffer Size', [10, 6], { aclSize: u16, scoSize: u8, aclBuffers: u16, scoBuffers: u16 }, none),
  hostNumberOfCompletedPackets: command(0x0c35, 'Host Number Of Completed Packets', [10, 7], { handles: u8 }, none),
  setEventMaskPage2: command(0x0c63, 'Set Event Mask Page 2', [22, 2], mask, none),
  readLeHostSupport: command(0x0c6c, 'Read LE Host Support', [24, 5], none, { le: u8, simultaneous: u8 }),
  writeLeHostSupport: command(0x0c6d, 'Write LE Host Support', [24, 6], { le: u8, simultaneous: u8 }, none),
  readAuthenticatedPayloadTimeout: command(0x0c7b, 'Read Authenticated Payload Timeout', [32, 4], handle, { ...handle, timeout: u16 }),
  writeAuthenticatedPayloadTimeout: command(0x0c7c, 'Write Authenticated Payload Timeout', [32, 5], { ...handle, timeout: u16 }, handle),
  readLocalVersion: command(0x1001, 'Read Local Version Information', [14, 3], none, { hciVersion: u8, hciSubversion: u16, ...version }),
  readLocalSupportedCommands: command(0x1002, 'Read Local Supported Commands', undefined, none, { commands: octets(64) }),
  readLocalSupportedFeatures: command(0x1003, 'Read Local Supported Features', [14, 5], none, { features: u64 }),
  readBufferSize: command(0x1005, 'Read Buffer Size', [14, 7], none, { aclSize: u16, scoSize: u8, aclBuffers: u16, scoBuffers: u16 }),
  readBdAddr: command(0x1009, 'Read BD_ADDR', [15, 1], none, { address: bdAddr }),
  readRssi: command(0x1405, 'Read RSSI', [15, 5], handle, { ...handle, rssi: i8 }),
  leSetEventMask: command(0x2001, 'LE Set Event Mask', [25, 0], mask, none),
  leReadBufferSize: command(0x2002, 'LE Read Buffer Size', [25, 1], none, { aclSize: u16, aclBuffers: u8 }),
  leReadLocalSupportedFeatures: command(0x2003, 'LE Read Local Supported Features', [25, 2], none, { features: u64 }),
  leSetRandomAddress: command(0x2005, 'LE Set Random Address', [25, 4], { address: bdAddr }, none),
  leSetAdvertisingParameters: command(0x2006, 'LE Set Advertising Parameters', [25, 5], {
    intervalMin: u16, intervalMax: u16, type: u8, ownAddressType: u8, ...device, channelMap: u8, filterPolicy: u8,
  }, none),
  leReadAdvertisingTxPower: command(0x2007, 'LE Read Advertising Physical Channel Tx Power', [25, 6], none, { level: i8 }),
  leSetAdvertisingData: command(0x2008, 'LE Set Advertising Data', [25, 7], advertisingData, none),
  leSetScanResponseData: command(0x2009, 'LE Set Scan Response Data', [26, 0], advertisingData, none),
  leSetAdvertisingEnable: command(0x200a, 'LE Set Advertising Enable', [26, 1], { enable: u8 }, none),
  leSetScanParameters: command(0x200b, 'LE Set Scan Parameters', [26, 2], {
    active: u8, interval: u16, window: u16, ownAddressType: u8, filterPolicy: u8,
  }, none),
  leSetScanEnable: command(0x200c, 'LE Set Scan Enable', [26, 3], { enable: u8, filterDuplicates: u8 }, none),
  leCreateConnection: command(0x200d, 'LE Create Connection', [26, 4], {
    scanInterval: u16, scanWindow: u16, filterPolicy: u8, ...device, ownAddressType: u8, ...timing,
  }),
  leCreateConnectionCancel: command(0x200e, 'LE Create Connection Cancel', [26, 5], none, none),
  leReadAcceptListSize: command(0x200f, 'LE Read Filter Accept List Size', [26, 6], none, { size: u8 }),
  leClearAcceptList: command(0x2010, 'LE Clear Filter Accept List', [26, 7], none, none),
  leAddToAcceptList: command(0x2011, 'LE Add Device To Filter Accept List', [27, 0], device, none),
  leRemoveFromAcceptList: command(0x2012, 'LE Remove Device From Filter Accept List', [27, 1], device, none),
  leConnectionUpdate: command(0x2013, 'LE Connection Update', [27, 2], { ...handle, ...timing }),
  leSetHostChannelClassification: command(0x2014, 'LE Set Host Channel Classification', [27, 3], { map: octets(5) }, none),
  leReadChannelMap: command(0x2015, 'LE Read Channel Map', [27, 4], handle, { ...handle, map: octets(5) }),
  leReadRemoteFeatures: command(0x2016, 'LE Read Remote Features', [27, 5], handle),
  leEncrypt: command(0x2017, 'LE Encrypt', [27, 6], { key: octets(16), plaintext: octets(16) }, { encrypted: octets(16) }),
  leRand: command(0x2018, 'LE Rand', [27, 7], none, { random: octets(8) }),
  leEnableEncryption: command(0x2019, 'LE Enable Encryption', [28, 0], { ...handle, random: octets(8), diversifier: u16, key: octets(16) }),
  leLongTermKeyRequestReply: command(0x201a, 'LE Long Term Key Request Reply', [28, 1], { ...handle, key: octets(16) }, handle),
  leLongTermKeyRequestNegativeReply: command(0x201b, 'LE Long Term Key Request Negative Reply', [28, 2], handle, handle),
  leReadSupportedStates: command(0x201c, 'LE Read Supported States', [28, 3], none, { states: u64 }),
  leRemoteConnectionParameterRequestReply: command(0x2020, 'LE Remote Connection Parameter Request Reply', [33, 4], { ...handle, ...timing }, handle),
  leRemoteConnectionParameterRequestNegativeReply: command(0x2021, 'LE Remote Connection Parameter Request Negative Reply', [33, 5], { ...handle, reason: u8 }, handle),
  leSetDataLength: command(0x2022, 'LE Set Data Length', [33, 6], { ...handle, ...dataLength }, handle),
  leReadSuggestedDefaultDataLength: command(0x2023, 'LE Read Suggested Default Data Length', [33, 7], none, dataLength),
  leWriteSuggestedDefaultDataLength: command(0x2024, 'LE Write Suggested Default Data Length', [34, 0], dataLength, none),
  leReadLocalP256PublicKey: command(0x2025, 'LE Read Local P-256 Public Key', [34, 1], none),
  leGenerateDhKey: command(0x2026, 'LE Generate DHKey', [34, 2], publicKey),
  leAddToResolvingList: command(0x2027, 'LE Add Device To Resolving List', [34, 3], { ...device, peerIrk: octets(16), localIrk: octets(16) }, none),
  leRemoveFromResolvingList: command(0x2028, 'LE Remove Device From Resolving List', [34, 4], device, none),
  leClearResolvingList: command(0x2029, 'LE Clear Resolving List', [34, 5], none, none),
  leReadResolvingListSize: command(0x202a, 'LE Read Resolving List Size', [34, 6], none, { size: u8 }),
  leReadPeerResolvableAddress: command(0x202b, 'LE Read Peer Resolvable Address', [34, 7], device, { address: bdAddr }),
  leReadLocalResolvableAddress: command(0x202c, 'LE Read Local Resolvable Address', [35, 0], device, { address: bdAddr }),
  leSetAddressResolutionEnable: command(0x202d, 'LE Set Address Resolution Enable', [35, 1], { enable: u8 }, none),
  leSetPrivateAddressTimeout: command(0x202e, 'LE Set Resolvable Private Address Timeout', [35, 2], { seconds: u16 }, none),
  leReadMaximumDataLength: command(0x202f, 'LE Read Maximum Data Length', [35, 3], none, { ...dataLength, rxOctets: u16, rxTime: u16 }),
  leReadPhy: command(0x2030, 'LE Read PHY', [35, 4], handle, { ...handle, txPhy: u8, rxPhy: u8 }),
  leSetDefaultPhy: command(0x2031, 'LE Set Default PHY', [35, 5], phyPreference, none),
  leSetPhy: command(0x2032, 'LE Set PHY', [35, 6], { ...handle, ...phyPreference, options: u16 }),
  leSetAdvertisingSetRandomAddress: command(0x2035, 'LE Set Advertising Set Random Address', [36, 1], { set: u8, address: bdAddr }, none),
  leSetExtendedAdvertisingParameters: command(0x2036, 'LE Set Extended Advertising Parameters', [36, 2], {
    set: u8, properties: u16, intervalMin: u24, intervalMax: u24, channelMap: u8, ownAddressType: u8, ...device, filterPolicy: u8,
    txPower: i8, primaryPhy: u8, maxSkip: u8, secondaryPhy: u8, sid: u8, scanRequestNotification: u8,
  }, { txPower: i8 }),
  leSetExtendedAdvertisingData: command(0x2037, 'LE Set Extended Advertising Data', [36, 3], setData, none),
  leSetExtendedScanResponseData: command(0x2038, 'LE Set Extended Scan Response Data', [36, 4], setData, none),
  leSetExtendedAdvertisingEnable: command(0x2039, 'LE Set Extended Advertising Enable', [36, 5], { enable: u8, sets: u8 }, none),
  leReadMaximumAdvertisingDataLength: command(0x203a, 'LE Read Maximum Advertising Data Length', [36, 6], none, { length: u16 }),
  leReadNumberOfAdvertisingSets: command(0x203b, 'LE Read Number of Supported Advertising Sets', [36, 7], none, { sets: u8 }),
  leRemoveAdvertisingSet: command(0x203c, 'LE Remove Advertising Set', [37, 0], { set: u8 }, none),
  leClearAdvertisingSets: command(0x203d, 'LE Clear Advertising Sets', [37, 1], none, none),
  leSetExtendedScanParameters: command(0x2041, 'LE Set Extended Scan Parameters', [37, 5], {
    ownAddressType: u8, filterPolicy: u8, phys: u8, ...scanTiming,
  }, none),
  leSetExtendedScanEnable: command(0x2042, 'LE Set Extended Scan Enable', [37, 6], { enable: u8, filterDuplicates: u8, duration: u16, period: u16 }, none),
  leExtendedCreateConnection: command(0x2043, 'LE Extended Create Connection', [37, 7], {
    filterPolicy: u8, ownAddressType: u8, ...device, phys: u8, ...initiationTiming,
  }),
  leReadTransmitPower: command(0x204b, 'LE Read Transmit Power', [38, 7], none, { min: i8, max: i8 }),
  leReadRfPathCompensation: command(0x204c, 'LE Read RF Path Compensation', [39, 0], none, pathCompensation),
  leWriteRfPathCompensation: command(0x204d, 'LE Write RF Path Compensation', [39, 1], pathCompensation, none),
  leSetPrivacyMode: command(0x204e, 'LE Set Privacy Mode', [39, 2], { ...device, mode: u8 }, none),
};

export type ParametersOf<C extends Command> = Values<C['parameters']['shape']>;

/** `tail` is the part of variable size that follows the declared parameters. */
export function encodeCommand<P extends Shape>(
  { opcode, parameters }: Command<P>,
  values: Values<P>,
  tail?: Buffer,
): Buffer {
  const packet = parameters.encode(values, 4, tail);
  packet[0] = PacketType.command;
  packet.writeUInt16LE(opcode, 1);
  packet[3] = packet.length - 4;
  return packet;
}

/** Commands that hosts are known to try, and that nothing here sends or carries out. */
const OTHER_NAMES = new Map([
  [0x1004, 'Read Local Extended Features'],
  [0x203e, 'LE Set Periodic Advertising Parameters'],
  [0x2044, 'LE Periodic Advertising Create Sync'],
  [0x205e, 'LE Generate DHKey [v2]'],
  [0x2060, 'LE Read Buffer Size [v2]'],
  [0x2074, 'LE Set Host Feature'],
]);

export function commandName(opcode: number): string {
  const name = Object.values(Commands).find((known) => known.opcode === opcode)?.name ?? OTHER_NAMES.get(opcode);
  return name ?? (opcode >> 10 === 0x3f ? 'vendor-specific' : `OGF ${opcode >> 10}, OCF ${opcode & 0x3ff}`);
}
