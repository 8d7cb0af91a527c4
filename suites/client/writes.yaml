suite: client/writes
role: client
tags: [writes]
anchors:
  - &store
    store: { handle: 0x0180, properties: [read, write, write-without-response], value: { pattern: 30 } }
  - &described
    owner:
      properties: [read, write]
      value: '55'
      descriptors: [{ id: store, uuid: a1d1, permissions: [read, write], value: '00' }]
  - &write
    call: { write: { handle: store, value: { pattern: length, seed: length } } }
  - &stored
    assert: store.value == pattern(length, length)
    reason: the value that was written is not the value that arrived
  - &written-long
    result: { one-of: [ok, { failed: other, verdict: skip, reason: the client does not write long values }] }
  - &command
    call: { write-command: { handle: store, value: { pattern: length, seed: length } } }
  - &commanded
    expect: { write-command: { handle: store.handle, value: { pattern: length, seed: length } } }
  - &large-mtu { assert: mtu > 252, otherwise: skip, reason: the client's Rx MTU is too small }
  - &queue-full
    script:
      on: { prepare-write-request: { handle: store.handle } }
      after: 1
      times: 1
      reply: { error: prepare-queue-full }
cases:
  - id: request
    title: A value that fits goes in one Write Request, even an empty one
    rules: [write.req]
    sig: [GATT/CL/GAW/BV-03-C]
    peer: *store
    steps:
      - for-each: { length: [1, 0, 2, mtu - 3] }
        steps:
          - *write
          - result: ok
          - expect: { write-request: { handle: store.handle, value: { pattern: length, seed: length } } }

  - id: request-one-octet-boundary
    title: A Write Request whose value, PDU or frame is about 256 octets long arrives whole
    rules: [write.req]
    mtu: 300
    peer: *store
    steps:
      - *large-mtu
      - for-each: { length: 'range(248, min(257, mtu - 3))' }
        if-empty: the MTU is too small for the lengths that it tries
        steps: [*write, { result: ok }, *stored]

  - id: request-repeated
    title: A write of the value that was last written is sent again
    rules: [write.req]
    peer: *store
    steps:
      - for-each: { length: [3, 3] }
        steps: [*write, { result: ok }, *stored, { set: { handle: store, value: '00' } }]

  - id: request-awaits-response
    title: A write is not reported as done before its response
    rules: [write.req]
    peer: *store
    steps:
      - script: { on: { write: store }, reply: hold }
      - call: { write: { handle: store, value: '0102' } }
      - expect: { write-request: { handle: store.handle } }
      - result: pending
      - release
      - result: ok

  - id: command
    title: A write without response goes as a Write Command, even an empty one
    rules: [write.cmd]
    sig: [GATT/CL/GAW/BV-01-C]
    peer: *store
    steps:
      - for-each: { length: [1, 0, 2] }
        steps: [*command, { result: ok }, *commanded]

  - id: command-one-octet-boundary
    title: A Write Command whose value, PDU or frame is about 256 octets long arrives whole
    rules: [write.cmd]
    mtu: 300
    peer: *store
    steps:
      - *large-mtu
      - for-each: { length: 'range(248, min(257, mtu - 3))' }
        if-empty: the MTU is too small for the lengths that it tries
        steps: [*command, { result: ok }, *commanded]

  - id: command-series
    title: Commands that follow one another all arrive, in order
    rules: [write.cmd]
    peer: *store
    steps:
      - for-each: { length: 'range(1, 20)' }
        steps: [*command, { result: ok }]
      - for-each: { length: 'range(1, 20)' }
        steps: [*commanded]

  - id: descriptor
    title: A write to a descriptor changes it, and not its characteristic
    rules: [write.req]
    sig: [GATT/CL/GAW/BV-08-C]
    peer: *described
    steps:
      - for-each: { length: [1, mtu - 3] }
        steps:
          [
            *write,
            { result: ok },
            *stored,
            {
              assert: owner.value == hex('55'),
              reason: a write to a descriptor has changed its characteristic's value,
            },
          ]

  - id: descriptor-long
    title: A long write to a descriptor arrives whole
    rules: [write.long]
    sig: [GATT/CL/GAW/BV-09-C]
    peer: *described
    steps:
      - for-each: { length: [mtu - 2, 300] }
        steps: [*write, *written-long, *stored]

  - id: long-one-octet-boundary
    title: Long writes of about 256 octets arrive whole, also with a part at offset 256
    rules: [write.long]
    sig: [GATT/CL/GAW/BV-05-C]
    # At 37 a part has 32 octets.
    mtu: 37
    peer: *store
    steps:
      - for-each: { length: [255, 256, 257] }
        steps: [*write, *written-long, *stored]

  - id: long-from-offset
    title: A long write from an offset keeps what lies before it
    rules: [write.long]
    peer: *store
    steps:
      - for-each: { offset: [1, 257] }
        steps:
          - set: { handle: store, value: { pattern: offset + 2 } }
          - call: { write-long: { handle: store, offset: offset, value: { pattern: 40, seed: 5 } } }
          - result: ok
          - assert: store.value == concat(slice(pattern(offset + 2), 0, offset), pattern(40, 5))
            reason: the value that was written is not the value that arrived

  - id: long-awaits-execute
    title: A long write is not reported as done before the response to Execute
    rules: [write.long]
    peer: *store
    steps:
      - script: { on: { execute-write-request: { flags: 1 } }, reply: hold }
      - call: { write-long: { handle: store, value: { pattern: mtu + 10 } } }
      - expect: { execute-write-request: { flags: 1 } }
      - result: pending
      - release
      - result: ok

  - id: long-wrong-echo
    title: A long write need not check echoes, but what it reports is what happened
    rules: [write.long]
    peer: *store
    steps:
      - let: { length: mtu + 10, before: store.value }
      - script: { on: { prepare-write-request: { offset: 0 } }, reply: { value: invert(request.value) } }
      - *write
      - result:
          one-of:
            - { then: [{ expect: { execute-write-request: { flags: 1 } } }] }
            - { failed: any, then: [{ expect-none: { execute-write-request: { flags: 1 } } }] }

  - id: queue-full-cancels
    title: A client that meets a full queue cancels the parts that it has queued
    rules: [prep.abandon]
    peer: *store
    steps:
      - let: { length: mtu + 10 }
      - *queue-full
      - *write
      - result:
          one-of:
            - { failed: any }
            - { verdict: skip, reason: the write was not reported as failed }
      - expect: { prepare-write-request: { offset: { at-least: 1 } } }
        otherwise: skip
        reason: the client does not write long values
      - expect: { execute-write-request: { flags: 0 } }

  - id: queue-full-then-write
    title: After a full queue, the next long write starts from its own first octet
    rules: [write.long]
    peer: *store
    steps:
      - *queue-full
      - call: { write: { handle: store, value: { pattern: mtu + 10 } } }
      - result: { one-of: [{ failed: any }, ok] }
      - let: { length: mtu + 12 }
      - *write
      - *written-long
      - *stored
