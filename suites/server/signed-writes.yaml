suite: server/signed-writes
role: server
tags: [security, writes]
anchors:
  - &needs
    one:
      {
        kind: value,
        properties: [signed-write],
        longer-than: 0,
        shorter-than: 9,
        where: one.may-write,
        in-words: that may be written,
      }
  - &paired
    result: { one-of: [ok, { failed: any, verdict: skip, reason: the target does not pair }] }
  - &bonded { assert: link.bonded, otherwise: skip, reason: the target does not bond }
  - &read
    send: { read-request: { handle: one.handle } }
  # Signs `data` with `count`. A black box need not read back what is written, so there it can only skip.
  - &taken
    if: 'true'
    then:
      - procedure: { signed-write: { handle: one.handle, value: data, counter: count } }
      - result: ok
      - expect: silence
      - *read
      - expect:
          one-of:
            - read-response: { value: data }
            - read-response: {}
              then:
                - wait: 200ms
                - *read
                - if: one.driven || shown
                  then: [{ expect: { read-response: { value: data } } }]
                  else:
                    - expect:
                        one-of:
                          - read-response: { value: data }
                          - { read-response: {}, verdict: skip, reason: the value does not read back }
  - &first
    let: { data: invert(one.value), count: link.sign-counter, shown: 'false' }
  - &original
    let: { data: one.value, count: link.sign-counter, shown: 'true' }
  - &ignored
    if: 'true'
    then:
      - result: ok
      - expect: { one-of: [silence, disconnection] }
      - reconnect
      - *read
      - expect: { read-response: { value: { not: forged } } }
        reason: the write was carried out
cases:
  - id: good
    title: A signed write from a bonded client is carried out, whatever its counter has grown by
    rules: [sign.use]
    sig: [GATT/SR/GAW/BV-02-C]
    needs: *needs
    steps:
      - { procedure: secure }
      - *paired
      - *bonded
      - reconnect
      - *first
      - *taken
      - for-each: { leap: [0, 0xff, 0xffff] }
        steps:
          - let: { data: 'pattern(one.length, leap % 7)', count: link.sign-counter + leap, shown: 'true' }
          - *taken
      - *original
      - *taken

  - id: bad-signature
    title: A signed write with a wrong signature changes nothing, and does not use up its counter
    rules: [sign.bad]
    sig: [GATT/SR/GAW/BI-01-C]
    tags: [malformed]
    needs: *needs
    steps:
      - { procedure: secure }
      - *paired
      - *bonded
      - reconnect
      - *first
      - *taken
      - let: { forged: one.value }
      - procedure: { signed-write: { handle: one.handle, value: forged, counter: link.sign-counter + 9, spoil: true } }
      - *ignored
      - let: { data: one.value, count: count + 1, shown: 'true' }
      - *taken

  - id: repeated
    title: A signed write with a counter that has been used changes nothing, on that connection or the next
    rules: [sign.bad]
    tags: [malformed]
    needs: *needs
    steps:
      - { procedure: secure }
      - *paired
      - *bonded
      - reconnect
      - let: { data: invert(one.value), count: link.sign-counter + 2, shown: 'false', forged: one.value }
      - *taken
      # Each round ends on a new connection.
      - for-each: { back: [0, 0, 1] }
        steps:
          - procedure: { signed-write: { handle: one.handle, value: forged, counter: count - back } }
          - *ignored
      - *original
      - *taken

  - id: repeated-after-restart
    title: A counter that has been used stays so when the server restarts
    rules: [sign.bad]
    tags: [malformed]
    needs: *needs
    steps:
      - { procedure: secure }
      - *paired
      - reconnect
      - *first
      - *taken
      - disconnect
      - call: restart
      - result: ok
      - reconnect
      - let: { forged: 'pattern(one.length, 3)' }
      - procedure: { signed-write: { handle: one.handle, value: forged, counter: count } }
      - *ignored

  - id: no-key
    title: A signed write from a stranger changes nothing
    rules: [sign.bad]
    unpaired: true
    needs: *needs
    steps:
      - { assert: '!link.bonded', otherwise: skip, reason: the target may know us from an earlier bond }
      - let: { forged: invert(one.value) }
      - procedure: { signed-write: { handle: one.handle, value: forged } }
      - *ignored

  - id: read-only
    title: A good signature does not make a read-only value writable
    rules: [write.cmd, sign.use]
    needs:
      one:
        { kind: value, writable: false, lacks: [write-without-response, signed-write], longer-than: 0, shorter-than: 9 }
    steps:
      - { procedure: secure }
      - *paired
      - *bonded
      - reconnect
      - let: { forged: invert(one.value) }
      - procedure: { signed-write: { handle: one.handle, value: forged } }
      - *ignored
