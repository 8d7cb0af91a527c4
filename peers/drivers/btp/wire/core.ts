import { u16, u8 } from '../../../../bluetooth/wire/fields.js';
import { bitmap, data } from './fields.js';
import { declarationsOf } from './message.js';

const { command, event, supportedCommands } = declarationsOf('core');

export const Core = {
  supportedCommands,
  supportedServices: command(0x02, 'Read Supported Services', {}, { services: bitmap }),
  register: command(0x03, 'Register Service', { service: u8 }),
  unregister: command(0x04, 'Unregister Service', { service: u8 }),
  log: command(0x05, 'Log Message', { text: data }),
  longestFrame: command(0x06, 'Read BTP MTU', {}, { size: u16 }),

  ready: event(0x80, 'IUT Ready'),
};
