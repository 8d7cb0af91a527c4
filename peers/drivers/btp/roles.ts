// Which of the tester's services play each role.
import type { Role } from '../protocol.js';
import { BuiltDatabase } from './built-database/database.js';
import { central } from './central.js';
import { eventClient } from './event-client/client.js';
import { canBuildDatabase, fixedDatabase } from './fixed-database/database.js';
import type { Iut } from './iut.js';
import type { Part } from './part.js';
import { peripheral } from './peripheral.js';
import { responseClient } from './response-client.js';
import { Security } from './security.js';

export function rolesOf(iut: Iut): Role[] {
  if (iut.offers('gatt')) return ['server', 'client'];
  return iut.offers('gatt-client') ? ['client'] : [];
}

export async function serverParts(iut: Iut, address: string): Promise<Part[]> {
  await iut.register('gatt');
  const database = (await canBuildDatabase(iut)) ? new BuiltDatabase(iut) : await fixedDatabase(iut);
  const security = new Security(iut);
  return [peripheral(iut, address, database, security), database, security];
}

export async function clientParts(iut: Iut): Promise<Part[]> {
  const security = new Security(iut);
  const procedures = await (iut.offers('gatt-client') ? eventClient(iut) : responseClient(iut));
  return [procedures, security, central(iut, security)];
}
