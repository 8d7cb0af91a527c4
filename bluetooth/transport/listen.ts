import { once } from 'node:events';
import { lstat, stat, unlink } from 'node:fs/promises';
import { createServer, type Socket } from 'node:net';
import { dirname } from 'node:path';
import { RigError } from '../errors.js';
import { connectSocket, describeSocketError, socketErrorCode } from './socket.js';
import { formatSocketSpec, type SocketSpec } from './spec.js';

export interface Listening {
  /** With the real port if 0 was asked for. */
  place: SocketSpec;
  /** Resolves once the caller has ended the connections too. */
  close(): Promise<void>;
}

/** Removes a socket that a dead process left at `path`, and nothing else. */
async function clearStaleSocket(path: string): Promise<void> {
  if (!(await stat(dirname(path)).catch(() => undefined))) throw new Error('its folder does not exist');
  const found = await lstat(path).catch(() => undefined);
  if (!found) return;
  if (!found.isSocket()) throw new Error('a file that is not a socket is in the way');
  try {
    (await connectSocket({ kind: 'unix', path })).destroy();
  } catch (error) {
    if (socketErrorCode(error) !== 'ECONNREFUSED') throw error;
    return unlink(path);
  }
  throw new Error('another process is listening there');
}

/** Throws a `RigError` that says why it cannot. `failed` hears of connections that could not be accepted. */
export async function listenOn(
  place: SocketSpec,
  accepted: (socket: Socket) => void,
  failed: (error: Error) => void = () => undefined,
): Promise<Listening> {
  const server = createServer(accepted);
  try {
    if (place.kind === 'unix') await clearStaleSocket(place.path);
    server.listen(place.kind === 'unix' ? { path: place.path } : { host: place.host, port: place.port });
    await once(server, 'listening');
  } catch (error) {
    throw new RigError(`Cannot listen on ${formatSocketSpec(place)}: ${describeSocketError(error)}.`);
  }
  server.on('error', failed);
  const bound = server.address();
  return {
    place: place.kind === 'tcp' && bound && typeof bound === 'object' ? { ...place, port: bound.port } : place,
    close: () => new Promise((resolve) => server.close(() => resolve())),
  };
}
