suite: server/errors
role: server
tags: [errors]
anchors:
  - &dropped { disconnection: {}, verdict: warn, reason: the target disconnects after an error, then: [reconnect] }
cases:
  - id: read-bad-handle
    title: Read of a handle that is not in use gets Invalid Handle
    rules: [read.value, err.fields]
    sig: [GATT/SR/GAR/BI-02-C]
    steps:
      - for-each: { bad: 'concat([0], db.unused)' }
        limit: 12
        steps:
          - send: { read-request: { handle: bad } }
          - expect: { error-response: { request: read-request, handle: bad, error: invalid-handle } }

  - id: blob-bad-handle
    title: Read Blob of a handle that is not in use gets Invalid Handle
    rules: [blob.offset, err.fields]
    sig: [GATT/SR/GAR/BI-14-C]
    steps:
      - for-each: { bad: 'concat([0], db.unused)' }
        limit: 12
        steps:
          - send: { read-blob-request: { handle: bad, offset: 0 } }
          - expect: { error-response: { request: read-blob-request, handle: bad, error: invalid-handle } }

  - id: read-denied
    title: Read of an unreadable attribute is refused at its handle
    rules: [read.value, err.fields]
    sig: [GATT/SR/GAR/BI-01-C]
    steps:
      - for-each: { hidden: { kind: [value, descriptor], readable: false } }
        limit: 24
        steps:
          - send: { read-request: { handle: hidden.handle } }
          - expect: from-database

  - id: blob-denied
    title: Read Blob does not serve what Read refuses
    rules: [blob.offset, err.fields]
    sig: [GATT/SR/GAR/BI-12-C]
    steps:
      - for-each: { hidden: { kind: [value, descriptor], readable: false }, at: '[0, 1]' }
        limit: 12
        steps:
          - send: { read-blob-request: { handle: hidden.handle, offset: at } }
          - expect: from-database

  - id: by-type-denied
    title: Read By Type does not serve what Read refuses, and names its handle
    rules: [type.denied, err.fields]
    sig: [GATT/SR/GAR/BI-06-C]
    steps:
      - for-each: { hidden: { kind: [value, descriptor], readable: false } }
        limit: 24
        steps:
          - send: { read-by-type-request: { start: hidden.handle - 1, end: hidden.handle, type: hidden.type } }
          - expect:
              one-of:
                - from-database
                # Legal, and no reason to leave the other attributes unchecked.
                - { error-response: { error: transient }, verdict: skip, reason: the refusal names no cause }

  - id: multiple-bad-handle
    title: Read Multiple is refused at the handle that is not in use
    rules: [multi.read, err.fields]
    sig: [GATT/SR/GAR/BI-19-C]
    needs:
      good: { kind: declaration, stable: true }
    steps:
      - for-each: { bad: 'concat([0], db.unused)', pair: '[[good.handle, bad], [bad, good.handle]]' }
        limit: 3
        steps:
          - send: { read-multiple-request: { handles: pair } }
          - expect: { error-response: { request: read-multiple-request, handle: bad, error: invalid-handle } }

  - id: multiple-denied
    title: Read Multiple is refused at the handle that cannot be read
    rules: [multi.read, err.fields]
    sig: [GATT/SR/GAR/BI-18-C]
    tags: [disruptive]
    needs:
      hidden: { kind: value, readable: false }
      good: { kind: declaration, stable: true }
    steps:
      - for-each: { pair: '[[good.handle, hidden.handle], [hidden.handle, good.handle]]' }
        steps:
          - send: { read-multiple-request: { handles: pair } }
          - expect: from-database
            within: short

  - id: multiple-variable-bad-handle
    title: Read Multiple Variable is refused at the handle that is not in use
    rules: [multi.var, err.fields]
    sig: [GATT/SR/GAR/BI-38-C]
    needs:
      good: { kind: declaration, stable: true }
    steps:
      - for-each: { bad: 'concat([0], db.unused)', pair: '[[good.handle, bad], [bad, good.handle]]' }
        limit: 3
        steps:
          - send: { read-multiple-variable-request: { handles: pair } }
          - expect: { error-response: { request: read-multiple-variable-request, handle: bad, error: invalid-handle } }
            within: short

  - id: multiple-variable-denied
    title: Read Multiple Variable is refused at the handle that cannot be read
    rules: [multi.var, err.fields]
    sig: [GATT/SR/GAR/BI-36-C]
    needs:
      hidden: { kind: value, readable: false }
      good: { kind: declaration, stable: true }
    steps:
      - for-each: { pair: '[[good.handle, hidden.handle], [hidden.handle, good.handle]]' }
        steps:
          - send: { read-multiple-variable-request: { handles: pair } }
          - expect: from-database
            within: short

  - id: information-from-zero
    title: Find Information from handle 0 gets Invalid Handle
    rules: [range.bad, err.fields]
    steps:
      - send: { find-information-request: { start: 0x0000, end: 0xffff } }
      - expect: { error-response: { request: find-information-request, handle: 0x0000, error: invalid-handle } }

  - id: information-backwards
    title: Find Information that starts after its end gets Invalid Handle at its start
    rules: [range.bad, err.fields]
    steps:
      - for-each: { ends: '[[2, 1], [0x0100, 0x00ff], [0xffff, 1]]' }
        steps:
          - send: { find-information-request: { start: 'ends[0]', end: 'ends[1]' } }
          - expect: { error-response: { request: find-information-request, handle: 'ends[0]', error: invalid-handle } }

  - id: information-not-found
    title: Find Information over unused handles gets Attribute Not Found at its start
    rules: [range.bad, err.fields]
    steps:
      - for-each: { gap: db.unused }
        limit: 8
        steps:
          - send: { find-information-request: { start: gap, end: gap } }
          - expect: { error-response: { request: find-information-request, handle: gap, error: attribute-not-found } }

  - id: by-value-from-zero
    title: Find By Type Value from handle 0 gets Invalid Handle
    rules: [range.bad, err.fields]
    steps:
      - send: { find-by-type-value-request: { start: 0x0000, end: 0xffff, type: primary-service, value: 0018 } }
      - expect: { error-response: { request: find-by-type-value-request, handle: 0x0000, error: invalid-handle } }

  - id: by-value-backwards
    title: Find By Type Value that starts after its end gets Invalid Handle at its start
    rules: [range.bad, err.fields]
    steps:
      - for-each: { ends: '[[2, 1], [0x0100, 0x00ff], [0xffff, 1]]' }
        steps:
          - send:
              { find-by-type-value-request: { start: 'ends[0]', end: 'ends[1]', type: primary-service, value: 0018 } }
          - expect:
              { error-response: { request: find-by-type-value-request, handle: 'ends[0]', error: invalid-handle } }

  - id: by-value-not-found
    title: Find By Type Value over unused handles gets Attribute Not Found at its start
    rules: [range.bad, err.fields]
    steps:
      - for-each: { gap: db.unused }
        limit: 8
        steps:
          - send: { find-by-type-value-request: { start: gap, end: gap, type: primary-service, value: 0018 } }
          - expect: { error-response: { request: find-by-type-value-request, handle: gap, error: attribute-not-found } }

  - id: by-type-from-zero
    title: Read By Type from handle 0 gets Invalid Handle
    rules: [range.bad, err.fields]
    sig: [GATT/SR/GAR/BI-08-C]
    steps:
      - send: { read-by-type-request: { start: 0x0000, end: 0xffff, type: characteristic } }
      - expect: { error-response: { request: read-by-type-request, handle: 0x0000, error: invalid-handle } }

  - id: by-type-backwards
    title: Read By Type that starts after its end gets Invalid Handle at its start
    rules: [range.bad, err.fields]
    sig: [GATT/SR/GAR/BI-08-C]
    steps:
      - for-each: { ends: '[[2, 1], [0x0100, 0x00ff], [0xffff, 1]]' }
        steps:
          - send: { read-by-type-request: { start: 'ends[0]', end: 'ends[1]', type: characteristic } }
          - expect: { error-response: { request: read-by-type-request, handle: 'ends[0]', error: invalid-handle } }

  - id: by-type-not-found
    title: Read By Type over unused handles gets Attribute Not Found at its start
    rules: [range.bad, err.fields]
    sig: [GATT/SR/GAR/BI-07-C]
    steps:
      - for-each: { gap: db.unused }
        limit: 8
        steps:
          - send: { read-by-type-request: { start: gap, end: gap, type: characteristic } }
          - expect: { error-response: { request: read-by-type-request, handle: gap, error: attribute-not-found } }

  - id: by-group-from-zero
    title: Read By Group Type from handle 0 gets Invalid Handle
    rules: [range.bad, err.fields]
    steps:
      - send: { read-by-group-type-request: { start: 0x0000, end: 0xffff, type: primary-service } }
      - expect: { error-response: { request: read-by-group-type-request, handle: 0x0000, error: invalid-handle } }

  - id: by-group-backwards
    title: Read By Group Type that starts after its end gets Invalid Handle at its start
    rules: [range.bad, err.fields]
    steps:
      - for-each: { ends: '[[2, 1], [0x0100, 0x00ff], [0xffff, 1]]' }
        steps:
          - send: { read-by-group-type-request: { start: 'ends[0]', end: 'ends[1]', type: primary-service } }
          - expect:
              { error-response: { request: read-by-group-type-request, handle: 'ends[0]', error: invalid-handle } }

  - id: by-group-not-found
    title: Read By Group Type over unused handles gets Attribute Not Found at its start
    rules: [range.bad, err.fields]
    steps:
      - for-each: { gap: db.unused }
        limit: 8
        steps:
          - send: { read-by-group-type-request: { start: gap, end: gap, type: primary-service } }
          - expect: { error-response: { request: read-by-group-type-request, handle: gap, error: attribute-not-found } }

  - id: range-ends-at-zero
    title: A range that ends at handle 0 gets Invalid Handle at its start
    rules: [range.bad, err.fields]
    steps:
      - send: { find-information-request: { start: 0x0001, end: 0x0000 } }
      - expect: { error-response: { request: find-information-request, handle: 0x0001, error: invalid-handle } }
      - send: { find-by-type-value-request: { start: 0x0001, end: 0x0000, type: primary-service, value: 0018 } }
      - expect: { error-response: { request: find-by-type-value-request, handle: 0x0001, error: invalid-handle } }
      - send: { read-by-type-request: { start: 0x0001, end: 0x0000, type: characteristic } }
      - expect: { error-response: { request: read-by-type-request, handle: 0x0001, error: invalid-handle } }
      - send: { read-by-group-type-request: { start: 0x0001, end: 0x0000, type: primary-service } }
      - expect: { error-response: { request: read-by-group-type-request, handle: 0x0001, error: invalid-handle } }

  - id: absent-type
    title: Read By Type of a type that no attribute has gets Attribute Not Found at its start
    rules: [range.bad, err.fields]
    sig: [GATT/SR/GAR/BI-07-C]
    steps:
      - for-each:
          type: "filter([uuid('2b3a'), uuid('fff7'), uuid('6a7effff-7c1d-4b5e-9f3a-2d8c41b07e55')], t => !some(db.attributes, a => a.type == t))"
          from: '[0x0001, 0x0102]'
        if-empty: every type that it would ask for is in use
        steps:
          - send: { read-by-type-request: { start: from, end: 0xffff, type: type } }
          - expect: { error-response: { request: read-by-type-request, handle: from, error: attribute-not-found } }

  - id: absent-value
    title: Find By Type Value of a service that is not there gets Attribute Not Found
    rules: [range.bad, err.fields]
    steps:
      - send: { find-by-type-value-request: { start: 0x0001, end: 0xffff, type: primary-service, value: f7ff } }
      - expect: from-database

  - id: unsupported-group-type
    title: Read By Group Type of a type that is no service gets Unsupported Group Type
    rules: [group.list, err.fields]
    steps:
      - for-each: { type: '[characteristic, device-name, cccd]' }
        steps:
          - send: { read-by-group-type-request: { start: 0x0001, end: 0xffff, type: type } }
          - expect: from-database

  - id: include-is-no-group
    title: Read By Group Type does not list includes
    rules: [group.list]
    steps:
      - send: { read-by-group-type-request: { start: 0x0001, end: 0xffff, type: include } }
      - expect: from-database

  - id: write-bad-handle
    title: A Write Request to a handle that is not in use gets Invalid Handle
    rules: [write.req, err.fields]
    sig: [GATT/SR/GAW/BI-02-C]
    steps:
      - for-each: { bad: 'concat([0], db.unused)' }
        limit: 12
        steps:
          - send: { write-request: { handle: bad, value: 00 } }
          - expect: { error-response: { request: write-request, handle: bad, error: invalid-handle } }

  - id: write-denied
    title: A Write Request to a read-only value is refused, and changes nothing
    rules: [write.req, err.fields]
    sig: [GATT/SR/GAW/BI-03-C]
    steps:
      - for-each:
          {
            fixed:
              {
                kind: value,
                writable: false,
                lacks: [write, write-without-response, signed-write],
                stable: true,
                longer-than: 0,
                shorter-than: 19,
              },
          }
        limit: 8
        steps:
          - send: { write-request: { handle: fixed.handle, value: 'fixed.driven ? invert(fixed.value) : fixed.value' } }
          - expect:
              {
                error-response:
                  { request: write-request, handle: fixed.handle, error: [write-not-permitted, security, application] },
              }
          - send: { read-request: { handle: fixed.handle } }
          - expect: from-database

  - id: write-too-long
    title: A Write Request that is too long is refused, and changes nothing
    rules: [write.size, err.fields]
    sig: [GATT/SR/GAW/BI-32-C]
    needs:
      small:
        {
          kind: value,
          driven: true,
          storage: true,
          where: small.max-length < mtu - 3,
          in-words: that can be overfilled by one Write Request,
        }
    steps:
      - send: { write-request: { handle: small.handle, value: { pattern: small.max-length + 1 } } }
      - expect:
          {
            error-response:
              { request: write-request, handle: small.handle, error: [invalid-attribute-value-length, application] },
          }
      - send: { read-request: { handle: small.handle } }
      - expect: from-database

  - id: prepare-bad-handle
    title: A Prepare Write to a handle that is not in use gets Invalid Handle
    rules: [prep.errors, err.fields]
    sig: [GATT/SR/GAW/BI-07-C]
    steps:
      - for-each: { bad: 'concat([0], db.unused)' }
        limit: 12
        steps:
          - send: { prepare-write-request: { handle: bad, offset: 0, value: 00 } }
          - expect: { error-response: { request: prepare-write-request, handle: bad, error: invalid-handle } }

  - id: prepare-denied
    title: A Prepare Write to a read-only value is refused at its handle
    rules: [prep.errors, err.fields]
    sig: [GATT/SR/GAW/BI-08-C]
    steps:
      - for-each:
          {
            fixed:
              {
                kind: value,
                writable: false,
                lacks: [write, write-without-response, signed-write],
                stable: true,
                longer-than: 0,
                shorter-than: 19,
              },
          }
        limit: 8
        steps:
          - send: { prepare-write-request: { handle: fixed.handle, offset: 0, value: fixed.value } }
          - expect:
              {
                error-response:
                  {
                    request: prepare-write-request,
                    handle: fixed.handle,
                    error: [write-not-permitted, security, application],
                  },
              }

  - id: execute-bad-offset
    title: A prepared offset past the end gets Invalid Offset at Execute
    rules: [exec.errors, err.fields]
    sig: [GATT/SR/GAW/BI-09-C]
    needs:
      small:
        {
          kind: value,
          driven: true,
          storage: true,
          where: small.max-length < 500,
          in-words: that holds under 500 octets,
        }
    steps:
      - send: { prepare-write-request: { handle: small.handle, offset: small.max-length + 1, value: 00 } }
      - expect: prepare-write-response
      - send: { execute-write-request: { flags: 1 } }
      - expect:
          {
            error-response:
              {
                request: execute-write-request,
                handle: [small.handle, 0x0000],
                error: [invalid-offset, invalid-attribute-value-length],
              },
          }
      - send: { read-request: { handle: small.handle } }
      - expect: from-database

  - id: application-errors
    title: An application's error code reaches the client with the request's opcode and handle
    rules: [err.fields]
    needs:
      refusing:
        {
          kind: value,
          driven: true,
          properties: [read],
          where: refusing.read-error >= 0x80,
          in-words: whose read gets an application error,
        }
    steps:
      - send: { read-request: { handle: refusing.handle } }
      - expect: { error-response: { request: read-request, handle: refusing.handle, error: refusing.read-error } }
      - send: { read-blob-request: { handle: refusing.handle, offset: 0 } }
      - expect:
          {
            error-response:
              { request: read-blob-request, handle: refusing.handle, error: [refusing.read-error, attribute-not-long] },
          }

  - id: unknown-request
    title: An unknown request gets Request Not Supported at handle 0
    rules: [txn.unknown]
    sig: [GATT/SR/UNS/BI-01-C]
    tags: [malformed]
    steps:
      - for-each: { opcode: '[0x3e, 0x14, 0x30]' }
        steps:
          - send: { raw: 'concat(u8(opcode), u16(1))' }
          - expect: { error-response: { request: opcode, handle: 0x0000, error: request-not-supported } }
            within: short

  - id: unknown-command
    title: An unknown command is ignored
    rules: [txn.unknown]
    sig: [GATT/SR/UNS/BI-02-C]
    tags: [malformed]
    steps:
      - for-each: { opcode: '[0x7f, 0x4a, 0x54]' }
        steps:
          - send: { raw: 'concat(u8(opcode), u16(1))' }
          - expect: silence

  - id: refused-command
    title: A Write Command to a handle that is not in use gets no Error Response
    rules: [write.cmd]
    steps:
      - for-each: { bad: 'concat([0], db.unused)' }
        limit: 4
        steps:
          - send: { write-command: { handle: bad, value: 00 } }
          - expect: silence

  - id: truncated-request
    title: A request that is cut short gets Invalid PDU
    rules: [txn.invalid]
    tags: [disruptive, undersized]
    steps:
      - for-each:
          {
            pdu: "[hex('0a'), hex('0a01'), hex('0c010000'), hex('040100ff'), hex('060100ffff00'), hex('080100ffff03'), hex('100100ffff00'), hex('0e010002'), hex('02b9')]",
          }
        steps:
          - send: { raw: pdu }
          - expect:
              one-of:
                - error-response: { request: 'number(slice(pdu, 0, 1))', handle: 0x0000, error: invalid-pdu }
                - error-response:
                    {
                      request: [exchange-mtu-request, read-blob-request, read-multiple-request],
                      error: request-not-supported,
                    }
                  verdict: skip
                  reason: the target does not support this request
            within: short

  - id: trailing-octets
    title: A request with octets after its last field gets Invalid PDU
    rules: [txn.invalid]
    tags: [disruptive, malformed]
    steps:
      - for-each:
          {
            pdu: "[hex('0a010000'), hex('0c0100000000'), hex('040100ffff00'), hex('080100ffff032800'), hex('100100ffff002800')]",
          }
        steps:
          - send: { raw: pdu }
          - expect:
              one-of:
                - error-response: { request: 'number(slice(pdu, 0, 1))', handle: 0x0000, error: invalid-pdu }
                - error-response:
                    {
                      request: [exchange-mtu-request, read-blob-request, read-multiple-request],
                      error: request-not-supported,
                    }
                  verdict: skip
                  reason: the target does not support this request
            within: short

  - id: link-survives-errors
    title: A run of refused requests leaves the link usable
    rules: [err.link]
    needs:
      good: { stable: true }
    steps:
      - for-each: { round: 'range(1, 20, 1)' }
        steps:
          - send: { read-request: { handle: 0x0000 } }
          - expect:
              one-of:
                - error-response: {}
                  # The link may go just behind the error.
                  then: [{ expect: { one-of: [silence, *dropped] } }]
                - *dropped
      - send: { read-request: { handle: good.handle } }
      - expect: from-database
