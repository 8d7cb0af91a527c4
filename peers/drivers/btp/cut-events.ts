// A tester may send only as much of an event as one of its buffers holds, with the lengths of the whole.
import { Reader, rest, WireError } from '../../../bluetooth/wire/fields.js';
import type { Iut } from './iut.js';
import type { Message } from './wire/message.js';

/** As `iut.on`, but an event that ends early goes to `cut`, and is not taken for lost framing. */
export function onWholeOrCut<Body>(
  iut: Iut,
  event: Message<Body>,
  whole: (body: Body) => void,
  cut: (payload: Buffer) => void,
): () => void {
  return iut.on({ ...event, body: rest() }, (payload) => {
    let body: Body;
    try {
      body = event.body.read(new Reader(payload));
    } catch (error) {
      if (!(error instanceof WireError)) throw error;
      return cut(payload);
    }
    whole(body);
  });
}

export function cutShort(event: Message, payload: Buffer): string {
  return `the BTP tester cuts its event ${event.name} off after ${payload.length} octets`;
}
