suite: server/write-commands
role: server
tags: [writes]
anchors:
  # Nothing says when a command takes effect, so a slow application gets a second look.
  - &took-effect
    one-of:
      - read-response: { value: data }
      - read-response: {}
        then:
          - wait: 200ms
          - send: { read-request: { handle: one.handle } }
          - expect: { read-response: { value: data } }
cases:
  - id: value
    title: A Write Command replaces a value, and is not answered
    rules: [write.cmd]
    sig: [GATT/SR/GAW/BV-01-C]
    mtu: 517
    steps:
      - for-each:
          one:
            { kind: value, storage: true, properties: [write-without-response], longer-than: 0, shorter-than: mtu - 2 }
          data: '[invert(one.value), pattern(one.length, one.handle)]'
        steps:
          - send: { write-command: { handle: one.handle, value: data } }
          - expect: silence
          - send: { read-request: { handle: one.handle } }
          - expect: *took-effect

  - id: lengths
    title: A Write Command takes every length that a Write Request does
    rules: [write.cmd]
    sig: [GATT/SR/GAW/BV-01-C]
    matrix: { mtu: [23, 517] }
    steps:
      - for-each:
          one: { kind: value, resizable: true, properties: [write, write-without-response], longer-than: 0 }
          length: 'filter(unique(concat(offer == 23 ? [0, 1, 20] : [21, 255, 256, 257], [min(one.capacity, mtu - 3)])), n => n <= min(one.capacity, mtu - 3))'
        if-empty: the value takes none of the lengths that it tries
        limit: 4
        steps:
          # A command cannot be refused, so a request shows first that the application takes this data.
          - let: { data: 'pattern(length, 1)' }
          - send: { write-request: { handle: one.handle, value: data } }
          - &taken
            expect: { one-of: [write-response, { error-response: {}, verdict: skip, reason: the length is refused }] }
          - send: { read-request: { handle: one.handle } }
          - expect:
              one-of:
                - read-response: { value: data }
                - { read-response: {}, verdict: skip, reason: the value does not read back }
                - { error-response: { error: { not: transient } }, verdict: skip, reason: the value does not read back }
          - send: { write-request: { handle: one.handle, value: 'pattern(min(one.length, mtu - 3), 2)' } }
          - *taken
          - send: { write-command: { handle: one.handle, value: data } }
          - send: { read-request: { handle: one.handle } }
          - expect: *took-effect

  - id: reaches-application
    title: The application is given each Write Command
    rules: [write.cmd]
    sig: [GATT/SR/GAW/BV-01-C]
    steps:
      - for-each:
          {
            one:
              {
                kind: value,
                driven: true,
                properties: [write-without-response],
                where: one.served.length > 0,
                in-words: that is not empty,
              },
          }
        steps:
          - assert: one.served.length <= mtu - 3 && (one.follows || one.writable)
            otherwise: skip
            reason: the value is too long or cannot be put back
          - let: { data: 'pattern(one.served.length, 3)' }
          - if: one.writable
            then:
              - send: { write-request: { handle: one.handle, value: data } }
              - expect: write-response
              - event: { written: { handle: one.handle, value: data } }
          - send: { write-command: { handle: one.handle, value: data } }
          - event: { written: { handle: one.handle, value: data } }

  - id: order
    title: A Write Request behind a Write Command is carried out after it
    rules: [write.cmd, txn.interleave]
    steps:
      - for-each:
          one:
            {
              kind: value,
              storage: true,
              properties: [write, write-without-response],
              longer-than: 0,
              shorter-than: mtu - 2,
            }
        limit: 4
        steps:
          - send: { write-command: { handle: one.handle, value: 'pattern(one.length, 4)' } }
          - send: { write-request: { handle: one.handle, value: 'pattern(one.length, 5)' } }
          - expect: write-response
          - send: { read-request: { handle: one.handle } }
          - expect: { read-response: { value: 'pattern(one.length, 5)' } }

  - id: too-long
    title: A Write Command that is too long changes nothing
    rules: [write.cmd]
    mtu: 517
    steps:
      - for-each:
          {
            one:
              {
                kind: value,
                storage: true,
                properties: [write, write-without-response],
                where: one.capacity < mtu - 3,
                in-words: that can be overfilled by one write,
              },
          }
        limit: 8
        steps:
          - let: { data: 'pattern(one.capacity + 1, 6)' }
          - send: { write-request: { handle: one.handle, value: data } }
          - expect:
              one-of:
                - error-response: { error: invalid-attribute-value-length }
                - { write-response: {}, verdict: skip, reason: the length is not refused }
                - { error-response: { error: { not: transient } }, verdict: skip, reason: the length is not the cause }
          - send: { write-command: { handle: one.handle, value: data } }
          - expect: silence
          - send: { read-request: { handle: one.handle } }
          - expect: from-database

  - id: denied
    title: A Write Command to a read-only attribute changes nothing
    rules: [write.cmd]
    steps:
      - for-each:
          one:
            {
              kind: value,
              writable: false,
              lacks: [write-without-response, signed-write],
              longer-than: 0,
              shorter-than: mtu - 2,
            }
        limit: 8
        steps:
          - send: { write-command: { handle: one.handle, value: invert(one.value) } }
          - expect: silence
          - send: { read-request: { handle: one.handle } }
          - expect: { read-response: { value: { not: invert(one.value) } } }
