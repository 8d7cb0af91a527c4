import { pduType } from '../../bluetooth/wire/protocols.js';

const SPELLINGS: Record<string, string> = { mtu: 'MTU', pdu: 'PDU', cccd: 'CCCD', dhkey: 'DHKey', oob: 'OOB' };

/** As the specification writes it: `read-blob-request` is Read Blob Request. */
export function titled(name: string): string {
  if (/^0x/.test(name)) return name;
  const word = (one: string): string =>
    Object.hasOwn(SPELLINGS, one) ? SPELLINGS[one]! : one.replace(/^./, (letter) => letter.toUpperCase());
  return name.split('-').map(word).join(' ');
}

export const isPdu = (name: string): boolean => pduType(name) !== undefined;

/** Gives the PDUs in one of our messages their names in the specification. */
export function withTitles(message: string): string {
  return message.replace(/(?<![\w/"-])[a-z]+(-[a-z]+)+(?![\w/"-])/g, (name) => (isPdu(name) ? titled(name) : name));
}

export const capitalised = (text: string): string => text.replace(/^./, (letter) => letter.toUpperCase());
