suite: server/protected-writes
role: server
tags: [security, writes]
anchors:
  # What a link that is unencrypted, or paired by Just Works, may not write.
  - &barred
    driven: true
    where: >-
      one.write-needs != null && (!link.encrypted
      || (link.key-size == 16 ? one.write-needs != 'encryption' : one.write-needs == 'encryption' && one.key-size > link.key-size))
    in-words: whose write needs more security than this link has
  - &data
    let:
      data: pattern(min(one.served.length, 18), 7)
      code: "one.write-needs == 'encryption' ? 0x0c : one.write-needs == 'authorization' ? 0x08 : 0x05"
  - &refused
    if: link.encrypted
    then:
      - expect:
          one-of:
            - error-response: { handle: one.handle, error: code }
            - { error-response: { error: security }, verdict: fail, reason: the error does not name what is lacking }
    else: [{ expect: { error-response: { handle: one.handle, error: security } } }]
  - &takes-requests {
      assert: "one.kind == 'descriptor' || (one.properties & 0x08) != 0",
      otherwise: skip,
      reason: it takes no Write Request,
    }
  - &request
    for-each: { one: *barred }
    steps:
      - *takes-requests
      - *data
      - send: { write-request: { handle: one.handle, value: data } }
      - *refused
      - no-event: { written: { handle: one.handle } }
  - &prepare
    for-each: { one: *barred }
    steps:
      - *takes-requests
      - *data
      - send: { prepare-write-request: { handle: one.handle, offset: 0, value: data } }
      - *refused
      - send: { execute-write-request: { flags: 1 } }
      - expect: { one-of: [execute-write-response, error-response] }
      - no-event: { written: { handle: one.handle } }
  - &command
    for-each: { one: *barred }
    steps:
      - *data
      - send: { write-command: { handle: one.handle, value: data } }
      - expect: silence
      - no-event: { written: { handle: one.handle } }
  # A value that can be put back, and that the link in hand may not write. Its own value does no harm.
  - &restorable {
      kind: [value, descriptor],
      longer-than: 0,
      shorter-than: mtu - 4,
      where: one.may-write && one.type != cccd,
      in-words: other than a CCCD,
    }
  - &write-own
    send: { write-request: { handle: one.handle, value: one.value } }
  - &not-writable
    expect:
      one-of:
        - error-response: { error: security }
        - { write-response: {}, verdict: skip, reason: this link may write it }
        - { error-response: { error: { not: transient } }, verdict: skip, reason: it is not refused for security }
  - &every-way
    for-each: { way: [0, 1, 2] }
    steps:
      - if: way == 0
        then:
          - send: { write-request: { handle: one.handle, value: invert(one.value) } }
          - expect: error-response
      - if: way == 1
        then:
          - send: { write-command: { handle: one.handle, value: invert(one.value) } }
          - expect: silence
      - if: way == 2
        then:
          - send: { prepare-write-request: { handle: one.handle, offset: 0, value: invert(one.value) } }
          - expect: error-response
          - send: { execute-write-request: { flags: 1 } }
          - expect: { one-of: [execute-write-response, error-response] }
  - &unchanged
    expect: { read-response: { value: { not: invert(one.value) } } }
    reason: a write that was not allowed has changed the value
  - &weak { size: [16, 15] }
  - &target-agent
    target-agent: { io: no-input-no-output }
  - &agent
    agent: { io: no-input-no-output, secure-connections: false, key-size: size }
  - &paired
    result: { one-of: [ok, { failed: any, verdict: skip, reason: the target does not pair so }] }
cases:
  - id: request
    title: A Write Request to a protected attribute is refused on an unencrypted link
    rules: [sec.plain]
    unpaired: true
    steps: [*request]

  - id: prepare
    title: A Prepare Write to a protected attribute is refused on an unencrypted link, and not queued
    rules: [sec.plain, prep.errors]
    unpaired: true
    steps: [*prepare]

  - id: command
    title: A Write Command to a protected attribute is dropped on an unencrypted link
    rules: [sec.plain, write.cmd]
    unpaired: true
    steps: [*command]

  - id: readable
    title: What a stranger may read but not write, no way of writing changes
    rules: [sec.plain]
    unpaired: true
    steps:
      - for-each: { one: *restorable }
        steps:
          - {
              assert: "one.kind == 'descriptor' || (one.properties & 0x4c) != 0",
              otherwise: skip,
              reason: it takes no write,
            }
          - *write-own
          - *not-writable
          - *every-way
          - send: { read-request: { handle: one.handle } }
          - *unchanged

  - id: hidden
    title: What is refused on an unencrypted link is found unchanged on an encrypted one
    rules: [sec.plain]
    mtu: 517
    steps:
      - procedure: secure
      - *paired
      - { assert: link.bonded, otherwise: skip, reason: the target does not bond }
      - survey
      - reconnect
      - let:
          {
            values: 'filter(concat(db.characteristics, db.descriptors), a => a.stable && a.may-write && a.type != cccd)',
          }
      - for-each: { one: "filter(values, a => a.length > 0 && (a.kind == 'descriptor' || (a.properties & 0x4c) != 0))" }
        if-empty: the device has no readable value of at least 1 octet that takes a write
        steps:
          # A longer value could not be put back if its start were taken for the whole.
          - { assert: one.length < mtu - 4, otherwise: skip, reason: the value is too long to be put back }
          - *write-own
          - *not-writable
          - *every-way
      - procedure: encrypt
      - *paired
      - for-each: { one: *restorable }
        steps:
          - send: { read-request: { handle: one.handle } }
          - *unchanged

  - id: length
    title: The refusal of a write does not give away how long a protected value can be
    rules: [sec.order]
    unpaired: true
    mtu: 517
    steps:
      - for-each: { one: *barred }
        steps:
          - *takes-requests
          - send: { write-request: { handle: one.handle, value: 'pattern(mtu - 3, 1)' } }
          - expect: { error-response: { error: security } }

  - id: weak-request
    title: On an encrypted link, a Write Request is refused for what is lacking
    rules: [sec.weak]
    sig: [GATT/SR/GAW/BI-04-C, GATT/SR/GAW/BI-05-C, GATT/SR/GAW/BI-06-C]
    matrix: *weak
    steps: [*target-agent, *agent, { procedure: pair }, *paired, *request]

  - id: weak-prepare
    title: On an encrypted link, a Prepare Write is refused for what is lacking
    rules: [sec.weak, prep.errors]
    sig: [GATT/SR/GAW/BI-11-C, GATT/SR/GAW/BI-12-C, GATT/SR/GAW/BI-13-C]
    matrix: *weak
    steps: [*target-agent, *agent, { procedure: pair }, *paired, *prepare]

  - id: weak-command
    title: A Write Command is dropped on a link that is too weak
    rules: [sec.weak, write.cmd]
    matrix: *weak
    steps: [*target-agent, *agent, { procedure: pair }, *paired, *command]
