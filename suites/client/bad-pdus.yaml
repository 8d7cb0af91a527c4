suite: client/bad-pdus
role: client
tags: [robustness, malformed]
anchors:
  - &peer
    store: { properties: [read, notify], value: '0102' }
    indicated: { properties: [indicate] }
  # A client may hang up on a server that breaks the protocol.
  - &hung-up { disconnection: {}, then: [reconnect, { call: discover }, { result: ok }] }
  - &send-and-read
    - send: { raw: pdu }
    - expect: { one-of: [silence, *hung-up] }
    - &read
      call: { read: store }
    # Hanging up can take seconds, and calls fail meanwhile.
    - result: { one-of: [{ value: store.value }, { failed: any, then: [{ expect: *hung-up }] }] }
  - &value
    result: { value: store.value }
  - &unsupported
    - send: { raw: "concat(u8(opcode), hex('0100'))" }
    - expect: { error-response: { request: opcode, handle: 0x0000, error: request-not-supported } }
      within: short
cases:
  - id: unknown-request
    title: An unknown request gets Request Not Supported
    rules: [txn.unknown]
    steps:
      - for-each: { opcode: [0x14, 0x1a, 0x24, 0x3e] }
        steps: *unsupported

  - id: unknown-odd-request
    title: An opcode that nothing defines as a request, being odd or signed, is refused all the same
    rules: [txn.doubtful]
    steps:
      - let: { left: '[0x15, 0x25, 0x3f, 0x8a, 0x8b, 0xbe]' }
      # After a silence, a further PDU could overlap a request.
      - while: left.length > 0
        steps:
          - let: { opcode: 'left[0]' }
          - let: { left: 'slice(left, 1)' }
          - send: { raw: "concat(u8(opcode), hex('0100'))" }
          - expect:
              one-of:
                - error-response: { request: opcode, handle: 0x0000, error: [request-not-supported, invalid-pdu] }
                - { no-reply: {}, verdict: warn, reason: the PDU is ignored, then: [{ let: { left: '[]' } }] }
                - { disconnection: {}, verdict: warn, reason: the target hangs up, then: [{ let: { left: '[]' } }] }
            within: short

  - id: unknown-command
    title: An unknown command is ignored
    rules: [txn.unknown]
    black-box: also
    peer: *peer
    steps:
      - for-each: { opcode: [0x40, 0x4a, 0x5b, 0x5d, 0x7f, 0xc0, 0xff] }
        steps:
          - send: { raw: "concat(u8(opcode), hex('0100'))" }
      - expect: silence
      - *read
      - *value

  - id: unknown-during-read
    title: An unknown command in the middle of a read is not taken for the response
    rules: [txn.unknown, txn.interleave]
    black-box: also
    peer: *peer
    steps:
      - script: { on: { read: store }, times: 1, before: [{ send: { raw: 4b eeee } }], delay: 100ms }
      - *read
      - *value

  - id: truncated-request
    title: A request that is cut short gets an error
    rules: [txn.invalid]
    black-box: also
    tags: [undersized]
    steps:
      - for-each: { pdu: ["hex('0a')", "hex('0a01')", "hex('040100ff')", "hex('100100ffff00')", "hex('1201')"] }
        steps:
          - send: { raw: pdu }
          # A client with no server supports no request at all.
          - expect:
              one-of:
                - error-response: { request: 'pdu[0]', error: [invalid-pdu, request-not-supported] }
                - *hung-up
            within: short

  - id: truncated-notification
    title: A notification without a whole handle is ignored
    rules: [ind.confirm, target.alive]
    black-box: also
    tags: [undersized]
    peer: *peer
    steps:
      - for-each: { pdu: ["hex('1b')", "concat(hex('1b'), u8(store))"] }
        steps: *send-and-read

  - id: truncated-indication
    title: An indication without a whole handle does no harm
    rules: [target.alive]
    black-box: also
    tags: [undersized]
    peer: *peer
    steps:
      - send: { raw: "concat(hex('1d'), u8(indicated))" }
      - expect: { one-of: [silence, handle-value-confirmation, *hung-up] }
      - *read
      - *value

  - id: empty-pdu
    title: A frame with no opcode does no harm
    rules: [target.alive]
    black-box: also
    tags: [undersized]
    peer: *peer
    steps:
      - send: { raw: '' }
      - expect: { one-of: [silence, *hung-up] }
      - *read
      - *value

  - id: oversized-notification
    title: A notification that is longer than the MTU does no harm
    rules: [target.alive]
    black-box: also
    peer: *peer
    steps:
      - for-each: { pdu: "map([mtu - 2, 600], n => concat(hex('1b'), u16(store), pattern(n)))" }
        steps: *send-and-read

  - id: stray-response
    title: A response that nothing asked for does not answer the next request
    rules: [txn.reply, target.alive]
    black-box: also
    peer: *peer
    steps:
      - for-each: { pdu: ["hex('0beeee')", "hex('010a01000e')", "hex('13')"] }
        steps: *send-and-read

  - id: stray-confirmation
    title: A confirmation in the middle of a read is not taken for the response
    rules: [txn.reply]
    black-box: also
    peer: *peer
    steps:
      - script: { on: { read: store }, times: 1, before: [{ send: handle-value-confirmation }], delay: 100ms }
      - *read
      - result: { one-of: [{ value: store.value }, { failed: any, then: [{ expect: disconnection }] }] }
      - disconnect

  - id: overlapping-indications
    title: A second indication before the first is confirmed does no harm
    rules: [target.alive]
    black-box: also
    sig: [GATT/CL/GAI/BI-01-C]
    peer: *peer
    steps:
      - call: { subscribe: { handle: indicated, indications: true } }
      - result: ok
      - send: { handle-value-indication: { handle: indicated, value: '01' } }
      - send: { handle-value-indication: { handle: indicated, value: '02' } }
      - *read
      - result: { one-of: [{ value: store.value }, { failed: any, then: [{ expect: disconnection }] }] }
      - disconnect
