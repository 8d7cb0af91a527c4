// What a record of a capture holds, whatever the file's format.

/** What a sniffer says about a link-layer packet. Each is undefined if it does not say. */
export interface Reception {
  fromCentral?: boolean;
  crcValid?: boolean;
  /** False if the payload is still encrypted, or failed its integrity check. */
  decrypted?: boolean;
  /** The connection's event counter. */
  event?: number;
  /** Counts what the sniffer passed to the computer, in 16 bits. */
  serial?: number;
  /** On the LE Coded PHY, an octet follows the access address. */
  coded?: boolean;
}

export interface Content {
  /**
   * `identity` holds the adapter's BD_ADDR, `closed` ends its connections, and `unreadable` was cut before its type.
   * `air` is a link-layer packet, from its access address to its CRC.
   */
  kind: 'command' | 'event' | 'acl' | 'identity' | 'closed' | 'unreadable' | 'air' | 'other';
  /** Without the H4 type octet, and possibly cut short. Valid until the next frame is read. */
  data: Buffer;
  /** From the controller to the host. Undefined if the capture does not say. */
  received?: boolean;
  /** The Linux monitor's adapter index. */
  index?: number;
  reception?: Reception;
}
