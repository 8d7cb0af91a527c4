suite: server/cccd
role: server
tags: [updates]
anchors:
  # A bonded client's settings outlast its connection.
  - &stranger { assert: '!link.bonded', otherwise: skip, reason: the target may know us from an earlier bond }
  - &usable {
      type: cccd,
      readable: true,
      where: '(one.characteristic.properties & 0x30) != 0',
      in-words: whose characteristic can notify or indicate,
    }
  - &pick { let: { bits: 'u16((one.characteristic.properties & 0x10) != 0 ? 1 : 2)' } }
  - &set { send: { write-request: { handle: one.handle, value: bits } } }
  - &clear { send: { write-request: { handle: one.handle, value: 0000 } } }
  - &read { send: { read-request: { handle: one.handle } } }
  - &is-set { expect: { read-response: { value: bits } } }
  - &is-clear { expect: { read-response: { value: 0000 } } }
cases:
  - id: starts-at-zero
    title: Every CCCD is two zero octets on a new connection, and reading it needs no authorization
    rules: [cccd.value]
    fresh: true
    unpaired: true
    steps:
      - *stranger
      - for-each: { one: { type: cccd } }
        steps:
          - *read
          - expect:
              one-of:
                - read-response: { value: 0000 }
                # GAP gives Insufficient Authentication also where only encryption is wanted.
                - error-response:
                    { error: [insufficient-authentication, insufficient-encryption, encryption-key-size-too-short] }
                  verdict: skip
                  reason: the CCCD needs an encrypted link

  - id: reads-back
    title: Each bit that the properties offer can be set, set again and cleared, and reads back
    rules: [cccd.value]
    steps:
      - for-each: { one: *usable, bit: 'filter([1, 2], b => (one.characteristic.properties & (b << 4)) != 0)' }
        if-empty: the characteristic can neither notify nor indicate
        steps:
          - for-each: { bits: '[u16(bit), u16(bit), u16(0), u16(0)]' }
            steps: [*set, { expect: write-response }, *read, *is-set]

  - id: every-way-to-read
    title: Read By Type and Read Blob give the client's own CCCD value too
    rules: [cccd.scope]
    steps:
      - for-each: { one: *usable }
        limit: 12
        steps:
          - *pick
          - *set
          - expect: write-response
          - send: { read-by-type-request: { start: one.handle, end: one.handle, type: cccd } }
          - expect: { read-by-type-response: { entries: [{ handle: one.handle, value: bits }] } }
          - send: { read-blob-request: { handle: one.handle, offset: 0 } }
          - expect:
              one-of:
                - read-blob-response: { value: bits }
                - error-response: { error: [attribute-not-long, request-not-supported] }

  - id: per-characteristic
    title: Setting one CCCD changes no other, nor the value of its characteristic
    rules: [cccd.value]
    steps:
      - for-each: { one: *usable }
        limit: 12
        steps:
          - *pick
          - *set
          - expect: write-response
          - for-each:
              { other: { type: cccd, readable: true, where: other.handle != one.handle, in-words: besides the first } }
            optional: true
            steps:
              - send: { read-request: { handle: other.handle } }
              - *is-clear
          - *clear
          - expect: write-response
          - if: one.characteristic.stable
            then:
              - send: { read-request: { handle: one.characteristic.handle } }
              - expect: from-database

  - id: all-at-once
    title: All CCCDs can be set together, and each stays set until it is cleared itself
    rules: [cccd.value]
    steps:
      - let: { taken: '[]' }
      - for-each: { one: *usable }
        steps: [*pick, *set, { expect: write-response }, { let: { taken: 'concat(taken, [one])' } }]
      - for-each: { one: taken }
        if-empty: the CCCD takes none of the values that it tries
        steps: [*pick, *read, *is-set, *clear, { expect: write-response }]

  - id: change-of-kind
    title: A write replaces the CCCD value, so a client can change between notifications and indications
    rules: [cccd.value]
    steps:
      - for-each:
          {
            one:
              {
                type: cccd,
                readable: true,
                where: '(one.characteristic.properties & 0x30) == 0x30',
                in-words: whose characteristic can both notify and indicate,
              },
          }
        steps:
          - for-each: { bits: '[u16(1), u16(2), u16(1)]' }
            steps: [*set, { expect: write-response }, *read, *is-set]

  - id: both-bits
    title: A write of both bits is taken, or is refused and changes nothing
    rules: [cccd.value, cccd.both]
    steps:
      - for-each:
          {
            one:
              {
                type: cccd,
                readable: true,
                where: '(one.characteristic.properties & 0x30) == 0x30',
                in-words: whose characteristic can both notify and indicate,
              },
          }
        steps:
          - send: { write-request: { handle: one.handle, value: 0300 } }
          - expect:
              one-of:
                - write-response: {}
                  then: [*read, { expect: { read-response: { value: [0100, 0200, 0300] } } }]
                - { error-response: {}, then: [*read, *is-clear] }

  - id: bit-not-offered
    title: A refused write of a bit that the properties do not offer leaves the CCCD as it was
    rules: [cccd.value]
    steps:
      - for-each:
          {
            one:
              {
                type: cccd,
                readable: true,
                where: 'contains([0x10, 0x20], one.characteristic.properties & 0x30)',
                in-words: whose characteristic can notify or indicate but not both,
              },
          }
        limit: 12
        steps:
          - *pick
          - *set
          - expect: write-response
          - send: { write-request: { handle: one.handle, value: u16(3 - number(bits)) } }
          - expect: { one-of: [write-response, { error-response: {}, then: [*read, *is-set] }] }

  - id: reserved-bits
    title: Reserved bits of a CCCD enable nothing
    rules: [cccd.value]
    tags: [malformed]
    steps:
      - for-each: { one: *usable, bits: '[u16(0x0100), u16(0x0200), u16(0xfffc)]' }
        limit: 4
        steps:
          - *set
          - expect: { one-of: [write-response, error-response] }
          - *read
          - { expect: { read-response: { value: { length: 2 } } }, as: reply }
          - assert: (number(reply.value) & 3) == 0
            reason: a write of reserved bits to a CCCD enables notifications or indications

  - id: short-write
    title: A CCCD still has two octets after a shorter write
    rules: [cccd.value, write.size]
    tags: [disruptive, malformed]
    steps:
      - for-each: { one: *usable }
        limit: 4
        steps:
          - *pick
          - send: { write-request: { handle: one.handle, value: 'slice(bits, 0, 1)' } }
          - expect:
              one-of:
                - { write-response: {}, then: [*read, *is-set] }
                - { error-response: {}, then: [*read, *is-clear] }
          # A stack that reads past the end of the next PDU then finds ones there.
          - send: { find-information-request: { start: 0xffff, end: 0xffff } }
          - expect: from-database
          - send: { write-request: { handle: one.handle, value: '' } }
          - expect: { one-of: [write-response, error-response] }
          - *read
          - expect: { read-response: { value: [0000, bits] } }

  - id: long-write
    title: A write of three octets to a CCCD is refused and changes nothing
    rules: [cccd.value, write.size]
    tags: [malformed]
    steps:
      - for-each: { one: *usable }
        limit: 4
        steps:
          - *pick
          - send: { write-request: { handle: one.handle, value: 'concat(bits, u8(0))' } }
          - expect: { error-response: { handle: one.handle, error: [invalid-attribute-value-length, application] } }
          - *read
          - *is-clear

  - id: kept-over-other-requests
    title: A CCCD stays set over an MTU exchange and a refused request
    rules: [cccd.scope]
    fresh: true
    mtu: 185
    needs: { one: *usable }
    steps:
      - *pick
      - *set
      - expect: write-response
      - send: { exchange-mtu-request: { mtu: offer } }
      - expect: { one-of: [exchange-mtu-response, error-response] }
      - send: { read-request: { handle: 0x0000 } }
      - expect: error-response
      - *read
      - *is-set

  - id: per-connection
    title: Without a bond, every CCCD is 0 again on the next connection
    rules: [cccd.scope]
    unpaired: true
    steps:
      - *stranger
      - for-each: { one: *usable }
        steps: [*pick, *set, { expect: write-response }]
      - reconnect
      - for-each: { one: *usable }
        steps: [*read, *is-clear]

  - id: per-client
    title: Each client has its own value of every CCCD
    rules: [cccd.scope]
    steps:
      - connect: second
      - for-each: { one: *usable }
        limit: 12
        steps:
          - *pick
          - *set
          - expect: write-response
          - { send: { read-request: { handle: one.handle } }, on: second }
          - { expect: { read-response: { value: 0000 } }, on: second }
          - { send: { write-request: { handle: one.handle, value: bits } }, on: second }
          - { expect: write-response, on: second }
          - *clear
          - expect: write-response
          - { send: { read-request: { handle: one.handle } }, on: second }
          - { expect: { read-response: { value: bits } }, on: second }
          - *read
          - *is-clear

  - id: other-client-comes-and-goes
    title: A CCCD stays set when another client connects and disconnects
    rules: [cccd.scope]
    needs: { one: *usable }
    steps:
      - *pick
      - *set
      - expect: write-response
      - connect: second
      - { send: { read-request: { handle: one.handle } }, on: second }
      - { expect: read-response, on: second }
      - *read
      - *is-set
      - { disconnect: {}, on: second }
      - *read
      - *is-set
