# The parameters name handle 1, which is a declaration if it exists, so a stack that misreads an opcode changes nothing.
# Every request has an even opcode above 0, so only those must get Request Not Supported.
suite: server/opcodes
role: server
tags: [errors, malformed]
anchors:
  - &refused
    expect: { error-response: { request: opcode, handle: 0x0000, error: request-not-supported } }
    within: short
  # These end the case's loop: a further PDU could overlap a request, and would add nothing to the warning.
  - &ignored
    no-reply: {}
    verdict: warn
    rule: txn.doubtful
    reason: the PDU is ignored
    then: [{ let: { left: '[]' } }]
  - &hung-up
    disconnection: {}
    verdict: warn
    rule: txn.doubtful
    reason: the target hangs up
    then: [{ let: { left: '[]' } }, reconnect]
  - &each-is-refused
    while: left.length > 0
    steps:
      - let: { opcode: 'left[0]' }
      - let: { left: 'slice(left, 1)' }
      - send: { raw: 'concat(u8(opcode), u16(1), fill(opcode < 0x80 ? 0 : 12, 0))' }
      - expect:
          one-of:
            - error-response: { request: opcode, handle: 0x0000, error: [request-not-supported, invalid-pdu] }
            - *ignored
            - *hung-up
        within: short
  - &requests
    let: { requests: 'concat(range(0x02, 0x12, 2), [0x16, 0x18, 0x20])' }
cases:
  - id: every-request
    title: Every unassigned request opcode gets Request Not Supported
    rules: [txn.unknown]
    sig: [GATT/SR/UNS/BI-01-C]
    steps:
      - for-each: { opcode: 'concat(reverse(range(0x22, 0x3e, 2)), [0x1c, 0x1a, 0x14])' }
        steps: [{ send: { raw: 'concat(u8(opcode), u16(1))' } }, *refused]

  - id: request-of-any-length
    title: An unknown request is refused in the same way from one octet to a full PDU
    rules: [txn.unknown]
    steps:
      - let: { opcode: 0x3e }
      - for-each: { size: '[0, 1, 4, mtu - 1]' }
        steps: [{ send: { raw: 'concat(u8(opcode), fill(size, 0))' } }, *refused]

  - id: signed-requests
    title: A request opcode with the signature flag is not taken for the request without it
    rules: [txn.unknown, txn.doubtful]
    steps:
      # Silence only warns, since a PDU with a bad signature is to be ignored (Vol 3 Part C 10.4.2).
      - *requests
      - let: { left: 'map(requests, o => o | 0x80)' }
      - *each-is-refused

  - id: neither-request-nor-command
    title: An opcode that nothing defines as a request is refused all the same
    rules: [txn.doubtful]
    steps:
      - *requests
      - let: { signed: 'filter(range(0x80, 0xbf, 1), o => !contains(requests, o & 0x7f))' }
      - let: { left: 'concat([0x00, 0x15, 0x1f], range(0x25, 0x3f, 2), signed)' }
      - *each-is-refused

  - id: every-command
    title: Every unassigned command opcode is ignored, with or without the signature flag
    rules: [txn.unknown]
    sig: [GATT/SR/UNS/BI-02-C]
    steps:
      - let: { opcodes: 'filter(range(0x40, 0xff, 1), o => (o & 0x40) != 0 && (o & 0x7f) != write-command)' }
      # Five share one probe. A longer burst could overflow a small stack, which may then drop commands unseen.
      - for-each: { from: 'range(0, opcodes.length - 1, 5)' }
        if-empty: no opcode is left to try
        steps:
          - for-each: { opcode: 'slice(opcodes, from, from + 5)' }
            if-empty: no opcode is left to try
            steps: [{ send: { raw: 'concat(u8(opcode), u16(1), fill(opcode < 0x80 ? 0 : 12, 0))' } }]
          - expect: silence

  - id: command-writes-nothing
    title: An unknown command that looks like a Write Command changes no value
    rules: [txn.unknown]
    needs:
      sink: { kind: value, storage: true, properties: [write-without-response], longer-than: 0, shorter-than: mtu - 2 }
    steps:
      # A real write first, so that the value is put back whatever happens.
      - send: { write-command: { handle: sink.handle, value: sink.value } }
      - for-each: { bit: '[0x01, 0x02, 0x04, 0x08, 0x10, 0x20]' }
        steps:
          - send: { raw: 'concat(u8(write-command ^ bit), u16(sink.handle), invert(sink.value))' }
          - expect: silence
          - send: { read-request: { handle: sink.handle } }
          - expect: from-database
