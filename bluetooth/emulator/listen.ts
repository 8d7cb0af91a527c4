import type { Socket } from 'node:net';
import { UsageError } from '../errors.js';
import { listenOn } from '../transport/listen.js';
import { SocketTransport } from '../transport/socket.js';
import { formatSocketSpec, parseAdapterSpec } from '../transport/spec.js';
import type { Link } from './link.js';

export interface Listener {
  /** Where hosts connect, with the real port if 0 was asked for. */
  spec: string;
  close(): Promise<void>;
}

/** Gives each connection to `spec` a new controller on `link`. */
export async function listen(link: Link, spec: string): Promise<Listener> {
  const place = parseAdapterSpec(spec);
  if (place.kind !== 'unix' && place.kind !== 'tcp') {
    throw new UsageError(`Cannot listen on ${spec}: expected unix:PATH, tcp:PORT or tcp:HOST:PORT.`);
  }
  const hangUps = new Set<() => Promise<unknown>>();
  const accept = (socket: Socket): void => {
    const host = new SocketTransport(socket);
    const controller = link.attach();
    const hangUp = () => {
      hangUps.delete(hangUp);
      return Promise.all([controller.close(), host.close()]);
    };
    hangUps.add(hangUp);
    host.packets.on((packet) => controller.send(packet));
    controller.packets.on((packet) => host.send(packet));
    controller.closed.on(() => void hangUp());
    host.closed.on((error) => {
      link.log(`${controller.address} lost its host: ${error.message}`);
      void hangUp();
    });
  };
  const listening = await listenOn(place, accept, (error) => link.log(`could not accept a host: ${error.message}`));
  return {
    spec: formatSocketSpec(listening.place),
    async close() {
      await Promise.all([listening.close(), ...[...hangUps].map((hangUp) => hangUp())]);
    },
  };
}
