# The runner learns the database from the target itself. These cases hold each procedure against the others, so that a
# mistake in one cannot pass for a fact about the database.
suite: server/agreement
role: server
tags: [discovery]
cases:
  - id: services-three-ways
    title: Read By Group Type, Read By Type and Find Information see the same primary services
    rules: [group.list, type.list]
    steps:
      - walk: { read-by-group-type-request: { start: 0x0001, end: 0xffff, type: primary-service } }
        as: grouped
      - walk: { read-by-type-request: { start: 0x0001, end: 0xffff, type: primary-service } }
        as: typed
      - assert: map(grouped, e => e.handle) == map(typed, e => e.handle)
        reason: Read By Group Type and Read By Type list different primary services
      - assert: map(grouped, e => e.handle) == map(db.primary-services, s => s.handle)
        reason: Read By Group Type and Find Information list different primary services

  - id: every-type
    title: Read By Type finds every readable attribute under the type that Find Information gives it
    rules: [type.list]
    sig: [GATT/SR/GAR/BV-03-C]
    steps:
      - for-each:
          { one: { readable: true, where: one.type != primary-service, in-words: other than a primary service } }
        limit: 200
        steps:
          - send:
              read-by-type-request:
                { start: "one.kind == 'value' ? one.declaration.handle : one.handle", end: one.handle, type: one.type }
          - expect: from-database

  - id: nothing-unlisted
    title: No handle that discovery leaves out can be read, not even one that shares an octet with a listed one
    rules: [read.value, db.handles]
    sig: [GATT/SR/GAR/BI-02-C]
    steps:
      - let: { first: 'db.attributes[0].handle' }
      - for-each:
          spare: 'filter(concat(db.unused, [first ^ 0x0100, first ^ 0x8000, first ^ 0xff00]), h => !some(db.attributes, a => a.handle == h))'
        if-empty: every handle that it would try is in use
        limit: 100
        steps:
          - send: { read-request: { handle: spare } }
          - expect: from-database

  - id: find-by-value
    title: Find By Type Value finds a characteristic value or descriptor by what Read returns
    rules: [find.list]
    steps:
      - for-each:
          {
            one:
              {
                kind: [value, descriptor],
                shorter-than: mtu - 6,
                where: octets(one.type).length == 2,
                in-words: with a 16-bit type,
              },
          }
        limit: 24
        steps:
          - send: { find-by-type-value-request: { start: 0x0001, end: 0xffff, type: one.type, value: one.value } }
          - expect: from-database

  - id: find-by-other-value
    title: Find By Type Value does not find a value by its start, or by more than it holds
    rules: [find.list]
    tags: [disruptive, undersized]
    steps:
      - for-each:
          one:
            {
              kind: [value, descriptor],
              longer-than: 0,
              where: octets(one.type).length == 2,
              in-words: with a 16-bit type,
            }
          near: "[hex(''), slice(one.value, 0, min(one.length - 1, mtu - 7)), concat(one.value, u8(0))]"
        limit: 12
        steps:
          - send: { find-by-type-value-request: { start: 0x0001, end: 0xffff, type: one.type, value: near } }
          - expect: from-database

  - id: find-unreadable
    title: Find By Type Value does not let a client guess a value that it may not read
    rules: [find.list]
    tags: [disruptive, undersized]
    steps:
      - for-each:
          hidden: { readable: false, where: octets(hidden.type).length == 2, in-words: with a 16-bit type }
          guess: "[hex(''), hex('00'), hex('0000'), hex('00000000')]"
        limit: 12
        steps:
          - send: { find-by-type-value-request: { start: 0x0001, end: 0xffff, type: hidden.type, value: guess } }
          - expect: from-database

  - id: served-values
    title: Read returns what the application serves
    rules: [read.value]
    sig: [GATT/SR/GAR/BV-01-C, GATT/SR/GAR/BV-06-C]
    mtu: 517
    steps:
      - for-each: { one: { driven: true, readable: true, writable: false } }
        steps:
          - send: { read-request: { handle: one.handle } }
          - expect: { read-response: { value: 'slice(one.served, 0, mtu - 1)' } }
