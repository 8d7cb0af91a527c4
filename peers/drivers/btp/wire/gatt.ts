// Service 2: the server, and client procedures whose response is their result.
import { handle, record, rest, u16, u8 } from '../../../../bluetooth/wire/fields.js';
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
  sized,
  sizedUuid as uuid,
  uuidOrAny,
} from './fields.js';
import { declarationsOf } from './message.js';

const { command, event, supportedCommands } = declarationsOf('gatt');

/** Masks for `permissions`. */
export const PERMISSION = {
  read: { plain: 0x01, encryption: 0x04, authentication: 0x10, authorization: 0x40 },
  write: { plain: 0x02, encryption: 0x08, authentication: 0x20, authorization: 0x80 },
} as const;

export const CHANGE = { remove: 0, add: 1, either: 2 } as const;

const id = { id: u16 };
const error = { error: u8 };
const value = { ...error, value: data };
const write = { peer, handle, value: data };
const writeAt = { peer, handle, offset: u16, value: data };
const handles = { peer, handles: counted(handle) };
const subscription = { peer, on: flag, cccd: handle };

export const Gatt = {
  supportedCommands,
  addService: command(0x02, 'Add Service', { secondary: flag, uuid }, id),
  addCharacteristic: command(0x03, 'Add Characteristic', { service: u16, properties: u8, permissions: u8, uuid }, id),
  addDescriptor: command(0x04, 'Add Descriptor', { characteristic: u16, permissions: u8, uuid }, id),
  addInclude: command(0x05, 'Add Included Service', { service: u16 }, id),
  setValue: command(0x06, 'Set Value', { ...id, value: data }),
  start: command(0x07, 'Start Server', {}, { offset: u16, count: u8 }),
  reset: command(0x08, 'Reset Server'),
  setKeySize: command(0x09, 'Set Required Encryption Key Size', { ...id, size: u8 }),
  attributes: command(
    0x1c,
    'Get Attributes',
    { ...range, type: uuidOrAny },
    { attributes: counted(record({ handle, permissions: u8, type: uuid })) },
  ),
  getValue: command(0x1d, 'Get Attribute Value', { peer, handle }, value),
  changeDatabase: command(0x1e, 'Change Database', { ...range, change: u8 }),
  notifyMultiple: command(0x21, 'Notify Multiple', handles),
  findHandle: command(0x22, 'Get Handle from UUID', { uuid }, { handle }),
  removeService: command(0x23, 'Remove Handle from Database', { handle }),

  exchangeMtu: command(0x0a, 'Exchange MTU', { peer }),
  discoverServices: command(0x0b, 'Discover All Primary Services', { peer }, { services }),
  discoverServicesByUuid: command(0x0c, 'Discover Primary Service by UUID', { peer, uuid }, { services }),
  findIncluded: command(0x0d, 'Find Included Services', { peer, ...range }, { includes }),
  discoverCharacteristics: command(0x0e, 'Discover All Characteristics', { peer, ...range }, { characteristics }),
  discoverCharacteristicsByUuid: command(
    0x0f,
    'Discover Characteristics by UUID',
    { peer, ...range, uuid },
    { characteristics },
  ),
  discoverDescriptors: command(0x10, 'Discover All Descriptors', { peer, ...range }, { descriptors }),
  read: command(0x11, 'Read', { peer, handle }, value),
  readByUuid: command(
    0x12,
    'Read Using Characteristic UUID',
    { peer, ...range, uuid },
    { ...error, entries: counted(record({ handle, value: sized(u8, rest()) })) },
  ),
  readLong: command(0x13, 'Read Long', { peer, handle, offset: u16 }, value),
  readMultiple: command(0x14, 'Read Multiple', handles, value),
  writeCommand: command(0x15, 'Write Without Response', write),
  signedWrite: command(0x16, 'Signed Write Without Response', write),
  write: command(0x17, 'Write', write, error),
  writeLong: command(0x18, 'Write Long', writeAt, error),
  reliableWrite: command(0x19, 'Reliable Write', writeAt, error),
  configureNotifications: command(0x1a, 'Configure Notifications', subscription),
  configureIndications: command(0x1b, 'Configure Indications', subscription),
  openBearers: command(0x1f, 'EATT Connect', { peer, count: u8 }),
  readMultipleVariable: command(0x20, 'Read Multiple Variable', handles, value),

  notified: event(0x80, 'Notification Received', { peer, kind: u8, handle, value: data }),
  written: event(0x81, 'Attribute Value Changed', { handle, value: data }),
};
