suite: server/database-hash
role: server
tags: [caching]
anchors:
  - &hash { hash: { kind: value, uuid: database-hash } }
  - &read
    if: true
    then:
      - send: { read-by-type-request: { start: 0x0001, end: 0xffff, type: database-hash } }
      - expect: { read-by-type-response: { entries: [{ handle: hash.handle, value: { length: 16 } }] } }
        as: reply
      - let: { served: 'reply.entries[0].value' }
  # Vol 3 Part G 7.3.1. Each attribute that counts gives its handle and its 16-bit type, and some their value too.
  - &compute
    if: true
    then:
      - let:
          with-value: '[primary-service, secondary-service, include, characteristic, extended-properties]'
          without-value: '[user-description, cccd, sccd, presentation-format, aggregate-format]'
      - let: { types: 'concat(with-value, without-value)' }
      - let:
          parts: >-
            map(filter(db.attributes, a => contains(types, a.type)), a => concat(
              u16(a.handle),
              octets(find(types, type => type == a.type)),
              contains(with-value, a.type) ? a.value : hex('')))
      - let: { computed: 'cmac(fill(16, 0), join(parts))' }
  - &right
    assert: served == reverse(computed) || served == computed
    reason: the hash is not that of the discovered database, in either order of octets
  - &changed
    if: true
    then:
      - let: { earlier: served }
      - *read
      - { assert: served != earlier, reason: the hash has not changed with the database }
      - survey
      - *compute
      - *right
cases:
  - id: value
    title: The Database Hash is the one that discovery gives, read by its type or by its handle
    rules: [hash.calc, hash.order]
    sig: [GATT/SR/GAS/BV-02-C]
    needs: *hash
    steps:
      - *read
      - send: { read-request: { handle: hash } }
      - expect: { read-response: { value: served } }
      - *compute
      - *right
      - assert: served == reverse(computed)
        rule: hash.order
        reason: the hash is sent most significant octet first

  - id: steady
    title: Neither a subscription nor a new connection changes the hash
    rules: [hash.calc]
    needs: *hash
    steps:
      - *read
      - let: { first: served }
      - for-each:
          {
            one:
              {
                type: cccd,
                where: one.characteristic.properties & 0x30,
                in-words: whose characteristic can notify or indicate,
              },
          }
        limit: 2
        optional: true
        steps:
          - send: { write-request: { handle: one, value: 'u16(one.characteristic.properties & 0x10 ? 1 : 2)' } }
          - expect: write-response
          - *read
          - assert: served == first
            reason: the Database Hash changes although the database has not
      - reconnect
      - *read
      - assert: served == first
        reason: the Database Hash changes although the database has not

  - id: follows-changes
    title: The hash is worked out anew when a service is added, and when it is removed
    rules: [hash.calc]
    sig: [GATT/SR/GAS/BV-02-C]
    mtu: 517
    needs: *hash
    steps: [*read, { call: add-service }, { result: ok }, *changed, { call: remove-service }, { result: ok }, *changed]

  - id: after-restart
    title: The hash is worked out anew when the server starts with other services
    rules: [hash.calc]
    needs: *hash
    steps:
      - *read
      - call: { restart: { add-service: true } }
      - result: ok
      - reconnect
      - *changed
