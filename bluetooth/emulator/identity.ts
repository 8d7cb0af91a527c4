import { createCipheriv, randomBytes } from 'node:crypto';
import { NO_ADDRESS } from '../wire/address.js';
import { LeFeature, LmpFeature, Status } from '../wire/hci.js';
import { Commands } from '../wire/hci-commands.js';
import type { CommandTable } from './command-table.js';
import type { Traits } from './traits.js';

/** Core 5.0, with the company id that is set aside for tests. */
export const VERSION = { version: 0x09, company: 0xffff, subversion: 0 };

/** What every controller has, which is all the known features but extended advertising. */
export const LE_FEATURES = Object.values(LeFeature).reduce((all, bit) => all | bit) & ~LeFeature.extendedAdvertising;

/** BR/EDR Not Supported, and LE Supported (Controller). */
const LMP_FEATURES = LmpFeature.noBrEdr | LmpFeature.le;

const EVERY_STATE = (1n << 42n) - 1n;

/** In dBm. */
export const RSSI = -40;
export const TX_POWER = 0;

/** Adds the commands whose answers never change. */
export function serveIdentity(table: CommandTable, address: string, traits: Traits): void {
  const buffers = { aclSize: traits.aclSize, aclBuffers: traits.aclBuffers };
  const features = LE_FEATURES | (traits.extended ? LeFeature.extendedAdvertising : 0n);
  table.on(Commands.readBdAddr, () => ({ address: traits.withoutPublicAddress ? NO_ADDRESS : address }));
  table.on(Commands.readLocalVersion, () => ({ hciVersion: VERSION.version, hciSubversion: 0, ...VERSION }));
  table.on(Commands.readLocalSupportedCommands, () => ({ commands: table.bitmap }));
  table.on(Commands.readLocalSupportedFeatures, () => ({ features: LMP_FEATURES }));
  table.on(Commands.readBufferSize, () => ({ ...buffers, scoSize: 0, scoBuffers: 0 }));
  table.on(Commands.leReadBufferSize, () => (traits.sharedBuffers ? { aclSize: 0, aclBuffers: 0 } : buffers));
  table.on(Commands.leReadLocalSupportedFeatures, () => ({ features }));
  table.on(Commands.leReadSupportedStates, () => ({ states: EVERY_STATE }));
  table.on(Commands.leReadAdvertisingTxPower, () => ({ level: TX_POWER }));
  table.on(Commands.leReadTransmitPower, () => ({ min: TX_POWER, max: TX_POWER }));
  // LE cannot be turned off on an LE-only controller, and none of page 2's events ever occurs on this one.
  table.on(Commands.readLeHostSupport, () => ({ le: 1, simultaneous: 0 }));
  table.on(Commands.writeLeHostSupport, () => Status.success);
  table.on(Commands.setEventMaskPage2, () => Status.success);
  table.on(Commands.leRand, () => ({ random: randomBytes(8) }));
  table.on(Commands.leEncrypt, ({ key, plaintext }) => ({
    // HCI carries these least significant octet first.
    encrypted: createCipheriv('aes-128-ecb', key.reverse(), null).update(plaintext.reverse()).reverse(),
  }));
}
