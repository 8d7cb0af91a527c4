// What the target was given just before it went wrong.
import { att, methodOf } from '../../bluetooth/wire/att.js';
import { hexNumber } from '../../bluetooth/wire/hex.js';
import { smp } from '../../bluetooth/wire/smp.js';
import type { CaseResult, Finding, TraceEntry } from '../result.js';
import { isPdu, titled } from './names.js';
import { octetsOf, readShown, type Shown, termText } from './notation.js';

export interface Stimulus {
  /** A PDU, a call, `unknown-request` or `unknown-command`. */
  name: string;
  /** What makes it unusual, as words to follow the name. Empty for an ordinary one. */
  oddity: string;
  /** For a sentence. */
  noun: string;
  /** A stack serves the members of a family with the same code. */
  family: string;
  isCall: boolean;
  handle?: number;
  /** The attribute type that it searches for. */
  type?: string;
}

/** What the runner sends to see that all before it has been dealt with. */
export const PROBE = 'find-information-request { start: 0xFFFF, end: 0xFFFF }';
const BASE_UUID = /^0000\w{4}-0000-1000-8000-00805f9b34fb$/;

const FAMILIES: [family: string, names: RegExp][] = [
  ['read', /^read(-request|-from|-blob|-multiple|-by-type-request|$)/],
  ['write', /write|subscribe/],
  ['search', /^(find|read-by|discover)/],
  ['update', /notif|indicat/],
  ['pairing', /pair|secur|encrypt/],
];

function ofRaw(bytes: Buffer, kind: TraceEntry['kind']): Pick<Stimulus, 'name' | 'oddity'> {
  const protocol = kind === 'smp' ? smp : att;
  const [opcode] = bytes;
  if (opcode === undefined) return { name: 'empty-pdu', oddity: '' };
  const name = protocol.typeOf(opcode)?.name;
  if (!name) return { name: kind === 'smp' ? 'unknown-security-command' : `unknown-${methodOf(opcode)}`, oddity: '' };
  return { name, oddity: protocol.decode(bytes).name === 'raw' ? 'of the wrong length' : '' };
}

function oddityOf({ fields }: Shown): string {
  const [start, end] = [Number(fields.start), Number(fields.end)];
  if (start === 0 || start > end) return 'with an invalid range';
  if (BASE_UUID.test(termText(fields.type))) return 'with a 16-bit UUID in 128-bit form';
  return '';
}

export function stimulusFrom(text: string, kind: TraceEntry['kind'] = 'att'): Stimulus {
  const shown = readShown(text);
  const bytes = shown.name === 'raw' ? octetsOf(shown.fields.bytes) : undefined;
  const { name, oddity } = bytes ? ofRaw(bytes, kind) : { name: shown.name, oddity: oddityOf(shown) };
  const handle = Number(shown.fields.handle);
  const unknown = name.startsWith('unknown-') && `an ${name.replaceAll('-', ' ')}`;
  const isCall = !bytes && (kind === 'call' || !isPdu(name));
  const noun = isCall ? `the call "${name}"` : name === 'empty-pdu' ? 'an empty PDU' : unknown || titled(name);
  return {
    ...{ name, oddity, noun, isCall },
    family: FAMILIES.find(([, names]) => names.test(name))?.[0] ?? name,
    handle: Number.isNaN(handle) ? undefined : handle,
    type: shown.fields.type && termText(shown.fields.type),
  };
}

export function stimulusOf({ trace, role }: CaseResult, { sent, received = '', entry }: Finding): Stimulus | undefined {
  const before = trace.slice(0, entry).filter(({ from, kind }) => from !== 'target' && kind !== 'note');
  const request = termText(readShown(received).fields.request);
  const answered = att.typeOf(request)?.opcode ?? Number(request);
  if (sent !== undefined && sent !== PROBE)
    return stimulusFrom(sent, before.findLast(({ text }) => text === sent)?.kind);
  const named = (one: TraceEntry): boolean =>
    one.bytes?.startsWith(hexNumber(answered, 1).slice(2).toLowerCase()) === true;
  // What a client sends unasked follows from its application's call.
  const isOwnRequest = role === 'client' && /^[\w-]+-(request|command) /.test(received);
  const cause = before.findLast((one) => (answered ? named(one) : isOwnRequest && one.kind === 'call'));
  const last = cause ?? before.findLast(({ text }) => text !== PROBE);
  return last && stimulusFrom(last.text, last.kind);
}
