suite: client/protection
role: client
tags: [security, errors]
anchors:
  - &store
    store: { properties: [read, write], reliable-write: true, value: { pattern: 50, seed: 1 } }
    second: { properties: [read], value: { pattern: 4, seed: 2 } }
  - &codes { code: [insufficient-authorization, insufficient-authentication, encryption-key-size-too-short] }
  - &refuse-reads
    script: { on: { read: store }, reply: { error: code, handle: store.handle } }
  # We do not pair here. A client may try to, report that failure instead, and hang up.
  - &failed
    result: { failed: any }
  - &afresh
    if: code != encryption-key-size-too-short
    then: [reconnect, { call: discover }, { result: ok }]
cases:
  - id: read-by-uuid
    title: Read By UUID that is refused for security ends as failed
    rules: [err.client]
    sig: [GATT/CL/GAR/BI-09-C, GATT/CL/GAR/BI-10-C, GATT/CL/GAR/BI-11-C]
    peer: *store
    steps:
      - for-each: *codes
        steps:
          - script: { on: { read-by-type-request: { type: store.uuid } }, reply: { error: code, handle: store.handle } }
          - call: { read-by-uuid: { start: 0x0001, end: 0xffff, uuid: store.uuid } }
          - *failed
          - *afresh

  - id: read-blob
    title: A read from an offset that is refused for security ends as failed
    rules: [err.client]
    sig: [GATT/CL/GAR/BI-15-C, GATT/CL/GAR/BI-16-C, GATT/CL/GAR/BI-17-C]
    peer: *store
    steps:
      - for-each: *codes
        steps: [*refuse-reads, { call: { read-from: { handle: store, offset: 1 } } }, *failed, *afresh]

  - id: read-multiple
    title: Read Multiple that is refused for security ends as failed
    rules: [err.client]
    sig: [GATT/CL/GAR/BI-20-C, GATT/CL/GAR/BI-21-C, GATT/CL/GAR/BI-22-C]
    peer: *store
    steps:
      - for-each: *codes
        steps: [*refuse-reads, { call: { read-multiple: { handles: [second, store] } } }, *failed, *afresh]

  - id: read-multiple-variable
    title: Read Multiple Variable that is refused for security ends as failed
    rules: [err.client]
    sig: [GATT/CL/GAR/BI-40-C, GATT/CL/GAR/BI-42-C, GATT/CL/GAR/BI-44-C]
    peer: *store
    steps:
      - for-each: *codes
        steps: [*refuse-reads, { call: { read-multiple-variable: { handles: [second, store] } } }, *failed, *afresh]

  - id: write-long
    title: A long write that is refused for security ends as failed, and is not committed
    rules: [err.client]
    sig: [GATT/CL/GAW/BI-11-C, GATT/CL/GAW/BI-12-C, GATT/CL/GAW/BI-13-C]
    peer: *store
    steps:
      - for-each: *codes
        steps:
          - script: { on: { write: store }, reply: { error: code } }
          - call: { write: { handle: store, value: { pattern: 3 * mtu } } }
          - *failed
          - expect-none: { execute-write-request: { flags: 1 } }
          - *afresh

  - id: subscribe
    title: A subscription that is refused for security ends as failed
    rules: [err.client]
    peer:
      notified: { properties: [notify] }
    steps:
      - script: { on: { write: notified.cccd }, reply: { error: insufficient-authorization } }
      - call: { subscribe: notified }
      - *failed

  - id: after-pairing
    title: What was refused can be read and written once the link is encrypted
    rules: [err.client, read.value]
    peer:
      store:
        {
          properties: [read, write],
          protection: { read: encryption, write: encryption },
          value: { pattern: 8, seed: 1 },
        }
    steps:
      - target-agent: { io: no-input-no-output }
      - agent: { io: no-input-no-output, secure-connections: false }
      - call: { read: store }
      # A client may pair by itself and ask again, or leave both to its application.
      - result: { one-of: [{ value: store.value }, { failed: any }] }
      - if: '!link.encrypted'
        then:
          - call: pair
          - result: { one-of: [ok, { failed: any, verdict: skip, reason: the target does not pair so }] }
      - call: { read: store }
      - result: { value: store.value }
      - call: { write: { handle: store, value: '0102' } }
      - result: ok
      - assert: store.value == hex('0102')
        reason: the value that was written is not the value that arrived
