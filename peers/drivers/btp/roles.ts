// Which of the tester's services play each role.
import type { Role } from '../protocol.js';
import { central } from './central.js';
import { eventClient } from './event-client/client.js';
import { canBuildDatabase, fixedDatabase } from './fixed-database/database.js';
import type { Iut } from './iut.js';
import type { DatabasePart, Part } from './part.js';
import { peripheral } from './peripheral.js';

export function rolesOf(iut: Iut): Role[] {
  if (iut.offers('gatt')) return ['server', 'client'];
  return iut.offers('gatt-client') ? ['client'] : [];
}

export async function serverParts(iut: Iut, address: string): Promise<Part[]> {
  await iut.register('gatt');
  const database: DatabasePart = (await canBuildDatabase(iut))
    ? { handlers: {}, prepare: () => Promise.resolve({}) }
    : await fixedDatabase(iut);
  return [database, peripheral(iut, address, database)];
}

export async function clientParts(iut: Iut): Promise<Part[]> {
  if (iut.offers('gatt-client')) return [central(iut), await eventClient(iut)];
  await iut.register('gatt');
  return [central(iut)];
}
