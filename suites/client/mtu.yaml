suite: client/mtu
role: client
tags: [mtu]
anchors:
  - &store
    store: { properties: [read, write, write-without-response], value: { pattern: 300 } }
  # Some stacks exchange as they connect, so a script for the exchange has to be there before the connection.
  - &exchange
    call: { exchange-mtu: { mtu: offer } }
  - &any-outcome
    result: { one-of: [ok, { failed: [att, other] }] }
  # Shows which MTU the client works with: a wrong one ends the read early, or makes a part too long for the monitor.
  - &uses-mtu
    if: link.driven
    then:
      - for-each: { length: ['min(mtu - 3, 512)', 'min(mtu - 2, 512)', 300] }
        steps:
          - call: { write: { handle: store, value: { pattern: length, seed: length } } }
          - result:
              one-of:
                - ok
                - { failed: other, verdict: skip, reason: the client does not write long values }
          - assert: store.value == pattern(length, length)
            reason: the value that was written is not the value that arrived
          - call: { read: store }
          - result:
              one-of:
                - { value: store.value }
                - {
                    value: 'slice(store.value, 0, mtu - 1)',
                    verdict: warn,
                    rule: read.whole,
                    reason: only the first part was read,
                  }
    else:
      - watch: to-end
      # A full part, of a value that it reads further on a plain connection, after which it turns to something else.
      - let:
          cut: >-
            find(map(client.sent, next => next.previous), read => read.name == 'read-request'
            && read.reply.value.length == read.att-mtu - 1
            && !some(client.sent, other => other.name == 'read-blob-request' && other.handle == read.handle)
            && some(client.usual, blob => blob.handle == read.handle && blob.name == 'read-blob-request'
            && blob.offset >= read.att-mtu - 1 && blob.reply.value.length > 0))
      - assert: cut == null
        reason: the client takes a full part for the end of a value, so it works with another MTU
