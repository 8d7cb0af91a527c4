suite: client/broken-responses
role: client
tags: [robustness, malformed]
anchors:
  - &peer
    store: { properties: [read, write], value: { pattern: 4 } }
    other: { properties: [read], value: '01' }
  # Hanging up and waiting for the request to time out both count as failing it.
  - &fails
    result: { failed: any }
    within: transaction
  - &finishes
    result: { one-of: [ok, { failed: any }] }
    within: transaction
  - &afresh
    if: true
    then: [reconnect, { call: discover }, { result: ok }]
  - &read
    call: { read: store }
  - &answer-reads
    script: { on: { read: store }, reply: { raw: pdu } }
cases:
  - id: read-wrong-response
    title: A read that gets the response to another request does not succeed
    rules: [txn.reply, proc.ends]
    peer: *peer
    steps:
      - for-each: { pdu: ["hex('13')", "hex('0904 0100 eeee')"] }
        steps: [*afresh, *answer-reads, *read, *fails, disconnect]

  - id: write-wrong-response
    title: A write that gets the response to another request does not succeed
    rules: [txn.reply, proc.ends]
    peer: *peer
    steps:
      - script: { on: { write: store }, reply: { read-response: { value: 'ee' } } }
      - call: { write: { handle: store, value: '0102' } }
      - *fails
      - disconnect

  - id: prepare-wrong-response
    title: A long write ends when its parts get a cut or a wrong response
    rules: [proc.ends]
    tags: [undersized]
    peer: *peer
    steps:
      - for-each: { pdu: ["hex('17')", "hex('170100')", "hex('13')"] }
        steps:
          - *afresh
          - script: { on: prepare-write-request, reply: { raw: pdu } }
          - script: { on: prepare-write-request, after: 100, before: [{ fail: the client keeps preparing }] }
          - call: { write: { handle: store, value: { pattern: mtu + 10 } } }
          - *finishes
          - disconnect

  - id: truncated-error
    title: A read that gets a cut Error Response does not succeed
    rules: [proc.ends]
    black-box: also
    tags: [undersized]
    peer: *peer
    steps:
      - for-each: { pdu: ["hex('01')", "hex('010a0100')"] }
        steps: [*afresh, *answer-reads, *read, *fails, disconnect]

  - id: odd-error
    title: A read ends on an Error Response with code 0, or for another request
    rules: [proc.ends]
    peer: *peer
    steps:
      - for-each: { pdu: ["concat(hex('010a'), u16(store), hex('00'))", "concat(hex('0112'), u16(store), hex('03'))"] }
        steps: [*afresh, *answer-reads, *read, *finishes, disconnect]

  - id: truncated-mtu-response
    title: An MTU exchange ends on a response that is cut short
    rules: [proc.ends]
    black-box: also
    tags: [undersized]
    fresh: true
    steps:
      - script: { on: exchange-mtu-request, reply: { raw: 03 17 } }
      - reconnect
      - call: { exchange-mtu: { mtu: 185 } }
      - *finishes
      - disconnect

  - id: oversized-response
    title: A read ends on a response that is longer than the MTU
    rules: [proc.ends]
    black-box: also
    peer: *peer
    steps:
      - script:
          {
            on: { read: store },
            times: 1,
            reply: { raw: 'concat(u8(request.name == "read-request" ? 0x0b : 0x0d), pattern(600))' },
          }
      - *read
      - *finishes
      - disconnect

  - id: endless-value
    title: A long read ends when every Read Blob gets a full part
    rules: [proc.ends, value.max]
    black-box: also
    mtu: 247
    peer:
      store: { properties: [read], value: { pattern: 512 } }
    steps:
      - script: { on: read-blob-request, reply: { read-blob-response: { value: { pattern: mtu - 1 } } } }
      # By then the offset has run through all of its 16 bits.
      - script:
          on: read-blob-request
          after: 3000
          before: [{ fail: the client keeps reading a value that has no end }]
      - *read
      - *finishes
      - disconnect

  - id: by-uuid-malformed
    title: Read By UUID ends on an empty or malformed list
    rules: [proc.ends]
    tags: [undersized]
    peer: *peer
    steps:
      - for-each: { pdu: ["hex('0904')", "hex('0900 0100')", "hex('0901 01')", "hex('09ff 0100 ee')"] }
        steps:
          - *afresh
          - script: { on: { read-by-type-request: { type: store.uuid } }, reply: { raw: pdu } }
          - call: { read-by-uuid: { start: 0x0001, end: 0xffff, uuid: store.uuid } }
          - *finishes
          - expect: { read-by-type-request: { type: store.uuid } }
            within: 100ms
            otherwise: skip
            reason: the client did not send the request
          - disconnect

  - id: multiple-variable-miscounted
    title: Read Multiple Variable ends on fewer or more values than it asked for
    rules: [proc.ends]
    peer: *peer
    steps:
      - for-each: { pdu: ["hex('21')", "hex('21 ffff ee')", "hex('21 0000 0000 0000 0000')"] }
        steps:
          - *afresh
          - *answer-reads
          - call: { read-multiple-variable: { handles: [store, other] } }
          - *finishes
          - disconnect
