suite: server/malformed
role: server
tags: [errors, disruptive, malformed]
anchors:
  - &send-cut { send: { raw: 'slice(pdu, 0, size)' } }
  - &invalid
    expect: { error-response: { request: 'number(slice(pdu, 0, 1))', handle: 0x0000, error: invalid-pdu } }
    within: short
  - &invalid-if-supported
    expect:
      one-of:
        - error-response: { request: 'number(slice(pdu, 0, 1))', handle: 0x0000, error: invalid-pdu }
        - { error-response: { error: request-not-supported }, verdict: skip, reason: the request is not supported }
    within: short
  - &read-good { send: { read-request: { handle: good.handle } } }
cases:
  - id: truncated-search
    title: A finding request that is cut short at any length gets Invalid PDU
    rules: [txn.invalid]
    tags: [undersized]
    steps:
      - for-each:
          pdu: "[hex('040100ffff'), hex('060100ffff0028'), hex('080100ffff0328'), hex('100100ffff0028')]"
          size: range(1, pdu.length - 1, 1)
        if-empty: the PDU is too short to be cut
        steps: [*send-cut, *invalid]

  - id: uuid-of-no-width
    title: A type that has neither 2 nor 16 octets gets Invalid PDU
    rules: [txn.invalid]
    steps:
      - for-each:
          pdu: 'map([read-by-type-request, read-by-group-type-request], o => concat(u8(o), u16(1), u16(0xffff), octets(primary-service), fill(16, 0)))'
          size: concat(range(8, 20, 1), [22, 23])
        steps: [*send-cut, *invalid]

  - id: truncated-read
    title: A Read or Read Blob that is cut short at any length gets Invalid PDU
    rules: [txn.invalid]
    tags: [undersized]
    needs: { good: { kind: service } }
    steps:
      - let: { pdu: 'concat(u8(read-request), u16(good.handle))' }
      - for-each: { size: '[1, 2]' }
        steps: [*send-cut, *invalid]
      - let: { pdu: 'concat(u8(read-blob-request), u16(good.handle), u16(0))' }
      - for-each: { size: '[1, 2, 3, 4]' }
        optional: true
        steps: [*send-cut, *invalid-if-supported]

  - id: half-a-handle
    title: A list of handles that is empty or ends in half a handle gets Invalid PDU
    rules: [txn.invalid]
    matrix: { opcode: [read-multiple-request, read-multiple-variable-request] }
    needs: { good: { kind: service } }
    steps:
      - let: { pdu: 'concat(u8(opcode), u16(good.handle), u16(good.handle), u16(good.handle))' }
      - for-each: { size: '[1, 2, 4, 6]' }
        steps: [*send-cut, *invalid-if-supported]

  - id: list-of-one
    title: A Read Multiple with only one handle gets Invalid PDU
    rules: [txn.invalid, multi.read]
    matrix: { opcode: [read-multiple-request, read-multiple-variable-request] }
    needs: { good: { kind: service } }
    steps:
      - let: { pdu: 'concat(u8(opcode), u16(good.handle))' }
      - send: { raw: pdu }
      - *invalid-if-supported

  - id: truncated-exchange
    title: An Exchange MTU Request that is cut short at any length gets Invalid PDU
    rules: [txn.invalid]
    tags: [undersized]
    fresh: true
    steps:
      - for-each: { pdu: "[hex('02'), hex('0217')]" }
        steps: [{ send: { raw: pdu } }, *invalid-if-supported]

  - id: truncated-write
    title: A Write, Prepare Write or Execute Write that is cut short at any length gets Invalid PDU
    rules: [txn.invalid]
    tags: [undersized]
    needs: { store: { kind: value, storage: true, properties: [write] } }
    steps:
      - for-each:
          pdu: '[concat(u8(write-request), u16(store.handle)), concat(u8(prepare-write-request), u16(store.handle), u16(0)), u16(execute-write-request)]'
          size: range(1, pdu.length - 1, 1)
        if-empty: the PDU is too short to be cut
        steps: [*send-cut, *invalid-if-supported]
      - send: { read-request: { handle: store.handle } }
      - expect: from-database

  - id: truncated-command
    title: A Write Command or Signed Write that is cut short is not answered
    rules: [write.cmd]
    tags: [undersized]
    steps:
      - for-each:
          { pdu: "[hex('52'), hex('5201'), hex('d2'), hex('d201'), hex('d20100'), concat(hex('d20100'), fill(11, 0))]" }
        steps:
          - send: { raw: pdu }
          # A server may take a bad signature for an attack.
          - expect: { one-of: [silence, { disconnection: {}, then: [reconnect] }] }

  - id: trailing-octets
    title: An Exchange MTU or Execute Write with octets after its last field gets Invalid PDU
    rules: [txn.invalid]
    fresh: true
    steps:
      - for-each: { pdu: "[hex('02170000'), hex('180000')]" }
        steps: [{ send: { raw: pdu } }, *invalid-if-supported]

  # From here on we break the rules, so the answer is not judged. The target only has to serve the next connection.
  - id: oversized-pdu
    title: A PDU over the MTU does not bring the target down
    rules: [target.alive]
    needs: { good: { kind: service } }
    steps:
      - for-each: { size: '[mtu + 1, 700]' }
        steps:
          - send:
              find-by-type-value-request:
                { start: 1, end: 0xffff, type: primary-service, value: 'pattern(size - 7, 1)' }
            oversize: true
          - wait: 20ms
          - reconnect
          - *read-good
          - expect: from-database

  - id: empty-pdu
    title: A frame with no opcode does not bring the target down
    rules: [target.alive]
    tags: [undersized]
    needs: { good: { kind: service } }
    steps:
      - send: { raw: '' }
      - wait: 20ms
      - reconnect
      - *read-good
      - expect: from-database

  - id: stray-replies
    title: A confirmation or response that nothing waits for does not bring the target down
    rules: [target.alive]
    needs: { good: { kind: service } }
    steps:
      - for-each: { pdu: "[hex('1e'), hex('0b00')]" }
        steps:
          - send: { raw: pdu }
          - wait: 20ms
          - reconnect
          - *read-good
          - expect: from-database
