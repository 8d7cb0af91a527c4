suite: server/write-queue
role: server
tags: [writes]
cases:
  - id: cancel
    title: A cancelled queue is gone, and the next is written without it
    rules: [exec.flags]
    sig: [GATT/SR/GAW/BV-07-C]
    steps:
      - for-each: { one: { storage: true, writable: true, longer-than: 1, shorter-than: mtu - 4 } }
        limit: 8
        steps:
          - send: { prepare-write-request: { handle: one.handle, offset: 0, value: invert(one.value) } }
          - expect: prepare-write-response
          - send: { execute-write-request: { flags: 0 } }
          - expect: execute-write-response
          - send: { read-request: { handle: one.handle } }
          - expect: from-database
          # How Execute on an empty queue is answered is not at issue here.
          - send: { execute-write-request: { flags: 1 } }
          - expect: { one-of: [execute-write-response, error-response] }
          - send: { read-request: { handle: one.handle } }
          - expect: from-database
          - send: { prepare-write-request: { handle: one.handle, offset: 0, value: 'pattern(one.length, 1)' } }
          - expect: prepare-write-response
          - send: { execute-write-request: { flags: 1 } }
          - expect: execute-write-response
          - send: { read-request: { handle: one.handle } }
          - expect: { read-response: { value: 'pattern(one.length, 1)' } }

  - id: executed-once
    title: An executed queue is not written again
    rules: [exec.flags]
    needs:
      one: { storage: true, writable: true, longer-than: 1, shorter-than: mtu - 4 }
    steps:
      - send: { prepare-write-request: { handle: one.handle, offset: 0, value: invert(one.value) } }
      - expect: prepare-write-response
      - send: { execute-write-request: { flags: 1 } }
      - expect: execute-write-response
      - send: { write-request: { handle: one.handle, value: one.value } }
      - expect: write-response
      - send: { execute-write-request: { flags: 1 } }
      - expect: { one-of: [execute-write-response, error-response] }
      - send: { read-request: { handle: one.handle } }
      - expect: from-database

  - id: empty
    title: Execute succeeds on an empty queue, to write and to cancel
    rules: [exec.flags]
    sig: [GATT/SR/GAW/BV-11-C]
    fresh: true
    steps:
      - for-each: { flags: '[1, 0]' }
        steps:
          - send: { execute-write-request: { flags: flags } }
          - expect: execute-write-response

  - id: room-comes-back
    title: A queue that is executed or cancelled gives its room back
    rules: [exec.flags, prep.errors]
    needs:
      one: { storage: true, writable: true, longer-than: 1, shorter-than: mtu - 4 }
    steps:
      - send: { prepare-write-request: { handle: one.handle, offset: 0, value: one.value } }
      - expect: prepare-write-response
      - send: { execute-write-request: { flags: 0 } }
      - expect: execute-write-response
      - let: { round: 0 }
      - while: round < 40
        steps:
          - send: { prepare-write-request: { handle: one.handle, offset: 0, value: one.value } }
          - expect:
              one-of:
                - prepare-write-response
                - { error-response: { error: prepare-queue-full }, verdict: fail, reason: an empty queue is full }
          - send: { execute-write-request: { flags: round % 2 } }
          - expect: execute-write-response
          - let: { round: round + 1 }

  - id: write-between
    title: A Write Request between Prepare and Execute neither runs nor disturbs the queue
    rules: [exec.flags, write.req]
    needs:
      one: { storage: true, writable: true, longer-than: 1, shorter-than: mtu - 4 }
    steps:
      - let:
          values: >-
            filter(db.attributes, a => a.handle != one.handle && a.storage && a.writable && a.stable
            && a.type != cccd && a.length > 0 && a.length <= mtu - 3)
          configurations: filter(db.descriptors, a => a.type == cccd && a.readable)
      # A small database may have no second value to write, but it has a CCCD.
      - for-each: { other: 'concat(slice(values, 0, 1), slice(configurations, 0, 2))' }
        if-empty: the device has no value or CCCD to queue a write for
        steps:
          - let: { queued: 'pattern(one.length, other.handle)' }
          - let: { data: 'other.type == cccd ? u16(0) : pattern(other.length, 1)' }
          - send: { read-request: { handle: one.handle } }
          - { expect: read-response, as: before }
          - send: { prepare-write-request: { handle: one.handle, offset: 0, value: queued } }
          - expect: prepare-write-response
          - send: { write-request: { handle: other.handle, value: data } }
          - expect: write-response
          - send: { read-request: { handle: one.handle } }
          - expect: { read-response: { value: before.value } }
          - send: { execute-write-request: { flags: 1 } }
          - expect: execute-write-response
          - send: { read-request: { handle: one.handle } }
          - expect: { read-response: { value: queued } }
          - send: { read-request: { handle: other.handle } }
          - expect: { read-response: { value: data } }

  - id: full
    title: A full queue refuses the next part at its handle, and keeps those that it took
    rules: [prep.errors, err.fields]
    needs:
      one: { resizable: true, holds: 2, greatest: capacity }
    steps:
      - let: { data: 'pattern(min(one.capacity, 100), 2)', taken: 0, full: 0 }
      - while: full == 0 && taken < data.length
        steps:
          - send:
              { prepare-write-request: { handle: one.handle, offset: taken, value: 'slice(data, taken, taken + 1)' } }
          - expect:
              one-of:
                - { prepare-write-response: {}, then: [{ let: { taken: taken + 1 } }] }
                - error-response: { request: prepare-write-request, handle: one.handle, error: prepare-queue-full }
                  then: [{ let: { full: 1 } }]
                - {
                    error-response: { error: prepare-queue-full },
                    verdict: fail,
                    reason: the error names another handle,
                  }
                - { error-response: { error: insufficient-resources }, then: [{ let: { full: 1 } }] }
      - send: { execute-write-request: { flags: 1 } }
      - expect:
          one-of:
            - execute-write-response
            - {
                error-response: { error: invalid-attribute-value-length },
                verdict: skip,
                reason: the length is refused,
              }
      - send: { read-request: { handle: one.handle } }
      - expect: { read-response: { value: { starts-with: 'slice(data, 0, min(taken, mtu - 1))' } } }
      - if: taken >= mtu
        then:
          - send: { read-blob-request: { handle: one.handle, offset: taken - mtu + 1 } }
          - expect: { read-blob-response: { value: 'slice(data, taken - mtu + 1, taken)' } }

  - id: not-inherited
    title: A new connection starts with an empty queue
    rules: [prep.queue]
    tags: [broken-off]
    needs:
      one: { storage: true, writable: true, longer-than: 1, shorter-than: mtu - 4 }
    steps:
      - send: { prepare-write-request: { handle: one.handle, offset: 0, value: 'slice(one.value, 0, 1)' } }
      - expect: prepare-write-response
      - send: { prepare-write-request: { handle: one.handle, offset: 1, value: 'invert(slice(one.value, 1))' } }
      - expect: prepare-write-response
      - reconnect
      - send: { prepare-write-request: { handle: one.handle, offset: 0, value: 'pattern(one.length, 3)' } }
      - expect: prepare-write-response
      - send: { execute-write-request: { flags: 1 } }
      - expect: execute-write-response
      - send: { read-request: { handle: one.handle } }
      - expect: { read-response: { value: 'pattern(one.length, 3)' } }

  - id: other-client-executes
    title: One client's Execute neither writes nor cancels the queue of another
    rules: [prep.queue]
    needs:
      one: { storage: true, writable: true, longer-than: 1, shorter-than: mtu - 4 }
    steps:
      - connect: second
      - send: { prepare-write-request: { handle: one.handle, offset: 0, value: invert(one.value) } }
      - expect: prepare-write-response
      - for-each: { flags: '[1, 0]' }
        steps:
          - { send: { execute-write-request: { flags: flags } }, on: second }
          - { expect: { one-of: [execute-write-response, error-response] }, on: second }
          - send: { read-request: { handle: one.handle } }
          - expect: from-database
      - send: { execute-write-request: { flags: 1 } }
      - expect: execute-write-response
      - send: { read-request: { handle: one.handle } }
      - expect: { read-response: { value: invert(one.value) } }

  - id: two-queues
    title: Two clients queue for one value, and each Execute writes its own client's parts
    rules: [prep.queue]
    needs:
      one: { storage: true, writable: true, longer-than: 1, shorter-than: mtu - 4 }
    steps:
      - connect: second
      - send: { prepare-write-request: { handle: one.handle, offset: 0, value: 'pattern(one.length, 4)' } }
      - expect: prepare-write-response
      - {
          send: { prepare-write-request: { handle: one.handle, offset: 0, value: 'pattern(one.length, 5)' } },
          on: second,
        }
      - { expect: prepare-write-response, on: second }
      - send: { execute-write-request: { flags: 1 } }
      - expect: execute-write-response
      - send: { read-request: { handle: one.handle } }
      - expect: { read-response: { value: 'pattern(one.length, 4)' } }
      - { send: { execute-write-request: { flags: 1 } }, on: second }
      - { expect: execute-write-response, on: second }
      - send: { read-request: { handle: one.handle } }
      - expect: { read-response: { value: 'pattern(one.length, 5)' } }

  - id: other-client-connects
    title: A queue survives the connection of another client
    rules: [prep.queue]
    needs:
      one: { storage: true, writable: true, longer-than: 1, shorter-than: mtu - 4 }
    steps:
      - send: { prepare-write-request: { handle: one.handle, offset: 0, value: invert(one.value) } }
      - expect: prepare-write-response
      - connect: second
      - send: { execute-write-request: { flags: 1 } }
      - expect: execute-write-response
      - send: { read-request: { handle: one.handle } }
      - expect: { read-response: { value: invert(one.value) } }