cases:
  - id: default
    title: A client that is not told to exchange keeps to the MTU in force
    rules: [mtu.min]
    black-box: also
    mtu: 23
    peer: *store
    steps:
      - *uses-mtu

  - id: exchange
    title: The client offers 23 or more, and then uses the smaller Rx MTU
    rules: [mtu.apply, mtu.min]
    black-box: also
    sig: [GATT/CL/GAC/BV-01-C]
    fresh: true
    matrix: { mtu: [23, 24, 185, 247] }
    peer: *store
    steps:
      - call: { exchange-mtu: { mtu: 247 } }
      - result: ok
      - expect: { exchange-mtu-request: { mtu: { at-least: 23 } } }
        as: asked
        rule: mtu.min
      - assert: mtu == min(asked.mtu, offer)
        reason: the ATT_MTU is not the smaller of the two Rx MTUs
      - call: discover
      - result: ok
      - *uses-mtu

  - id: server-offers-more
    title: A larger Rx MTU of the server does not raise the MTU above the client's
    rules: [mtu.apply, mtu.min]
    black-box: also
    fresh: true
    mtu: 517
    peer: *store
    steps:
      - call: { exchange-mtu: { mtu: 100 } }
      - result: ok
      - call: discover
      - result: ok
      - *uses-mtu

  - id: below-minimum
    title: A server's Rx MTU under 23 leaves the MTU at 23
    rules: [mtu.low, mtu.min]
    black-box: also
    tags: [malformed]
    fresh: true
    mtu: 185
    peer: *store
    steps:
      # A read that is whole here and cut below shows that the client took the low value.
      - if: link.driven
        then:
          - call: discover
          - result: ok
          - call: { read: store }
          - result:
              one-of:
                - { value: store.value }
                - {
                    value: 'slice(store.value, 0, mtu - 1)',
                    verdict: skip,
                    reason: the client does not read long values,
                  }
      - for-each: { low: [22, 0] }
        steps:
          - script: { on: exchange-mtu-request, reply: { exchange-mtu-response: { mtu: low } } }
          - reconnect
          - *exchange
          - *any-outcome
          - call: discover
          - result: ok
          - if: link.driven
            then: [{ call: { read: store } }, { result: { value: store.value } }]
          - *uses-mtu

  - id: refused
    title: A refused exchange leaves the MTU at 23 and the bearer usable
    rules: [mtu.apply, mtu.min]
    black-box: also
    fresh: true
    mtu: 185
    peer: *store
    steps:
      - script: { on: exchange-mtu-request, reply: { error: request-not-supported } }
      - reconnect
      - *exchange
      - *any-outcome
      - call: discover
      - result: ok
      - *uses-mtu

  - id: once
    title: A client that is told to exchange twice asks only once
    rules: [mtu.once]
    fresh: true
    mtu: 185
    steps:
      - *exchange
      - result: ok
      - expect: exchange-mtu-request
      - call: { exchange-mtu: { mtu: 247 } }
      - *any-outcome
      - expect-none: exchange-mtu-request

  - id: new-connection
    title: The MTU of one connection does not carry over to the next
    rules: [mtu.min]
    black-box: also
    mtu: 185
    peer: *store
    steps:
      - if: link.driven
        then:
          - script: { on: exchange-mtu-request, reply: { exchange-mtu-response: { mtu: 23 } } }
        # A black box exchanges on every connection, and a response would put its MTU right.
        else:
          - expect: exchange-mtu-request
          - script: { on: exchange-mtu-request, reply: { error: request-not-supported } }
      - reconnect
      - call: discover
      - result: ok
      - *uses-mtu

  - id: peer-asks-after
    title: A client that has exchanged answers the peer's request with the same Rx MTU
    rules: [mtu.dual, mtu.both-ways]
    black-box: also
    fresh: true
    mtu: 185
    peer: *store
    steps:
      - *exchange
      - result: ok
      - expect: exchange-mtu-request
        as: asked
      - send: { exchange-mtu-request: { mtu: offer } }
      - &same-mtu
        expect:
          one-of:
            - exchange-mtu-response: { mtu: asked.mtu }
            - error-response: { request: exchange-mtu-request, error: request-not-supported }
              verdict: warn
              rule: mtu.both-ways
              reason: it asks for the MTU, but refuses to be asked
        within: short
      - call: discover
      - result: ok
      - *uses-mtu

  - id: peer-asks-first
    title: An exchange that the peer starts sets the MTU of the client too
    rules: [mtu.apply, mtu.min]
    black-box: also
    fresh: true
    mtu: 185
    peer: *store
    steps:
      - send: { exchange-mtu-request: { mtu: offer } }
      - expect:
          one-of:
            - exchange-mtu-response: { mtu: { at-least: 23 } }
            - error-response: { request: exchange-mtu-request, error: request-not-supported }
        within: short
      - call: discover
      - result: ok
      - *uses-mtu

  - id: crossing
    title: When the two requests cross, the client gives one Rx MTU in both roles
    rules: [mtu.dual, mtu.both-ways]
    black-box: also
    fresh: true
    mtu: 185
    peer: *store
    steps:
      - script:
          on: exchange-mtu-request
          before:
            - send: { exchange-mtu-request: { mtu: offer } }
      - reconnect
      - *exchange
      - result: ok
      - expect: exchange-mtu-request
        as: asked
      - *same-mtu
      - call: discover
      - result: ok
      - *uses-mtu

  - id: crossing-alike
    title: A crossing request is answered even if it is the same as the client's own
    rules: [txn.answer, mtu.dual]
    black-box: also
    fresh: true
    mtu: 185
    steps:
      - script:
          on: exchange-mtu-request
          before:
            - send: { exchange-mtu-request: { mtu: request.mtu } }
          reply: { exchange-mtu-response: { mtu: request.mtu } }
      - reconnect
      - *exchange
      - result: ok
      - expect:
          one-of:
            - exchange-mtu-response
            - error-response: { request: exchange-mtu-request, error: request-not-supported }
        within: short

  - id: write-limit
    title: Writes around the limits of a Write Request and a Prepare Write arrive whole
    rules: [write.long, mtu.min]
    sig: [GATT/CL/GAW/BV-03-C, GATT/CL/GAW/BV-05-C]
    matrix: { mtu: [23, 24, 185, 247] }
    peer: *store
    steps:
      - for-each: { length: [mtu - 4, mtu - 3, mtu - 2, 2 * (mtu - 5), 2 * (mtu - 5) + 1, 512] }
        steps:
          - call: { write: { handle: store, value: { pattern: length, seed: length } } }
          - result:
              one-of:
                - ok
                - { failed: other, verdict: skip, reason: the client does not write this much }
          - assert: store.value == pattern(length, length)
            reason: the value that was written is not the value that arrived

  - id: command-limit
    title: A Write Command carries ATT_MTU − 3 octets
    rules: [write.cmd, mtu.min]
    sig: [GATT/CL/GAW/BV-01-C]
    matrix: { mtu: [23, 185, 247] }
    peer: *store
    steps:
      - call: { write-command: { handle: store, value: { pattern: mtu - 3 } } }
      - result: ok
      - expect: { write-command: { handle: store.handle, value: { pattern: mtu - 3 } } }

  - id: command-over-limit
    title: A value too long for a Write Command is not sent in a PDU over the MTU
    rules: [mtu.min]
    peer: *store
    steps:
      - call: { write-command: { handle: store, value: { pattern: mtu - 2 } } }
      - result: { one-of: [ok, { failed: other }] }
      - expect-none: { write-command: { value: { length: mtu - 2 } } }

  - id: update-limit
    title: A notification and an indication of ATT_MTU − 3 octets reach the application whole
    rules: [ntf.deliver, ntf.size]
    black-box: also
    matrix: { mtu: [23, 185, 247] }
    peer:
      notified: { properties: [notify] }
      indicated: { properties: [indicate] }
    steps:
      - call: { subscribe: notified }
      - result: ok
      - call: { subscribe: { handle: indicated, indications: true } }
      - result: ok
      - send: { handle-value-notification: { handle: notified, value: { pattern: mtu - 3, seed: 1 } } }
      - event: { notified: { handle: notified, value: { pattern: mtu - 3, seed: 1 } } }
      - send: { handle-value-indication: { handle: indicated, value: { pattern: mtu - 3, seed: 2 } } }
      - expect: handle-value-confirmation
        rule: ind.confirm
        within: short
      - event: { notified: { handle: indicated, value: { pattern: mtu - 3, seed: 2 } } }

  - id: by-uuid-limit
    title: Read By UUID hands on an entry that is cut to ATT_MTU − 4 or 253 octets
    rules: [type.list]
    sig: [GATT/CL/GAR/BV-03-C]
    matrix: { mtu: [23, 517] }
    peer: *store
    steps:
      - call: { read-by-uuid: { start: 0x0001, end: 0xffff, uuid: store.uuid } }
      - result:
          one-of:
            - entries: [{ handle: store.handle, value: 'slice(store.value, 0, min(mtu - 4, 253))' }]
            - entries: [{ handle: store.handle, value: store.value }]

  - id: multiple-limit
    title: Read Multiple hands on a response that is cut to ATT_MTU − 1 octets
    rules: [multi.read]
    sig: [GATT/CL/GAR/BV-05-C]
    matrix: { mtu: [23, 185] }
    peer:
      first: { properties: [read], value: { pattern: 4, seed: 1 } }
      second: { properties: [read], value: { pattern: mtu, seed: 2 } }
    steps:
      - call: { read-multiple: { handles: [first, second] } }
      - result: { value: 'slice(concat(first.value, second.value), 0, mtu - 1)' }

  - id: multiple-variable-limit
    title: Read Multiple Variable hands on values that fill the response exactly
    rules: [multi.var]
    sig: [GATT/CL/GAR/BV-08-C]
    matrix: { mtu: [23, 185] }
    peer:
      first: { properties: [read], value: { pattern: 4, seed: 1 } }
      second: { properties: [read], value: { pattern: mtu - 9, seed: 2 } }
    steps:
      - call: { read-multiple-variable: { handles: [first, second] } }
      - result: { values: [first.value, second.value] }

  - id: largest
    title: At the largest MTU a value of 512 octets is written and read whole
    rules: [mtu.apply, value.max]
    mtu: 517
    peer: *store
    steps:
      - assert: mtu == 517
        otherwise: skip
        reason: the client's Rx MTU is under 517
      - call: { write: { handle: store, value: { pattern: 512, seed: 1 } } }
      - result: ok
      - assert: store.value == pattern(512, 1)
        reason: the value that was written is not the value that arrived
      - call: { read: store }
      - result: { value: store.value }

  - id: over-512
    title: A write of over 512 octets is reported as failed, even where the PDU has room for it
    rules: [value.max]
    mtu: 517
    peer: *store
    steps:
      - assert: mtu == 517
        otherwise: skip
        reason: the client's Rx MTU is under 517
      - for-each: { length: [513, 514] }
        steps:
          - call: { write: { handle: store, value: { pattern: length } } }
          - result: { failed: any }
          # The server cannot refuse a command, so only the client can save these octets from being lost.
          - call: { write-command: { handle: store, value: { pattern: length } } }
          - result: { one-of: [{ failed: any }, ok] }
          - expect-none: { write-command: { value: { length: length } } }
