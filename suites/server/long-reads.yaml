suite: server/long-reads
role: server
tags: [long-reads]
cases:
  - id: read-edge-lengths
    title: Read returns a value whole up to MTU-1 octets, and cut beyond that
    rules: [read.value]
    sig: [GATT/SR/GAR/BV-01-C]
    matrix: { mtu: [23, 185], size: [mtu - 2, mtu - 1, mtu] }
    needs:
      edge: { length: size }
    steps:
      - send: { read-request: { handle: edge.handle } }
      - expect: { read-response: { value: 'slice(edge.value, 0, mtu - 1)' } }

  - id: read-tiny
    title: Read returns an empty or one-octet value as it is
    rules: [read.value]
    sig: [GATT/SR/GAR/BV-01-C]
    matrix: { size: [0, 1] }
    needs:
      tiny: { length: size }
    steps:
      - send: { read-request: { handle: tiny.handle } }
      - expect: { read-response: { value: tiny.value } }
      # The length is known from Read alone, so it takes another procedure to confirm it.
      - send: { read-blob-request: { handle: tiny.handle, offset: 0 } }
      - expect: from-database

  - id: every-value-in-parts
    title: Read and Read Blob give every value part by part, whatever its length
    rules: [blob.offset, read.value]
    sig: [GATT/SR/GAR/BV-01-C, GATT/SR/GAR/BV-04-C]
    matrix: { mtu: [23, 185] }
    steps:
      - for-each: { one: { kind: value, longer-than: 21 } }
        limit: 40
        optional: true
        steps:
          - send: { read-request: { handle: one.handle } }
          - expect: from-database
          - for-each: { at: 'range(mtu - 1, one.length, mtu - 1)' }
            optional: true
            steps:
              - send: { read-blob-request: { handle: one.handle, offset: at } }
              - expect: from-database
      # These have one part at any MTU, and server/reads/every-attribute reads them all.
      - for-each: { one: { kind: value, shorter-than: 22 } }
        limit: 4
        optional: true
        steps:
          - send: { read-request: { handle: one.handle } }
          - expect: from-database

  - id: exact-multiple
    title: A value that fills its last part is followed by an empty part
    rules: [blob.offset]
    sig: [GATT/SR/GAR/BV-04-C]
    matrix: { mtu: [23, 185] }
    needs:
      exact:
        {
          longer-than: mtu - 1,
          where: exact.length % (mtu - 1) == 0,
          in-words: that exactly fills its last Read Blob Response,
        }
    steps:
      - send: { read-blob-request: { handle: exact.handle, offset: exact.length - (mtu - 1) } }
      - expect: { read-blob-response: { value: 'slice(exact.value, exact.length - (mtu - 1), exact.length)' } }
      - send: { read-blob-request: { handle: exact.handle, offset: exact.length } }
      - expect: { read-blob-response: { value: '' } }

  - id: longest-value
    title: A value of 512 octets is read whole
    rules: [blob.offset, value.max]
    sig: [GATT/SR/GAR/BV-04-C]
    matrix: { mtu: [23, 185, 517] }
    needs:
      longest: { length: 512 }
    steps:
      - procedure: { read: longest }
      - result: { value: longest.value }

  - id: blob-from-zero
    title: Read Blob at offset 0 returns the start of a long value
    rules: [blob.offset]
    sig: [GATT/SR/GAR/BV-04-C]
    matrix: { mtu: [23, 185] }
    needs:
      long: { readable: true, longer-than: mtu - 1 }
    steps:
      - send: { read-blob-request: { handle: long.handle, offset: 0 } }
      - expect: from-database

  - id: odd-offsets
    title: Read Blob serves any offset, in any order
    rules: [blob.offset]
    sig: [GATT/SR/GAR/BV-04-C]
    matrix: { mtu: [23, 185] }
    steps:
      - for-each: { long: { longer-than: mtu - 1 } }
        limit: 6
        steps:
          - for-each: { at: '[long.length - 1, 1, mtu, 7, long.length / 2, mtu - 2, long.length - (mtu - 1)]' }
            steps:
              - send: { read-blob-request: { handle: long.handle, offset: at } }
              - expect: from-database

  - id: high-offsets
    title: Read Blob uses both octets of its offset
    rules: [blob.offset]
    sig: [GATT/SR/GAR/BV-04-C]
    needs:
      long: { longer-than: 257 }
    steps:
      - for-each: { at: '[255, 256, 257]' }
        steps:
          - send: { read-blob-request: { handle: long.handle, offset: at } }
          - expect: from-database

  - id: repeated-offset
    title: The same offset gives the same part again
    rules: [blob.offset]
    needs:
      long: { readable: true, longer-than: mtu - 1 }
    steps:
      - send: { read-request: { handle: long.handle } }
      - expect: from-database
      - for-each: { at: '[mtu - 1, mtu - 1, 1, 1, mtu - 1]' }
        steps:
          - send: { read-blob-request: { handle: long.handle, offset: at } }
          - expect: from-database

  - id: read-after-blob
    title: Read starts at the beginning again after a Read Blob
    rules: [read.value]
    needs:
      long: { readable: true, longer-than: mtu - 1 }
    steps:
      - send: { read-blob-request: { handle: long.handle, offset: mtu - 1 } }
      - expect: from-database
      - send: { read-request: { handle: long.handle } }
      - expect: from-database

  - id: alternating-values
    title: Long reads of two values do not mix
    rules: [blob.offset]
    needs:
      first: { longer-than: mtu }
      second:
        {
          kind: value,
          longer-than: 1,
          where: second.value != first.value,
          in-words: that differs from the first one chosen,
          greatest: length,
        }
    steps:
      - send: { read-request: { handle: first.handle } }
      - expect: from-database
      - send: { read-request: { handle: second.handle } }
      - expect: from-database
      - for-each: { at: '[min(mtu - 1, second.length - 1), 1]', one: '[first, second]' }
        steps:
          - send: { read-blob-request: { handle: one.handle, offset: at } }
          - expect: from-database
      - send: { read-request: { handle: first.handle } }
      - expect: from-database
      - send: { read-blob-request: { handle: second.handle, offset: 1 } }
      - expect: from-database

  - id: blob-at-end
    title: Read Blob at the end of a long value returns an empty part
    rules: [blob.offset]
    matrix: { mtu: [23, 185] }
    steps:
      - for-each: { long: { kind: value, longer-than: mtu - 1 } }
        limit: 12
        steps:
          - send: { read-blob-request: { handle: long.handle, offset: long.length } }
          - expect: { read-blob-response: { value: '' } }

  - id: blob-past-end
    title: Read Blob past the end of a value is refused
    rules: [blob.offset]
    sig: [GATT/SR/GAR/BI-13-C]
    matrix: { mtu: [23, 185] }
    needs:
      long: { readable: true, longer-than: mtu - 1 }
    steps:
      - send: { read-blob-request: { handle: long.handle, offset: long.length + 1 } }
      - expect: { error-response: { request: read-blob-request, handle: long.handle, error: invalid-offset } }

  - id: blob-far-past-end
    title: An offset far past the end is refused, and does not wrap around
    rules: [blob.offset]
    sig: [GATT/SR/GAR/BI-13-C]
    needs:
      long: { readable: true, longer-than: mtu - 1 }
    steps:
      - for-each: { at: '[long.length + 256, 513, 0x7fff, 0x8000, 0xff00, 0xffff]' }
        steps:
          - send: { read-blob-request: { handle: long.handle, offset: at } }
          - expect: { error-response: { request: read-blob-request, handle: long.handle, error: invalid-offset } }

  - id: blob-of-short-value
    title: Read Blob of a short value is served, or gets Attribute Not Long
    rules: [blob.offset, blob.short]
    steps:
      - for-each:
          { short: { kind: [value, descriptor], shorter-than: mtu }, at: 'unique([0, short.length / 2, short.length])' }
        limit: 24
        steps:
          - send: { read-blob-request: { handle: short.handle, offset: at } }
          - expect:
              one-of:
                - read-blob-response: { value: 'slice(short.value, at, short.length)' }
                - error-response: { request: read-blob-request, handle: short.handle, error: attribute-not-long }

  - id: blob-past-short-value
    title: Read Blob past the end of a short value is refused
    rules: [blob.offset, blob.short]
    sig: [GATT/SR/GAR/BI-13-C]
    steps:
      - for-each: { short: { kind: [value, descriptor], shorter-than: mtu } }
        limit: 24
        steps:
          - send: { read-blob-request: { handle: short.handle, offset: short.length + 1 } }
          - expect:
              {
                error-response:
                  { request: read-blob-request, handle: short.handle, error: [invalid-offset, attribute-not-long] },
              }

  - id: blob-of-declaration
    title: Read Blob of a declaration keeps to its offset, or gets Attribute Not Long
    rules: [blob.offset, blob.short]
    steps:
      - for-each:
          { one: { kind: [service, include, declaration], stable: true }, at: '[1, one.length, one.length + 1]' }
        limit: 8
        steps:
          - send: { read-blob-request: { handle: one.handle, offset: at } }
          - expect: from-database

  - id: long-descriptor
    title: A long descriptor is read in parts, up to an empty one at its end
    rules: [blob.offset]
    sig: [GATT/SR/GAR/BV-06-C, GATT/SR/GAR/BV-07-C, GATT/SR/GAR/BV-08-C]
    steps:
      - for-each: { long: { kind: descriptor, longer-than: mtu - 1 } }
        limit: 6
        steps:
          - send: { read-request: { handle: long.handle } }
          - expect: from-database
          - for-each: { at: 'concat(range(mtu - 1, long.length, mtu - 1), [1, long.length, long.length + 1])' }
            steps:
              - send: { read-blob-request: { handle: long.handle, offset: at } }
              - expect: from-database

  - id: error-midway
    title: A refused request in the middle of a long read does not disturb the rest
    rules: [blob.offset]
    needs:
      long: { readable: true, longer-than: mtu - 1 }
    steps:
      - send: { read-request: { handle: long.handle } }
      - expect: from-database
      - send: { read-blob-request: { handle: long.handle, offset: long.length + 1 } }
      - expect: from-database
      - send: { read-request: { handle: 0x0000 } }
      - expect: from-database
      - send: { read-blob-request: { handle: long.handle, offset: mtu - 1 } }
      - expect: from-database

  - id: long-value-by-type
    title: Read By Type serves a value that is too long for the default MTU
    rules: [type.list]
    sig: [GATT/SR/GAR/BV-03-C]
    matrix: { mtu: [23, 100] }
    steps:
      - for-each: { long: { kind: value, longer-than: 19 } }
        limit: 12
        steps:
          - send: { read-by-type-request: { start: long.declaration.handle, end: long.handle, type: long.type } }
          - expect:
              one-of:
                - from-database
                - error-response: { error: unlikely-error }
                  verdict: fail
                  reason: Read serves this value, but Read By Type keeps getting Unlikely Error

  - id: by-type-from-value-handle
    title: Read By Type finds a long value in a range that leaves out its declaration
    rules: [type.list]
    needs:
      long: { kind: value, longer-than: mtu - 1 }
    steps:
      - send: { read-by-type-request: { start: long.handle, end: long.handle, type: long.type } }
      - expect: from-database

  - id: blob-after-by-type
    title: Read Blob goes on from where Read By Type cut a value
    rules: [blob.offset]
    needs:
      long: { kind: value, longer-than: mtu - 1 }
    steps:
      - send: { read-by-type-request: { start: long.declaration.handle, end: long.handle, type: long.type } }
      - expect: from-database
      - send: { read-blob-request: { handle: long.handle, offset: mtu - 4 } }
      - expect: from-database

  - id: value-shrinks-midway
    title: The offset is held to the length that a value has now
    rules: [blob.offset]
    needs:
      long: { kind: value, driven: true, resizable: true, longer-than: mtu - 1 }
    steps:
      - send: { read-request: { handle: long.handle } }
      - expect: from-database
      - send: { write-request: { handle: long.handle, value: { pattern: 5 } } }
      - expect: write-response
      - send: { read-blob-request: { handle: long.handle, offset: mtu - 1 } }
      - expect:
          {
            error-response:
              { request: read-blob-request, handle: long.handle, error: [invalid-offset, attribute-not-long] },
          }
