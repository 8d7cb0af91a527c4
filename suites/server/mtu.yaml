suite: server/mtu
role: server
tags: [mtu]
cases:
  - id: no-exchange
    title: Without an exchange the MTU is 23
    rules: [mtu.min]
    fresh: true
    needs:
      long: { kind: value, longer-than: 22, greatest: length }
    steps:
      - send: { read-request: { handle: long.handle } }
      - expect: { read-response: { value: 'slice(long.value, 0, 22)' } }
      - send: { read-blob-request: { handle: long.handle, offset: 1 } }
      - expect: from-database

  - id: exchange
    title: The MTU is the smaller Rx MTU from the first request after the exchange
    rules: [mtu.apply, mtu.min]
    sig: [GATT/SR/GAC/BV-01-C]
    fresh: true
    matrix: { mtu: [23, 24, 185, 247, 517] }
    needs:
      long: { kind: value, longer-than: 22, greatest: length }
    steps:
      - send: { exchange-mtu-request: { mtu: offer } }
      - expect: { exchange-mtu-response: { mtu: { at-least: 23 } } }
        as: reply
      - send: { read-request: { handle: long.handle } }
      - expect: { read-response: { value: 'slice(long.value, 0, min(offer, reply.mtu) - 1)' } }

  - id: unequal-offers
    title: The smaller Rx MTU wins, also across 256 and against the largest offer
    rules: [mtu.apply, mtu.min]
    sig: [GATT/SR/GAC/BV-01-C]
    fresh: true
    matrix: { mtu: [255, 256, 0x8000, 0xffff] }
    needs:
      long: { kind: value, longer-than: 22, greatest: length }
    steps:
      - send: { exchange-mtu-request: { mtu: offer } }
      - expect: { exchange-mtu-response: { mtu: { at-least: 23 } } }
        as: reply
      - send: { read-request: { handle: long.handle } }
      - expect: { read-response: { value: 'slice(long.value, 0, min(offer, reply.mtu) - 1)' } }
      - send: { read-blob-request: { handle: long.handle, offset: 1 } }
      - expect: from-database

  - id: offer-under-23
    title: An offer under 23 leaves the MTU at 23
    rules: [mtu.low]
    tags: [malformed]
    fresh: true
    matrix: { low: [0, 22] }
    needs:
      long: { kind: value, longer-than: 22, greatest: length }
    steps:
      - send: { exchange-mtu-request: { mtu: low } }
      - expect:
          one-of:
            - exchange-mtu-response
            - error-response:
                { request: exchange-mtu-request, handle: 0x0000, error: [invalid-pdu, request-not-supported] }
      - send: { read-request: { handle: long.handle } }
      - expect: { read-response: { value: 'slice(long.value, 0, 22)' } }

  - id: refused-exchange
    title: An exchange that is refused leaves the MTU at 23
    rules: [mtu.apply]
    fresh: true
    tags: [disruptive, undersized]
    needs:
      long: { kind: value, longer-than: 22, greatest: length }
    steps:
      # One octet of the MTU is missing, so even a server that supports the exchange has to refuse it.
      - send: { raw: 02 b9 }
      - expect:
          one-of:
            - error-response: { request: exchange-mtu-request }
            - { exchange-mtu-response: {}, verdict: skip, reason: the target does not refuse a truncated request }
            # server/errors/truncated-request fails for this.
            - { no-reply: {}, verdict: skip, reason: the target does not answer a truncated request }
        within: short
      - send: { read-request: { handle: long.handle } }
      - expect: { read-response: { value: 'slice(long.value, 0, 22)' } }

  - id: late-exchange
    title: An exchange in the middle of a long read applies to the next part
    rules: [mtu.apply]
    fresh: true
    mtu: 185
    needs:
      long: { kind: value, longer-than: 22, greatest: length }
    steps:
      - send: { read-request: { handle: long.handle } }
      # The target may have begun an exchange of its own by now.
      - expect: { read-response: { value: ['slice(long.value, 0, 22)', 'slice(long.value, 0, mtu - 1)'] } }
      - send: { exchange-mtu-request: { mtu: offer } }
      - expect: { exchange-mtu-response: { mtu: { at-least: 23 } } }
        as: reply
      - send: { read-blob-request: { handle: long.handle, offset: 1 } }
      - expect: from-database

  - id: reset-on-reconnection
    title: A new connection starts at 23 again
    rules: [mtu.min]
    mtu: 185
    needs:
      long: { kind: value, longer-than: 22, greatest: length }
    steps:
      - { assert: mtu > 23, otherwise: skip, reason: the target keeps to an MTU of 23 }
      - send: { read-request: { handle: long.handle } }
      - expect: from-database
      - reconnect
      - send: { read-request: { handle: long.handle } }
      # The target may have begun an exchange of its own by now.
      - expect: { read-response: { value: ['slice(long.value, 0, 22)', 'slice(long.value, 0, mtu - 1)'] } }

  - id: crossing-exchanges
    title: An exchange is answered with one Rx MTU, even if it crosses one that the target has begun
    rules: [mtu.dual, mtu.apply]
    fresh: true
    mtu: 185
    needs:
      long: { kind: value, longer-than: 22, greatest: length }
    steps:
      - disconnect
      # If the target asks as it connects, its request stays open until ours has been answered.
      - script: { on: exchange-mtu-request, reply: hold, times: 1 }
      - reconnect
      - send: { exchange-mtu-request: { mtu: offer } }
      - expect: { exchange-mtu-response: { mtu: { at-least: 23 } } }
        as: reply
      - expect:
          one-of:
            - exchange-mtu-request: { mtu: reply.mtu }
              then: [release]
            - no-reply
        within: 100ms
      - send: { read-request: { handle: long.handle } }
      - expect: { read-response: { value: 'slice(long.value, 0, min(offer, reply.mtu) - 1)' } }

  - id: blob-cut
    title: Read Blob is cut to MTU-1 octets
    rules: [blob.offset, mtu.apply]
    sig: [GATT/SR/GAR/BV-04-C]
    matrix: { mtu: [23, 24, 185, 247, 517] }
    needs:
      long: { kind: value, longer-than: 22, greatest: length }
    steps:
      - for-each:
          { at: 'unique([1, max(0, long.length - mtu), max(0, long.length - mtu + 1), max(0, long.length - mtu + 2)])' }
        steps:
          - send: { read-blob-request: { handle: long.handle, offset: at } }
          - expect: from-database

  - id: by-type-cut
    title: Read By Type cuts a value to MTU-4 octets
    rules: [type.list, mtu.apply]
    sig: [GATT/SR/GAR/BV-03-C]
    matrix: { mtu: [23, 24, 185, 247] }
    steps:
      - for-each: { long: { kind: value, longer-than: mtu - 6 } }
        limit: 10
        steps:
          - send: { read-by-type-request: { start: long.declaration.handle, end: long.handle, type: long.type } }
          - expect: from-database

  - id: by-type-cut-253
    title: Read By Type cuts a value to 253 octets, however large the MTU
    rules: [type.list]
    sig: [GATT/SR/GAR/BV-03-C]
    mtu: 517
    needs:
      long: { kind: value, longer-than: 253 }
    steps:
      - { assert: mtu > 257, otherwise: skip, reason: the MTU is too small to reach this limit }
      - send: { read-by-type-request: { start: long.declaration.handle, end: long.handle, type: long.type } }
      - expect: from-database

  - id: information-fits
    title: Find Information lists whole entries within the MTU
    rules: [info.list, mtu.min]
    matrix: { mtu: [23, 24, 185] }
    steps:
      - walk: { find-information-request: { start: 0x0001, end: 0xffff } }

  - id: declarations-fit
    title: Read By Type lists as many declarations as fit the MTU
    rules: [type.list, list.fill, mtu.min]
    matrix: { mtu: [23, 24, 185] }
    steps:
      - walk: { read-by-type-request: { start: 0x0001, end: 0xffff, type: characteristic } }

  - id: groups-fit
    title: Read By Group Type lists as many services as fit the MTU
    rules: [group.list, list.fill, mtu.min]
    matrix: { mtu: [23, 24, 185] }
    steps:
      - walk: { read-by-group-type-request: { start: 0x0001, end: 0xffff, type: primary-service } }

  - id: matches-fit
    title: Find By Type Value lists as many matches as fit the MTU
    rules: [find.list, list.fill, mtu.min]
    matrix: { mtu: [23, 24] }
    steps:
      - for-each: { one: db.primary-services }
        limit: 8
        steps:
          - walk:
              { find-by-type-value-request: { start: 0x0001, end: 0xffff, type: primary-service, value: one.value } }

  - id: multiple-cut
    title: Read Multiple is cut to MTU-1 octets
    rules: [multi.read]
    sig: [GATT/SR/GAR/BV-05-C]
    tags: [disruptive]
    matrix: { mtu: [23, 185] }
    needs:
      short: { kind: declaration, stable: true }
      long: { kind: value, longer-than: mtu - 4 }
    steps:
      - send: { read-multiple-request: { handles: [short.handle, long.handle] } }
      - expect: from-database
        within: short

  - id: multiple-variable-cut
    title: Read Multiple Variable is cut to MTU-1 octets
    rules: [multi.var]
    sig: [GATT/SR/GAR/BV-09-C]
    matrix: { mtu: [23, 185] }
    needs:
      short: { kind: declaration, stable: true }
      long: { kind: value, longer-than: mtu - 4 }
    steps:
      - send: { read-multiple-variable-request: { handles: [short.handle, long.handle] } }
      - expect: from-database
        within: short

  - id: full-write
    title: A Write Request that fills the MTU is taken whole
    rules: [write.req, mtu.apply]
    matrix: { mtu: [23, 24, 185, 247, 517] }
    needs:
      roomy: { kind: value, resizable: true, holds: 'min(mtu - 3, 512)' }
    steps:
      - let: { data: 'pattern(min(mtu - 3, 512), 1)' }
      - send: { write-request: { handle: roomy.handle, value: data } }
      - expect:
          one-of:
            - write-response
            # An application may take only some lengths, but then by no way of writing.
            - error-response: { error: invalid-attribute-value-length }
              then:
                - procedure: { write-long: { handle: roomy.handle, value: data } }
                - { result: { one-of: [ok, { failed: att }] }, as: queued }
                - assert: roomy.driven || queued.failed == null
                  otherwise: skip
                  reason: the application does not take this length
                - fail: a length that the value can hold is refused where it fills the MTU
      - send: { read-request: { handle: roomy.handle } }
      - expect: { read-response: { value: data } }

  - id: full-prepare
    title: A Prepare Write that fills the MTU is echoed whole
    rules: [prep.echo, mtu.apply]
    matrix: { mtu: [23, 24, 185, 247, 517] }
    needs:
      roomy: { kind: value, storage: true, holds: mtu - 5 }
    steps:
      - let: { data: 'pattern(min(mtu - 5, 512), 2)' }
      - send: { prepare-write-request: { handle: roomy.handle, offset: 0, value: data } }
      - expect: { prepare-write-response: { handle: roomy.handle, offset: 0, value: data } }
      - send: { execute-write-request: { flags: 0 } }
      - expect: execute-write-response

  - id: notification-cut
    title: A notification is cut to MTU-3 octets
    rules: [ntf.size]
    matrix: { mtu: [23, 24, 185, 517] }
    needs:
      source: { kind: value, driven: true, properties: [notify] }
    steps:
      - send: { write-request: { handle: source.cccd.handle, value: 0100 } }
      - expect: write-response
      - for-each: { size: '[mtu - 4, mtu - 3, mtu - 2]' }
        steps:
          - let: { data: 'pattern(min(size, 512), size)' }
          - call: { notify: { handle: source.handle, value: data } }
          - expect: { handle-value-notification: { handle: source.handle } }
            as: update
          - assert: update.value == slice(data, 0, mtu - 3)
            reason: a notification or indication does not hold the first ATT_MTU − 3 octets of the value
          - result: ok

  - id: indication-cut
    title: An indication is cut to MTU-3 octets
    rules: [ntf.size]
    matrix: { mtu: [23, 24, 185, 517] }
    needs:
      source: { kind: value, where: source.indicates, in-words: that the application can indicate }
    steps:
      - send: { write-request: { handle: source.cccd.handle, value: 0200 } }
      - expect: write-response
      - for-each: { size: '[mtu - 4, mtu - 3, mtu - 2]' }
        steps:
          - let: { data: 'pattern(min(size, 512), size)' }
          - call: { indicate: { handle: source.handle, value: data } }
          - expect: { handle-value-indication: { handle: source.handle } }
            as: update
          - assert: update.value == slice(data, 0, mtu - 3)
            reason: a notification or indication does not hold the first ATT_MTU − 3 octets of the value
          - result: ok

  - id: fragmented-response
    title: A response longer than an ACL packet arrives whole
    rules: [l2cap.frame]
    mtu: 517
    needs:
      long: { longer-than: 250 }
    steps:
      - { assert: mtu > 27, otherwise: skip, reason: every PDU fits the smallest ACL packet }
      # The last fragment gets a different length each time, around one, two and nine packets of 27 and one of 251.
      - for-each: { size: '[22, 23, 49, 50, 238, 239, 246, 247]' }
        steps:
          - send: { read-blob-request: { handle: long.handle, offset: long.length - size } }
          - expect: from-database
      - send: { read-request: { handle: long.handle } }
      - expect: from-database
