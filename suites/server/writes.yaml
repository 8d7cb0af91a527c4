suite: server/writes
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
cases:
  - id: value
    title: A Write Request replaces a value
    rules: [write.req]
    sig: [GATT/SR/GAW/BV-03-C]
    matrix: { mtu: [23, 517] }
    steps:
      - for-each: { one: { kind: value, storage: true, writable: true, longer-than: 0, shorter-than: mtu - 2 } }
        steps: &replaces
          - for-each: { data: '[invert(one.value), fill(one.length, 0), pattern(one.length, one.handle), one.value]' }
            steps:
              - send: { write-request: { handle: one.handle, value: data } }
              - expect: write-response
              - *reads-back

  - id: descriptor
    title: A Write Request replaces a descriptor
    rules: [write.req]
    sig: [GATT/SR/GAW/BV-08-C]
    mtu: 517
    steps:
      - for-each: { one: { kind: descriptor, storage: true, longer-than: 0, shorter-than: mtu - 2 } }
        steps: *replaces

  - id: promised
    title: A value with the Write property takes the value that it has
    rules: [write.req]
    mtu: 517
    steps:
      - for-each: { one: { kind: value, writable: true, stable: true, shorter-than: mtu - 2 } }
        limit: 48
        steps:
          - send: { write-request: { handle: one.handle, value: one.value } }
          - expect:
              one-of:
                - write-response
                # What is read and what is written can have different forms.
                - error-response: { request: write-request, handle: one.handle, error: invalid-attribute-value-length }
                - error-response: { request: write-request, handle: one.handle, error: write-not-permitted }
                  verdict: warn
                  reason: the properties offer a write that is not permitted

  - id: reaches-application
    title: The application is given each Write Request, octet for octet
    rules: [write.req]
    sig: [GATT/SR/GAW/BV-03-C]
    steps:
      - for-each:
          {
            one:
              { kind: value, driven: true, writable: true, where: one.served.length > 0, in-words: that is not empty },
          }
        steps:
          - assert: one.served.length <= mtu - 3
            otherwise: skip
            reason: the value does not fit in one PDU
          # The same data twice is two writes, and a zero octet ends nothing.
          - let: { sample: 'concat(u8(0), pattern(one.served.length - 1, 3))' }
          - for-each: { data: '[sample, sample, pattern(sample.length, 4)]' }
            steps:
              - send: { write-request: { handle: one.handle, value: data } }
              - expect: write-response
              - event: { written: { handle: one.handle, value: data } }

  - id: length-follows
    title: A value that reads back what is written neither loses its end nor gains zeros
    rules: [write.req]
    mtu: 517
    steps:
      - for-each:
          {
            one:
              {
                writable: true,
                longer-than: 2,
                shorter-than: mtu - 2,
                where: one.follows,
                in-words: that reads back most of what is written,
              },
          }
        steps:
          - let: { wrong: 0, round: 0 }
          # Twice, since an application may trim text that happens to end in a space.
          - while: round < 2
            steps:
              - let: { data: 'pattern(one.length, 5 + round)' }
              - send: { write-request: { handle: one.handle, value: data } }
              - expect: write-response
              - send: { read-request: { handle: one.handle } }
              - { expect: read-response, as: got }
              - let: { cut: 'slice(data, 0, data.length - 1)', padded: 'concat(data, u8(0))' }
              - let: { wrong: 'wrong + (got.value == cut || got.value == padded ? 1 : 0)', round: round + 1 }
          - { assert: wrong < 2, reason: the value reads back one octet shorter or longer than it was written }

  - id: every-octet-kept
    title: A value that reads back most of what is written keeps its first and last octets, and what follows a zero
    rules: [write.kept]
    mtu: 517
    steps:
      - for-each:
          {
            one:
              {
                writable: true,
                longer-than: 2,
                shorter-than: mtu - 2,
                where: one.follows,
                in-words: that reads back most of what is written,
              },
          }
        steps:
          - for-each: { data: '[pattern(one.length, 7), concat(hex("4100"), pattern(one.length - 2, 8))]' }
            steps:
              - send: { write-request: { handle: one.handle, value: data } }
              - expect: write-response
              - *reads-back

  - id: seen-by-every-read
    title: What is written is what every kind of read then gives
    rules: [write.req]
    steps:
      - for-each: { one: { storage: true, writable: true, longer-than: 1, shorter-than: mtu - 4 } }
        limit: 8
        steps:
          - let: { data: invert(one.value) }
          - send: { write-request: { handle: one.handle, value: data } }
          - expect: write-response
          - let: { from: "one.kind == 'value' ? one.declaration.handle : one.handle" }
          - send: { read-by-type-request: { start: from, end: one.handle, type: one.type } }
          - expect: { read-by-type-response: { entries: [{ handle: one.handle, value: data }] } }
          - send: { read-blob-request: { handle: one.handle, offset: 1 } }
          - expect:
              one-of:
                - read-blob-response: { value: 'slice(data, 1)' }
                - error-response: { error: [attribute-not-long, request-not-supported] }

  - id: declarations-untouched
    title: A write changes none of the declarations around it
    rules: [write.req]
    mtu: 517
    steps:
      - for-each: { one: { storage: true, writable: true } }
        limit: 12
        steps:
          - let:
              near: "filter(db.attributes, a => a.kind != 'value' && a.kind != 'descriptor' && a.handle >= one.handle - 2 && a.handle <= one.handle + 3)"
          - send:
              {
                write-request:
                  { handle: one.handle, value: 'pattern(one.capacity <= mtu - 3 ? one.capacity : one.length, 9)' },
              }
          - expect: write-response
          - for-each: { other: near }
            if-empty: no other value lies near the one that is written
            steps:
              - send: { read-request: { handle: other.handle } }
              - expect: from-database

  - id: others-untouched
    title: A write changes no other value
    rules: [write.alone]
    mtu: 517
    steps:
      - let: { written: '[]' }
      - for-each: { one: { storage: true, writable: true } }
        limit: 8
        steps:
          - let: { size: 'one.capacity <= mtu - 3 ? one.capacity : one.length' }
          - let: { data: 'pattern(size, one.handle)' }
          - send: { write-request: { handle: one.handle, value: data } }
          - expect: write-response
          - for-each:
              other:
                kind: [value, descriptor]
                readable: true
                where: other.handle != one.handle && !contains(one.shares, other) && (other.storage || other.type == one.type || (other.handle >= one.handle - 3 && other.handle <= one.handle + 3))
                in-words: that a write to another could spill into
            steps:
              - let: { earlier: 'filter(written, w => w[0] == other.handle)' }
              - send: { read-request: { handle: other.handle } }
              - { expect: read-response, as: now }
              - let:
                  {
                    same: 'other.stable && now.value == slice(earlier.length > 0 ? earlier[0][1] : other.value, 0, mtu - 1)',
                  }
              # It takes three changes, and none without a write, to tell this from a value that changes by itself.
              - let: { changes: 0, round: 0 }
              - while: '!same && round < 3 && changes == round'
                steps:
                  - send: { read-request: { handle: other.handle } }
                  - { expect: read-response, as: before }
                  - let: { data: 'pattern(size, one.handle + other.handle + round)' }
                  - send: { write-request: { handle: one.handle, value: data } }
                  - expect: write-response
                  - send: { read-request: { handle: other.handle } }
                  - { expect: read-response, as: after }
                  - if: after.value != before.value
                    then:
                      - send: { read-request: { handle: other.handle } }
                      - { expect: read-response, as: again }
                      - let: { changes: 'changes + (again.value == after.value ? 1 : 0)' }
                  - let: { round: round + 1 }
              # On a black box the application may have tied the two together.
              - if: other.driven
                then: [{ assert: changes < 3, rule: write.req, reason: the write changes another value }]
                else: [{ assert: changes < 3, reason: the write changes another value }]
          - let: { written: 'concat(written, [[one.handle, data]])' }

  - id: declaration-denied
    title: A declaration takes no Write Request
    rules: [db.open, write.req, err.fields]
    sig: [GATT/SR/GAW/BI-03-C]
    steps:
      - for-each:
          sort: "['service', 'include', 'declaration']"
        steps:
          - for-each:
              {
                one:
                  {
                    writable: false,
                    stable: true,
                    where: one.kind == sort,
                    in-words: that is this kind of declaration,
                  },
              }
            limit: 6
            steps:
              - send: { write-request: { handle: one.handle, value: one.value } }
              - expect: &not-permitted
                  error-response:
                    { request: write-request, handle: one.handle, error: [write-not-permitted, security, application] }
      # These are the ones that a stack takes for their value, so a sample must not miss them.
      - for-each:
          one:
            {
              kind: declaration,
              writable: false,
              stable: true,
              where: 'number(slice(one.value, 0, 1)) & 0x08',
              in-words: whose characteristic has the Write property,
            }
        optional: true
        limit: 6
        steps:
          - send: { write-request: { handle: one.handle, value: one.value } }
          - expect: *not-permitted

  - id: descriptor-denied
    title: Extended Properties and the format descriptors take no Write Request
    rules: [write.req, err.fields]
    sig: [GATT/SR/GAW/BI-03-C]
    steps:
      - for-each:
          one:
            kind: descriptor
            stable: true
            where: one.may-write && contains([extended-properties, presentation-format, aggregate-format], one.type)
            in-words: for Extended Properties or a format
        limit: 12
        steps:
          - send: { write-request: { handle: one.handle, value: one.value } }
          - expect: *not-permitted

  - id: handle-high-octet
    title: A write to an unused handle does not reach the attribute with the same low octet
    rules: [write.req, err.fields]
    sig: [GATT/SR/GAW/BI-02-C]
    needs:
      one: { storage: true, writable: true, longer-than: 1, shorter-than: mtu - 4 }
    steps:
      - for-each:
          { bad: 'filter([one.handle ^ 0x0100, one.handle ^ 0x8000], h => !some(db.attributes, a => a.handle == h))' }
        if-empty: every handle that it would try is in use
        steps:
          - send: { write-request: { handle: bad, value: one.value } }
          - expect: { error-response: { request: write-request, handle: bad, error: invalid-handle } }
