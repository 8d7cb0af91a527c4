suite: server/write-lengths
role: server
tags: [writes]
anchors:
  # Checks that `one` holds `data`, and nothing after it.
  - &reads-back
    for-each: { at: 'range(0, max(data.length - 1, 0), mtu - 1)' }
    if-empty: there is nothing to read back
    steps:
      - if: at == 0
        then:
          - send: { read-request: { handle: one.handle } }
          - expect: { read-response: { value: 'slice(data, 0, mtu - 1)' } }
        else:
          - send: { read-blob-request: { handle: one.handle, offset: at } }
          - expect: { read-blob-response: { value: 'slice(data, at, at + mtu - 1)' } }
  # Queues `data` for `one`, in parts of `size` octets.
  - &queue-data
    if: data.length > 0
    then:
      - let: { next: 0 }
      - while: next < data.length
        steps:
          - let: { part: 'slice(data, next, next + size)' }
          - send: { prepare-write-request: { handle: one.handle, offset: next, value: part } }
          - expect: { prepare-write-response: { handle: one.handle, offset: next, value: part } }
          - let: { next: next + size }
  # A black box may take only some of the lengths below its longest.
  - &some-lengths
    - assert: one.driven || data.length == one.capacity || data.length == one.length
      otherwise: skip
      reason: the target may not take this length
    - fail: a length that the value can hold is refused
