// Which of the tester's services play each role.
import type { Role } from '../protocol.js';
import { central } from './central.js';
import type { Iut } from './iut.js';
import type { DatabasePart, Part } from './part.js';
import { peripheral } from './peripheral.js';

export function rolesOf(iut: Iut): Role[] {
  if (iut.offers('gatt')) return ['server', 'client'];
  return iut.offers('gatt-client') ? ['client'] : [];
}

export async function serverParts(iut: Iut, address: string): Promise<Part[]> {
  await iut.register('gatt');
  const database: DatabasePart = { handlers: {}, prepare: () => Promise.resolve({}) };
  return [database, peripheral(iut, address, database)];
}

export async function clientParts(iut: Iut): Promise<Part[]> {
  await iut.register('gatt');
  return [central(iut)];
}
