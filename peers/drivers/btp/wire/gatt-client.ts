// Service 6: client procedures whose response is empty, and whose result is an event.
import { handle, rest, u16, u8 } from '../../../../bluetooth/wire/fields.js';
import {
  characteristics,
  counted,
  data,
  descriptors,
  flag,
  includes,
  peer,
  range,
  services,
  sizedUuid as uuid,
} from './fields.js';
import { declarationsOf } from './message.js';

const { command, event, supportedCommands } = declarationsOf('gatt-client');

const write = { peer, handle, value: data };
const writeAt = { peer, handle, offset: u16, value: data };
const handles = { peer, handles: counted(handle) };
const subscription = { peer, on: flag, cccd: handle };
const outcome = { peer, status: u8 };
const value = { ...outcome, value: data };

export const GattClient = {
  supportedCommands,
  exchangeMtu: command(0x02, 'Exchange MTU', { peer }),
  discoverServices: command(0x03, 'Discover All Primary Services', { peer }),
  discoverServicesByUuid: command(0x04, 'Discover Primary Service by UUID', { peer, uuid }),
  findIncluded: command(0x05, 'Find Included Services', { peer, ...range }),
  discoverCharacteristics: command(0x06, 'Discover All Characteristics', { peer, ...range }),
  discoverCharacteristicsByUuid: command(0x07, 'Discover Characteristics by UUID', { peer, ...range, uuid }),
  discoverDescriptors: command(0x08, 'Discover All Descriptors', { peer, ...range }),
  read: command(0x09, 'Read', { peer, handle }),
  readByUuid: command(0x0a, 'Read Using Characteristic UUID', { peer, ...range, uuid }),
  readLong: command(0x0b, 'Read Long', { peer, handle, offset: u16 }),
  readMultiple: command(0x0c, 'Read Multiple', handles),
  writeCommand: command(0x0d, 'Write Without Response', write),
  signedWrite: command(0x0e, 'Signed Write Without Response', write),
  write: command(0x0f, 'Write', write),
  writeLong: command(0x10, 'Write Long', writeAt),
  reliableWrite: command(0x11, 'Reliable Write', writeAt),
  configureNotifications: command(0x12, 'Configure Notifications', subscription),
  configureIndications: command(0x13, 'Configure Indications', subscription),
  readMultipleVariable: command(0x14, 'Read Multiple Variable', handles),

  mtuExchanged: event(0x80, 'MTU Exchanged', { peer, mtu: u16 }),
  servicesFound: event(0x81, 'All Primary Services Discovered', { ...outcome, services }),
  servicesFoundByUuid: event(0x82, 'Primary Service Discovered by UUID', { ...outcome, services }),
  includesFound: event(0x83, 'Included Services Found', { ...outcome, includes }),
  characteristicsFound: event(0x84, 'All Characteristics Discovered', { ...outcome, characteristics }),
  characteristicsFoundByUuid: event(0x85, 'Characteristics Discovered by UUID', { ...outcome, characteristics }),
  descriptorsFound: event(0x86, 'All Descriptors Discovered', { ...outcome, descriptors }),
  readDone: event(0x87, 'Read Completed', value),
  /** Each entry is a handle and `valueLength` octets. */
  readByUuidDone: event(0x88, 'Read by UUID Completed', { ...outcome, total: u16, valueLength: u8, entries: rest() }),
  readLongDone: event(0x89, 'Read Long Completed', value),
  readMultipleDone: event(0x8a, 'Read Multiple Completed', value),
  writeDone: event(0x8b, 'Write Completed', outcome),
  writeLongDone: event(0x8c, 'Write Long Completed', outcome),
  reliableWriteDone: event(0x8d, 'Reliable Write Completed', outcome),
  notificationsConfigured: event(0x8e, 'Notifications Configured', outcome),
  indicationsConfigured: event(0x8f, 'Indications Configured', outcome),
  notified: event(0x90, 'Notification Received', { peer, kind: u8, handle, value: data }),
  readMultipleVariableDone: event(0x91, 'Read Multiple Variable Completed', value),
};
