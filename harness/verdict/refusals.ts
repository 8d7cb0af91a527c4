// Error Responses that a correct server may give to almost anything, so that no case has to list them.
import { ERROR_GROUPS, ERRORS } from '../../bluetooth/wire/att-errors.js';
import { errorCode } from '../../bluetooth/wire/att.js';
import { formatValue } from '../../bluetooth/wire/notation.js';
import { titled } from '../../reports/causes/names.js';
import type { Refusal } from './observation.js';
import { lookUp, type Ruling, skipped, type Table, warn } from './ruling.js';

const OPTIONAL: Refusal['request'][] = [
  'exchange-mtu-request',
  'read-blob-request',
  'read-multiple-request',
  'read-multiple-variable-request',
  'write-request',
  'prepare-write-request',
  'execute-write-request',
];
const WRITE_REFUSALS = [...ERROR_GROUPS.security, ...ERROR_GROUPS.application, ERRORS['value-not-allowed']];

const nameOf = (error: number): string => titled(formatValue(errorCode.kind, error));
const isWrite = ({ request }: Refusal): boolean => request.includes('write');

const isDeclared = ({ request, attribute }: Refusal): boolean | undefined =>
  request === 'write-request'
    ? attribute?.declaresWrite
    : request === 'prepare-write-request' && attribute?.declaresReliableWrite;

const applicationDecides = ({ request, attribute }: Refusal): boolean =>
  attribute?.ofApplication === true || request === 'execute-write-request';

const LEGAL_REFUSALS: Table<Refusal, Ruling> = [
  [
    ({ error }) => ERROR_GROUPS.transient.includes(error),
    ({ request, error, evidence }) => ({
      ...warn(
        'err.any',
        `${titled(request)} keeps getting ${nameOf(error)}, which is legal, but leaves nothing to check`,
      ),
      evidence,
      doubt: 'busy',
    }),
  ],
  [
    (one) => one.error === ERRORS['request-not-supported'] && OPTIONAL.includes(one.request) && !isDeclared(one),
    (one) => skipped(`the target does not support ${titled(one.request)}`, isWrite(one)),
  ],
  [
    (one) => one.error === ERRORS['prepare-queue-full'] && one.request === 'prepare-write-request' && one.attribute,
    () => skipped("the target's prepare queue is too short"),
  ],
  [
    (one) => WRITE_REFUSALS.includes(one.error) && isWrite(one) && applicationDecides(one),
    ({ error }) => skipped(`the target refuses the write with ${nameOf(error)}`, true),
  ],
];

/** Undefined unless the refusal is legal, and so leaves nothing to judge. */
export function ruleOnRefusal(refusal: Refusal): Ruling | undefined {
  return lookUp(LEGAL_REFUSALS, refusal);
}
