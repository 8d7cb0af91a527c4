// The driver's discovery methods, from the procedures of either client service.
import type { Uuid } from '../../../bluetooth/wire/uuid.js';
import type { Handlers, Params, Result } from '../protocol.js';

interface Service {
  start: number;
  end: number;
  uuid: Uuid;
}
interface Characteristic {
  declaration: number;
  handle: number;
  properties: number;
  uuid: Uuid;
}

export interface Finders {
  services(params: Params<'discover-services'>): Promise<{ services: Service[] }>;
  includes(range: Params<'find-included'>): Promise<{ includes: Service[] }>;
  characteristics(params: Params<'discover-characteristics'>): Promise<{ characteristics: Characteristic[] }>;
  descriptors(range: Params<'discover-descriptors'>): Promise<Result<'discover-descriptors'>>;
}

const foundService = ({ start, end, uuid }: Service) => ({ uuid, handle: start, end });
const foundCharacteristic = ({ uuid, handle, properties }: Characteristic) => ({ uuid, handle, properties });

export function discovery(find: Finders): Handlers {
  return {
    async discover() {
      const { services } = await find.services({});
      const found: Result<'discover'> = { services: services.map(foundService), characteristics: [], descriptors: [] };
      for (const service of services.filter(({ start, end }) => start < end)) {
        const { characteristics } = await find.characteristics({ start: service.start, end: service.end });
        found.characteristics.push(...characteristics.map(foundCharacteristic));
        for (const [i, { handle }] of characteristics.entries()) {
          const end = (characteristics[i + 1]?.declaration ?? service.end + 1) - 1;
          if (handle < end) found.descriptors.push(...(await find.descriptors({ start: handle + 1, end })).descriptors);
        }
      }
      return found;
    },
    'discover-services': async (params) => ({ services: (await find.services(params)).services.map(foundService) }),
    'find-included': async (range) => ({ services: (await find.includes(range)).includes.map(foundService) }),
    'discover-characteristics': async (params) => ({
      characteristics: (await find.characteristics(params)).characteristics.map(foundCharacteristic),
    }),
    'discover-descriptors': async (range) => ({ descriptors: (await find.descriptors(range)).descriptors }),
  };
}
