import { createECDH } from 'node:crypto';
import { randomOctets } from './random.js';
import { f4, reversed } from './toolbox.js';

export interface PublicKey {
  x: Buffer;
  y: Buffer;
}

/** A P-256 key pair. Coordinates are in the order of the air. */
export class KeyPair {
  readonly publicKey: PublicKey;
  private readonly ecdh = createECDH('prime256v1');

  constructor() {
    const point = this.ecdh.generateKeys();
    this.publicKey = { x: reversed(point.subarray(1, 33)), y: reversed(point.subarray(33)) };
  }

  /** Undefined if the peer's point is not on the curve. */
  dhKey({ x, y }: PublicKey): Buffer | undefined {
    const uncompressed = Buffer.concat([Buffer.of(4), reversed(x), reversed(y)]);
    try {
      return this.ecdh.computeSecret(uncompressed).reverse();
    } catch {
      return undefined;
    }
  }
}

/** `random` and `confirm` go to the peer out of band, and commit us to the key pair. */
export interface OwnOob {
  random: Buffer;
  confirm: Buffer;
  keyPair: KeyPair;
}

export function makeOwnOob(): OwnOob {
  const [keyPair, random] = [new KeyPair(), randomOctets(16)];
  const { x } = keyPair.publicKey;
  return { random, confirm: f4(x, x, random, 0), keyPair };
}
