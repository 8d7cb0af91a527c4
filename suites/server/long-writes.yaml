suite: server/long-writes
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
cases:
  - id: value
    title: A long write replaces a value
    rules: [write.long, exec.flags, prep.echo]
    sig: [GATT/SR/GAW/BV-05-C]
    steps:
      - for-each: { one: { kind: value, storage: true, writable: true } }
        limit: 12
        steps: &replaces
          - let: { data: 'pattern(one.capacity, one.handle)', size: mtu - 5 }
          - *queue-data
          - send: { execute-write-request: { flags: 1 } }
          - expect: execute-write-response
          - *reads-back

  - id: descriptor
    title: A long write replaces a descriptor
    rules: [write.long, exec.flags, prep.echo]
    sig: [GATT/SR/GAW/BV-09-C]
    steps:
      - for-each: { one: { kind: descriptor, storage: true } }
        limit: 6
        steps: *replaces

  - id: own-value
    title: A long value with the Write property takes the value that it has
    rules: [write.long]
    steps:
      - for-each: { one: { kind: value, writable: true, longer-than: mtu - 3 } }
        limit: 8
        steps:
          - let: { data: one.value, size: mtu - 5 }
          - *queue-data
          - send: { execute-write-request: { flags: 1 } }
          - expect:
              one-of:
                - execute-write-response
                - error-response: { error: [invalid-attribute-value-length, write-not-permitted, attribute-not-long] }
                  verdict: skip
                  reason: the value is not written in the form that it is read

  - id: small-parts
    title: Parts need not fill the PDU, and can take a value past its old length
    rules: [exec.flags]
    steps:
      - for-each: { one: { storage: true, writable: true, holds: 2, shorter-than: 40 } }
        limit: 8
        steps:
          - let: { data: 'pattern(one.capacity <= 64 ? one.capacity : max(one.length, 2), 1)' }
          - assert: data.length == one.capacity || data.length == one.length
            otherwise: skip
            reason: the target may not take this length
          - let: { size: 'min((data.length + 2) / 3, mtu - 6)' }
          - *queue-data
          - send: { execute-write-request: { flags: 1 } }
          - expect: execute-write-response
          - *reads-back

  - id: from-an-offset
    title: A queue that starts at an offset leaves the octets before it
    rules: [exec.flags]
    steps:
      - for-each: { one: { storage: true, writable: true, longer-than: 1 } }
        limit: 8
        steps:
          - let: { from: 'max(1, one.length - 9)' }
          - let: { data: 'concat(slice(one.value, 0, from), invert(slice(one.value, from)))' }
          - send: { prepare-write-request: { handle: one.handle, offset: from, value: 'slice(data, from)' } }
          - expect: prepare-write-response
          - send: { execute-write-request: { flags: 1 } }
          - expect: execute-write-response
          - *reads-back

  - id: order-of-arrival
    title: Parts that repeat or overlap are written in the order that they came
    rules: [exec.flags]
    steps:
      - for-each: { one: { storage: true, writable: true, longer-than: 1, shorter-than: mtu - 4 } }
        limit: 4
        steps:
          - let: { data: 'pattern(one.length, 3)' }
          - send: { prepare-write-request: { handle: one.handle, offset: 0, value: 'pattern(one.length, 1)' } }
          - expect: prepare-write-response
          - send: { prepare-write-request: { handle: one.handle, offset: 1, value: 'pattern(one.length - 1, 2)' } }
          - expect: prepare-write-response
          - send: { prepare-write-request: { handle: one.handle, offset: 0, value: data } }
          - expect: prepare-write-response
          - send: { execute-write-request: { flags: 1 } }
          - expect: execute-write-response
          - *reads-back
          # A shorter part at the same offset does not take the place of the first. It may end a variable length.
          - let: { whole: 'pattern(one.length, 4)', start: 'invert(slice(pattern(one.length, 4), 0, 1))' }
          - send: { prepare-write-request: { handle: one.handle, offset: 0, value: whole } }
          - expect: prepare-write-response
          - send: { prepare-write-request: { handle: one.handle, offset: 0, value: start } }
          - expect: prepare-write-response
          - send: { execute-write-request: { flags: 1 } }
          - expect:
              one-of:
                - error-response
                - execute-write-response: {}
                  then:
                    - send: { read-request: { handle: one.handle } }
                    - expect: { read-response: { value: ['concat(start, slice(whole, 1))', start] } }

  - id: empty-part
    title: A part with no octets is echoed, and does not end the value
    rules: [prep.echo, exec.flags]
    needs:
      one: { storage: true, writable: true, longer-than: 1, shorter-than: mtu - 4 }
    steps:
      - let: { data: invert(one.value) }
      - send: { prepare-write-request: { handle: one.handle, offset: 0, value: 'slice(data, 0, 1)' } }
      - expect: prepare-write-response
      - send: { prepare-write-request: { handle: one.handle, offset: 1, value: '' } }
      - expect: { prepare-write-response: { handle: one.handle, offset: 1, value: '' } }
      - send: { prepare-write-request: { handle: one.handle, offset: 1, value: 'slice(data, 1)' } }
      - expect: prepare-write-response
      - send: { execute-write-request: { flags: 1 } }
      - expect: execute-write-response
      - *reads-back

  - id: reliable
    title: A reliable write changes nothing until it is executed, and then each value that it names
    rules: [prep.echo, exec.flags]
    sig: [GATT/SR/GAW/BV-06-C]
    steps:
      - for-each: { one: { storage: true, writable: true, longer-than: 0, shorter-than: 91 } }
        limit: 12
        steps:
          - let: { data: invert(one.value), size: mtu - 5 }
          - *queue-data
          - send: { read-request: { handle: one.handle } }
          - expect: from-database
          - send: { execute-write-request: { flags: 1 } }
          - expect: execute-write-response
          - *reads-back
      # Without the Reliable Write bit a server may refuse a second attribute, but not take it and write it wrongly.
      - let:
          short: >-
            filter(db.characteristics, c => c.storage && c.writable && c.stable && c.length > 0 && c.length <= mtu - 5)
      - if: short.length > 1
        then:
          - let: { pair: 'slice(short, 0, 2)', taken: 1 }
          - for-each: { one: pair }
            if-empty: there are no two values to write together
            steps:
              - send:
                  prepare-write-request: { handle: one.handle, offset: 0, value: 'pattern(one.length, one.handle)' }
              - expect: { one-of: [prepare-write-response, { error-response: {}, then: [{ let: { taken: 0 } }] }] }
          - send: { execute-write-request: { flags: taken } }
          - expect: { one-of: [execute-write-response, { error-response: {}, then: [{ let: { taken: 0 } }] }] }
          - if: taken == 1
            then:
              - for-each: { one: pair }
                if-empty: there are no two values to write together
                steps:
                  - send: { read-request: { handle: one.handle } }
                  - expect: { read-response: { value: 'pattern(one.length, one.handle)' } }

  - id: several-values
    title: One reliable write replaces several long values
    rules: [exec.flags]
    sig: [GATT/SR/GAW/BV-10-C]
    needs:
      first: { kind: value, storage: true, writable: true, reliable-write: true, holds: 2 }
      second: { kind: value, storage: true, writable: true, reliable-write: true, holds: 2 }
    steps:
      - let: { size: mtu - 5, both: '[second, first]' }
      - let: { values: 'map(both, a => pattern(a.capacity > 100 && a.length > 0 ? a.length : a.capacity, a.handle))' }
      - let: { index: 0 }
      - while: index < 2
        steps:
          - let: { one: 'both[index]', data: 'values[index]' }
          - *queue-data
          - let: { index: index + 1 }
      - send: { execute-write-request: { flags: 1 } }
      - expect: execute-write-response
      - for-each: { which: '[0, 1]' }
        steps:
          - let: { one: 'both[which]', data: 'values[which]' }
          - *reads-back

  - id: interleaved-values
    title: The parts of two values can alternate in one reliable write
    rules: [exec.flags]
    sig: [GATT/SR/GAW/BV-10-C]
    needs:
      one: { kind: value, storage: true, writable: true, reliable-write: true, longer-than: 1, shorter-than: 180 }
      other: { kind: value, storage: true, writable: true, reliable-write: true, longer-than: 1, shorter-than: 180 }
    mtu: 185
    steps:
      - send: { prepare-write-request: { handle: one.handle, offset: 0, value: 'invert(slice(one.value, 0, 1))' } }
      - expect: prepare-write-response
      - send: { prepare-write-request: { handle: other.handle, offset: 0, value: 'invert(slice(other.value, 0, 1))' } }
      - expect: prepare-write-response
      - send: { prepare-write-request: { handle: one.handle, offset: 1, value: 'invert(slice(one.value, 1))' } }
      - expect: prepare-write-response
      - send: { prepare-write-request: { handle: other.handle, offset: 1, value: 'invert(slice(other.value, 1))' } }
      - expect: prepare-write-response
      - send: { execute-write-request: { flags: 1 } }
      - expect: execute-write-response
      - send: { read-request: { handle: one.handle } }
      - expect: { read-response: { value: invert(one.value) } }
      - send: { read-request: { handle: other.handle } }
      - expect: { read-response: { value: invert(other.value) } }
