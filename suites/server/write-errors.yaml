suite: server/write-errors
role: server
tags: [writes, errors]
anchors:
  # One case judges when a bad part is reported; the others steer clear of it.
  - &queued-for-now
    one-of:
      - prepare-write-response
      - error-response: { error: [invalid-offset, invalid-attribute-value-length] }
        verdict: skip
        reason: the bad part is refused at Prepare
cases:
  - id: echo
    title: A Prepare Write Response repeats the handle, offset and part of every request
    rules: [prep.echo]
    steps:
      - for-each:
          one: { storage: true, writable: true }
          at: filter([0, 1, 255, 256, 257], n => n < one.capacity)
        if-empty: the value has no room for a part
        limit: 12
        steps:
          - let: { part: 'pattern(min(one.capacity - at, mtu - 5), at)' }
          - send: { prepare-write-request: { handle: one.handle, offset: at, value: part } }
          - expect:
              one-of:
                - prepare-write-response: { handle: one.handle, offset: at, value: part }
                - { error-response: { error: invalid-offset }, verdict: skip, reason: the offset is refused at Prepare }
          - send: { execute-write-request: { flags: 0 } }
          - expect: execute-write-response

  - id: not-at-prepare
    title: A bad offset or length is not reported at Prepare
    rules: [exec.errors]
    needs:
      one: { storage: true, writable: true, where: one.capacity < 500, in-words: that holds under 500 octets }
    steps:
      - for-each: { at: '[one.capacity + 1, one.capacity]' }
        steps:
          - send: { prepare-write-request: { handle: one.handle, offset: at, value: a1b2 } }
          - expect: prepare-write-response
          - send: { execute-write-request: { flags: 0 } }
          - expect: execute-write-response

  - id: offset-past-end
    title: An offset past the end of a value gets Invalid Offset at Execute, and changes nothing
    rules: [exec.errors, err.fields]
    sig: [GATT/SR/GAW/BI-09-C]
    steps:
      - for-each:
          one: { storage: true, writable: true }
          at: filter(unique([one.length + 1, 256, 0x8000, 0xffff]), n => n > one.length)
        if-empty: no offset lies past the end of the value
        limit: 8
        steps:
          - send: { prepare-write-request: { handle: one.handle, offset: at, value: a1 } }
          - expect: *queued-for-now
          - send: { execute-write-request: { flags: 1 } }
          - expect:
              error-response:
                request: execute-write-request
                handle: [one.handle, 0x0000]
                # Beyond the longest value, both errors apply.
                error: [invalid-offset, 'at >= one.capacity ? invalid-attribute-value-length : invalid-offset']
          - send: { read-request: { handle: one.handle } }
          - expect: from-database

  - id: offset-at-end
    title: An offset equal to the length appends
    rules: [exec.errors]
    steps:
      - for-each:
          {
            one:
              {
                resizable: true,
                longer-than: 0,
                shorter-than: mtu - 2,
                where: one.capacity > one.length,
                in-words: that has room to grow,
              },
          }
        limit: 4
        steps:
          - send: { prepare-write-request: { handle: one.handle, offset: 0, value: one.value } }
          - expect: prepare-write-response
          - send: { prepare-write-request: { handle: one.handle, offset: one.length, value: a1 } }
          - expect: prepare-write-response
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
          - expect: { read-response: { value: 'concat(one.value, u8(0xa1))' } }

  - id: gap-between-parts
    title: A gap between two parts gets Invalid Offset at Execute
    rules: [exec.errors, err.fields]
    sig: [GATT/SR/GAW/BI-09-C]
    needs:
      one:
        {
          resizable: true,
          longer-than: 0,
          shorter-than: mtu - 4,
          where: one.capacity > one.length + 1,
          in-words: that has room to grow by 2 octets,
        }
    steps:
      - send: { prepare-write-request: { handle: one.handle, offset: 0, value: one.value } }
      - expect: prepare-write-response
      - send: { prepare-write-request: { handle: one.handle, offset: one.length + 1, value: a1 } }
      - expect: *queued-for-now
      - send: { execute-write-request: { flags: 1 } }
      - expect:
          error-response: { request: execute-write-request, handle: [one.handle, 0x0000], error: invalid-offset }

  - id: all-or-nothing
    title: A bad offset or length in a later part discards the earlier ones
    rules: [exec.errors]
    sig: [GATT/SR/GAW/BI-09-C, GATT/SR/GAW/BI-33-C]
    steps:
      - for-each:
          one:
            {
              storage: true,
              writable: true,
              longer-than: 0,
              shorter-than: mtu - 4,
              where: one.capacity < 500,
              in-words: that holds under 500 octets,
            }
          at: '[one.capacity + 1, one.length]'
        limit: 4
        steps:
          - assert: at > one.capacity || one.capacity - at < mtu - 5
            otherwise: skip
            reason: the rest of the value does not fit in one part
          - send: { prepare-write-request: { handle: one.handle, offset: 0, value: invert(one.value) } }
          - expect: prepare-write-response
          - send:
              {
                prepare-write-request:
                  { handle: one.handle, offset: at, value: 'pattern(max(one.capacity - at, 0) + 1)' },
              }
          - expect: *queued-for-now
          - send: { execute-write-request: { flags: 1 } }
          - expect:
              one-of:
                - error-response: { error: [invalid-offset, invalid-attribute-value-length] }
                - { execute-write-response: {}, verdict: skip, reason: the bad part is not refused }
                - { error-response: { error: { not: transient } }, verdict: skip, reason: the part is not the cause }
          - send: { read-request: { handle: one.handle } }
          - expect: from-database

  - id: queue-emptied
    title: A failed Execute empties the queue, so the next long write succeeds
    rules: [exec.errors]
    needs:
      one:
        {
          storage: true,
          writable: true,
          longer-than: 0,
          shorter-than: mtu - 4,
          where: one.capacity < 500,
          in-words: that holds under 500 octets,
        }
    steps:
      - send: { prepare-write-request: { handle: one.handle, offset: one.capacity + 1, value: a1 } }
      - expect: *queued-for-now
      - send: { execute-write-request: { flags: 1 } }
      - expect:
          one-of: [error-response, { execute-write-response: {}, verdict: skip, reason: the bad offset is not refused }]
      - send: { prepare-write-request: { handle: one.handle, offset: 0, value: invert(one.value) } }
      - expect: prepare-write-response
      - send: { execute-write-request: { flags: 1 } }
      - expect: execute-write-response
      - send: { read-request: { handle: one.handle } }
      - expect: { read-response: { value: invert(one.value) } }

  - id: queue-survives
    title: A refused Prepare Write leaves the queue as it was
    rules: [prep.errors]
    sig: [GATT/SR/GAW/BI-07-C, GATT/SR/GAW/BI-08-C]
    needs:
      one: { storage: true, writable: true, longer-than: 1, shorter-than: mtu - 4 }
    steps:
      - for-each: { bad: '[0, one.declaration.handle]' }
        steps:
          - let: { data: 'pattern(one.length, bad + 1)' }
          - send: { prepare-write-request: { handle: one.handle, offset: 0, value: data } }
          - expect: prepare-write-response
          - send:
              {
                prepare-write-request:
                  { handle: bad, offset: 0, value: 'bad == 0 ? u8(0) : slice(one.declaration.value, 0, 1)' },
              }
          - expect:
              one-of:
                - error-response
                - { prepare-write-response: {}, verdict: skip, reason: the bad handle is not refused }
          - send: { execute-write-request: { flags: 1 } }
          - expect: execute-write-response
          - send: { read-request: { handle: one.handle } }
          - expect: { read-response: { value: data } }

  - id: declaration-denied
    title: A declaration takes no Prepare Write
    rules: [prep.errors, db.open, err.fields]
    sig: [GATT/SR/GAW/BI-08-C]
    steps:
      - for-each: { one: { kind: [service, include, declaration], writable: false, stable: true } }
        limit: 12
        steps:
          - send: { prepare-write-request: { handle: one.handle, offset: 0, value: 'slice(one.value, 0, 2)' } }
          - expect:
              error-response:
                {
                  request: prepare-write-request,
                  handle: one.handle,
                  error: [write-not-permitted, security, application],
                }