cases:
  - id: boundaries
    title: A value of variable length takes the length of each Write Request
    rules: [write.req]
    sig: [GATT/SR/GAW/BV-03-C]
    matrix: { mtu: [23, 185, 517] }
    steps:
      # The lengths that fit the next smaller MTU of the matrix are written there.
      - let: { covered: 'offer == 517 ? min(182, mtu - 5) : offer == 185 ? 20 : 0' }
      - for-each:
          one: { resizable: true }
          length: filter(unique([min(one.capacity, mtu - 3), 1, 2, 19, 20, 21, 23, 24, 127, 128, 255, 256, 257, 511, mtu - 4, one.capacity - 1]), n => n == min(one.capacity, mtu - 3) || n == 1 || n > covered && n < min(one.capacity, mtu - 3))
        if-empty: the value takes none of the lengths that it tries
        limit: 6
        steps:
          - let: { data: 'pattern(length, length)' }
          - send: { write-request: { handle: one.handle, value: data } }
          - expect:
              one-of:
                - write-response
                - { error-response: { error: invalid-attribute-value-length }, then: *some-lengths }
          - *reads-back

  - id: shrinks-and-grows
    title: A value that has been shortened grows back, and shrinks again
    rules: [write.req]
    mtu: 517
    steps:
      - for-each:
          {
            one:
              { resizable: true, holds: 2, where: one.capacity <= mtu - 3, in-words: that can be filled by one write },
          }
        steps:
          - for-each: { length: '[one.capacity - 1, one.capacity, one.length]' }
            steps:
              - let: { data: 'pattern(length, length)' }
              - send: { write-request: { handle: one.handle, value: data } }
              - expect:
                  one-of:
                    - write-response
                    - { error-response: { error: invalid-attribute-value-length }, then: *some-lengths }
              - *reads-back

  - id: empty
    title: A Write Request with no octets empties a value of variable length, or is refused
    rules: [write.req]
    steps:
      - for-each: { one: { resizable: true, longer-than: 0 } }
        steps:
          - send: { write-request: { handle: one.handle, value: '' } }
          - expect:
              one-of:
                - write-response: {}
                  then:
                    - send: { read-request: { handle: one.handle } }
                    - expect: { read-response: { value: '' } }
                    # Few databases hold an empty value, so this is the chance to read one in the other ways.
                    - send: { read-blob-request: { handle: one.handle, offset: 0 } }
                    - expect:
                        one-of:
                          - read-blob-response: { value: '' }
                          - error-response: { error: [attribute-not-long, request-not-supported] }
                      rule: blob.offset
                    - let: { from: "one.kind == 'value' ? one.declaration.handle : one.handle" }
                    - send: { read-by-type-request: { start: from, end: one.handle, type: one.type } }
                    - expect: { read-by-type-response: { entries: [{ handle: one.handle, value: '' }] } }
                      rule: type.list
                - error-response: { request: write-request, handle: one.handle, error: invalid-attribute-value-length }
                  then:
                    - send: { read-request: { handle: one.handle } }
                    - expect: from-database

  - id: short-to-fixed
    title: A short write to a fixed length changes only its start, or is refused
    rules: [write.size]
    mtu: 517
    steps:
      - for-each:
          one: { storage: true, writable: true, resizable: false, longer-than: 1, shorter-than: mtu - 2 }
          length: unique([one.length - 1, 1, 0])
        steps:
          - let: { data: 'pattern(one.length, 1)', start: 'pattern(length, 2)' }
          - send: { write-request: { handle: one.handle, value: data } }
          - expect: write-response
          - send: { write-request: { handle: one.handle, value: start } }
          - expect:
              one-of:
                - write-response: {}
                  then:
                    - send: { read-request: { handle: one.handle } }
                    # One that refused the lengths next to its own can still be of variable length.
                    - expect: { read-response: { value: ['concat(start, slice(data, length))', start] } }
                - error-response:
                    request: write-request
                    handle: one.handle
                    error: [invalid-attribute-value-length, value-not-allowed, application]
                  then: [*reads-back]

  - id: too-long
    title: A Write Request is kept whole or refused whole, however much too long it is
    rules: [write.size, err.fields]
    sig: [GATT/SR/GAW/BI-32-C]
    matrix: { mtu: [23, 517] }
    steps:
      - for-each:
          one: { storage: true, writable: true }
          length: filter(unique([one.capacity + 1, 256, 256 + one.capacity, min(mtu - 3, 512)]), n => n > one.capacity && n <= min(mtu - 3, 512))
        if-empty: no write that fits the MTU is too long for the value
        limit: 16
        steps:
          - let: { data: 'pattern(length, 3)' }
          - send: { read-request: { handle: one.handle } }
          - { expect: read-response, as: before }
          - send: { write-request: { handle: one.handle, value: data } }
          - expect:
              one-of:
                - error-response:
                    request: write-request
                    handle: one.handle
                    error: [invalid-attribute-value-length, value-not-allowed, application]
                  then:
                    - send: { read-request: { handle: one.handle } }
                    - expect: { read-response: { value: before.value } }
                - { write-response: {}, then: [*reads-back] }

  - id: declared-limit
    title: A value takes as many octets as its application allows
    rules: [write.req]
    mtu: 517
    steps:
      - for-each:
          {
            one:
              {
                kind: value,
                driven: true,
                storage: true,
                writable: true,
                where: one.max-length <= mtu - 3,
                in-words: that can be filled by one write,
              },
          }
        steps:
          - let: { data: 'pattern(one.max-length, 4)' }
          - send: { write-request: { handle: one.handle, value: data } }
          - expect: write-response
          - *reads-back

  - id: over-512
    title: A Write Request of more than 512 octets is refused, though the MTU has room for it
    rules: [value.max, write.size]
    sig: [GATT/SR/GAW/BI-32-C]
    tags: [malformed]
    mtu: 517
    steps:
      - for-each: { one: { storage: true, writable: true }, length: '[513, 514]' }
        limit: 8
        steps:
          - send: { write-request: { handle: one.handle, value: pattern(length) } }
          - expect:
              error-response:
                { request: write-request, handle: one.handle, error: [invalid-attribute-value-length, application] }
          - send: { read-request: { handle: one.handle } }
          - expect: from-database

  - id: long-boundaries
    title: A long write of each length arrives whole
    rules: [write.long, exec.flags]
    sig: [GATT/SR/GAW/BV-05-C]
    matrix: { mtu: [23, 185, 517] }
    needs:
      one: { resizable: true, greatest: capacity }
    steps:
      - let: { size: mtu - 5 }
      # Ascending, since a long write need not shorten a value.
      - let: { lengths: '[size, size + 1, mtu, 2 * size, 2 * size + 1, 255, 256, 257, one.capacity - 1, one.capacity]' }
      - for-each: { length: 'filter(range(max(one.length, 1), one.capacity), n => contains(lengths, n))' }
        if-empty: the value takes none of the lengths that it tries
        steps:
          - let: { data: 'pattern(length, length)' }
          - *queue-data
          - send: { execute-write-request: { flags: 1 } }
          - expect:
              one-of:
                - execute-write-response
                - { error-response: { error: invalid-attribute-value-length }, then: *some-lengths }
          - *reads-back

  - id: long-too-long
    title: A long write that is too long is refused, and not cut to fit
    rules: [exec.errors, write.size, value.max]
    sig: [GATT/SR/GAW/BI-33-C]
    matrix: { mtu: [23, 185] }
    steps:
      - for-each: { one: { storage: true, writable: true } }
        limit: 8
        steps:
          - let: { data: 'pattern(one.capacity + 1, 5)', next: 0 }
          # Parts that would each fit, so that only their sum is too long.
          - let: { size: 'min(mtu - 5, max(one.capacity, 18))' }
          - while: next < data.length
            steps:
              - send:
                  prepare-write-request: { handle: one.handle, offset: next, value: 'slice(data, next, next + size)' }
              - expect:
                  one-of:
                    - prepare-write-response
                    - error-response: { error: [invalid-offset, invalid-attribute-value-length] }
                      verdict: skip
                      reason: the length is refused at Prepare
              - let: { next: next + size }
          - send: { execute-write-request: { flags: 1 } }
          - expect:
              one-of:
                - error-response:
                    request: execute-write-request
                    handle: [one.handle, 0x0000]
                    error: [invalid-attribute-value-length, value-not-allowed, application]
                - execute-write-response: {}
                  then:
                    - {
                        assert: data.length <= 512,
                        reason: a long write of more than 512 octets is accepted,
                        rule: value.max,
                      }
                    - *reads-back
                    # A value has one longest length, however it is written.
                    - if: data.length <= mtu - 3
                      then:
                        - send: { write-request: { handle: one.handle, value: data } }
                        - expect:
                            one-of:
                              - write-response
                              - error-response: { error: invalid-attribute-value-length }
                                verdict: fail
                                reason: a long write stored a length that is too long for a Write Request
                              - error-response
