// What the clients of services 2 and 6 report alike.
import type { Characteristic, Descriptor, Range, Service } from '../client/discovery.js';
import type { Turn } from '../client/client.js';
import { type Octets, put } from './fields.js';
import type { Traits } from './traits.js';

const service = ({ handle, end, uuid }: Service): Octets => [put.u16(handle), put.u16(end), put.uuid(uuid)];

export const records = {
  services: (found: Service[]): Octets => put.list(found.map(service)),
  characteristics: (found: Characteristic[]): Octets =>
    put.list(found.map((one) => [put.u16(one.declaration), put.u16(one.handle), one.properties, put.uuid(one.uuid)])),
  descriptors: (found: Descriptor[]): Octets => put.list(found.map((one) => [put.u16(one.handle), put.uuid(one.uuid)])),
  variableValues: (values: Buffer[]): Octets => put.data(values.map(put.data)),
};

/** The reference client does not say where it found an include, so the responses are watched for that. */
export async function findIncludes({ discovery, procedure }: Turn, within: Range, traits: Traits): Promise<Octets> {
  const declarations: number[] = [];
  const insist = procedure.insist.bind(procedure);
  procedure.insist = async (request) => {
    const response = await insist(request);
    if (response.name === 'read-by-type-response') declarations.push(...response.entries.map(({ handle }) => handle));
    return response;
  };
  return put.list(
    (await discovery.included(within)).map((included, i) => [
      put.u16(traits.computesIncludeHandles ? within.start + 1 : (declarations[i] ?? 0)),
      traits.includesHaveKind ? 0 : [],
      service(included),
    ]),
  );
}
