// An attribute as it might prove to be, if the run were allowed to write or to pair.
import { PROPERTY } from '../../bluetooth/wire/gatt.js';
import { Described, UNKNOWN } from '../suite/value.js';
import type { KnownAttribute } from '../survey/attributes.js';
import { couldBeTried } from '../survey/write-survey.js';

export interface Supposing {
  writes?: boolean;
  pairing?: boolean;
  /** The values that change by themselves did not. */
  steady?: boolean;
}

const LEARNT_BY_WRITING = ['storage', 'follows', 'resizable', 'capacity'];
const LEARNT_BY_READING = ['value', 'length', 'stable', 'readable'];
/** Insufficient Authentication, Encryption Key Size Too Short and Insufficient Encryption. */
const LIFTED_BY_PAIRING = [0x05, 0x0c, 0x0f];

export class Supposed extends Described {
  constructor(
    private readonly attribute: KnownAttribute,
    private readonly supposing: Supposing,
  ) {
    super();
  }

  /** Whether this member could turn out to be anything. */
  isOpen(key: string): boolean {
    const { attribute, supposing } = this;
    const mayWrite = attribute.database.mayWrite(attribute);
    const hidden = supposing.pairing === true && LIFTED_BY_PAIRING.includes(attribute.facts.readError ?? 0);
    if (LEARNT_BY_READING.includes(key))
      return hidden || (supposing.steady === true && attribute.facts.unstable === true);
    const untried = hidden
      ? (mayWrite || supposing.writes === true) &&
        (attribute.kind === 'descriptor' || attribute.has(PROPERTY.write | PROPERTY['write-without-response']))
      : supposing.writes === true && !mayWrite && couldBeTried(attribute);
    return untried && (LEARNT_BY_WRITING.includes(key) || (key === 'writable' && attribute.kind === 'descriptor'));
  }

  member(key: string): unknown {
    if (key === 'may-write' && this.supposing.writes) return true;
    return this.isOpen(key) ? UNKNOWN : this.attribute.member(key);
  }

  toString(): string {
    return this.attribute.toString();
  }
}
