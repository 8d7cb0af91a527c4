suite: server/client-features
role: server
tags: [updates]
anchors:
  # A bonded client's settings outlast its connection.
  - &stranger { assert: '!link.bonded', otherwise: skip, reason: the target may know us from an earlier bond }
  - &features { features: { kind: value, uuid: client-supported-features, readable: true } }
  - &read { send: { read-request: { handle: features.handle } } }
  - &reply { expect: read-response, as: reply }
  # The value can have any length, and a server may drop the bits that are newer than it is. Bit 0 is the oldest.
  - &is-clear {
      assert: 'reply.value == fill(reply.value.length, 0)',
      reason: Client Supported Features has a bit set that this client has not set on this connection,
    }
  - &is-set {
      assert: '(number(slice(reply.value, 0, 1)) & 1) == 1',
      reason: Client Supported Features lacks a bit that this client has set,
    }
  - &set { send: { write-request: { handle: features.handle, value: 01 } } }
  - &taken
    expect:
      one-of:
        - write-response
        - { error-response: { error: value-not-allowed }, verdict: fail, reason: this client cleared no bit }
cases:
  - id: starts-at-zero
    title: Client Supported Features is 0 on a new connection
    rules: [csf.value]
    fresh: true
    needs: *features
    unpaired: true
    steps: [*stranger, *read, *reply, *is-clear]

  - id: bits-can-be-added
    title: A client can set a feature bit, write it again and add another
    rules: [csf.value]
    needs: *features
    unpaired: true
    steps:
      - *stranger
      - for-each: { bits: '[1, 1, 5]' }
        steps:
          - send: { write-request: { handle: features.handle, value: u8(bits) } }
          - *taken
          - *read
          - *reply
          - *is-set
          - assert: (number(slice(reply.value, 0, 1)) | bits) == bits
            reason: Client Supported Features has a bit set that was never written

  - id: bits-cannot-be-cleared
    title: Clearing a feature bit gets Value Not Allowed and changes nothing, even if another is set with it
    rules: [csf.value]
    needs: *features
    unpaired: true
    steps:
      - *stranger
      - *set
      - *taken
      - for-each: { bits: '[0, 4]' }
        steps:
          - send: { write-request: { handle: features.handle, value: u8(bits) } }
          - expect: { error-response: { handle: features.handle, error: value-not-allowed } }
          - *read
          - expect: { read-response: { value: { starts-with: 01 } } }

  - id: per-connection
    title: Without a bond, the feature bits are 0 again on the next connection
    rules: [csf.value]
    needs: *features
    unpaired: true
    steps: [*stranger, *set, *taken, reconnect, *read, *reply, *is-clear]

  - id: per-client
    title: Each client has its own feature bits
    rules: [csf.value]
    sig: [GATT/SR/GAS/BV-03-C]
    needs: *features
    steps:
      - *stranger
      - connect: second
      - *set
      - *taken
      - { send: { read-request: { handle: features.handle } }, on: second }
      - { expect: read-response, as: reply, on: second }
      - *is-clear
      - { send: { write-request: { handle: features.handle, value: 04 } }, on: second }
      - expect:
          one-of:
            - write-response
            - { error-response: { error: value-not-allowed }, verdict: fail, reason: this client cleared no bit }
        on: second
      - *read
      - expect: { read-response: { value: { starts-with: 01 } } }
