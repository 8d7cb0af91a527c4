suite: server/discovery
role: server
tags: [discovery]
cases:
  - id: includes
    title: Read By Type lists the includes of each service, and no others
    rules: [type.list, db.include]
    sig: [GATT/SR/GAD/BV-03-C]
    matrix: { mtu: [23, 185] }
    steps:
      - for-each: { one: db.services }
        steps:
          - walk: { read-by-type-request: { start: one.handle, end: one.end, type: include } }

  - id: characteristics
    title: Read By Type lists the characteristics of each service, and none for an empty one
    rules: [type.list, disc.support]
    sig: [GATT/SR/GAD/BV-04-C, GATT/SR/GAD/BV-05-C]
    matrix: { mtu: [23, 517] }
    steps:
      - for-each: { one: db.services }
        steps:
          - walk: { read-by-type-request: { start: one.handle, end: one.end, type: characteristic } }

  - id: characteristic-range
    title: A characteristic is listed exactly when its declaration is in the range
    rules: [type.list]
    sig: [GATT/SR/GAD/BV-05-C]
    steps:
      - for-each: { one: { kind: declaration } }
        # server/agreement/every-type asks this of each declaration.
        limit: 4
        steps:
          - send: { read-by-type-request: { start: one.handle, end: one.handle, type: characteristic } }
          - expect: from-database
      - for-each:
          one: { kind: declaration }
          ends: '[[one.handle + 1, one.end], [one.service.handle, one.handle - 1]]'
        limit: 24
        steps:
          - send: { read-by-type-request: { start: 'ends[0]', end: 'ends[1]', type: characteristic } }
          - expect: from-database

  - id: full-characteristic-lists
    title: A list of characteristics is as long as fits, across services and where it fills the MTU exactly
    rules: [list.fill, type.list]
    matrix: { mtu: [30, 44, 517] }
    steps:
      - for-each: { first: { kind: declaration } }
        limit: 8
        steps:
          - send: { read-by-type-request: { start: first.handle, end: 0xffff, type: characteristic } }
          - expect: from-database

  - id: descriptors
    title: Find Information lists the descriptors of each characteristic, and stops after them
    rules: [info.list]
    sig: [GATT/SR/GAD/BV-06-C]
    matrix: { mtu: [23, 185] }
    steps:
      - for-each: { one: { kind: value, where: one.end > one.handle, in-words: with a descriptor } }
        steps:
          - walk: { find-information-request: { start: one.handle + 1, end: one.end } }

  - id: information-large-mtu
    title: Find Information keeps to one UUID width and skips nothing, however much room there is
    rules: [info.list]
    mtu: 517
    steps:
      - walk: { find-information-request: { start: 0x0001, end: 0xffff } }
        as: listed
      - assert: map(listed, entry => entry.handle) == map(db.attributes, one => one.handle)
        reason: Find Information lists other attributes at a larger ATT_MTU

  - id: information-single-handle
    title: Find Information of one handle gives that attribute alone
    rules: [info.list]
    steps:
      - for-each: { one: db.attributes }
        limit: 200
        steps:
          - send: { find-information-request: { start: one.handle, end: one.handle } }
          - expect: from-database

  - id: information-any-start
    title: Find Information can start at any attribute, in any order
    rules: [info.list]
    mtu: 517
    steps:
      - for-each: { one: reverse(db.attributes) }
        limit: 100
        steps:
          - send: { find-information-request: { start: one.handle, end: 0xffff } }
          - expect: from-database

  - id: start-in-gap
    title: A search that starts on an unused handle goes on to the attributes behind it
    rules: [db.handles, info.list, type.list, group.list, find.list]
    mtu: 517
    steps:
      - for-each: { gap: db.unused }
        limit: 16
        steps:
          - send: { find-information-request: { start: gap, end: 0xffff } }
          - expect: from-database
          - send: { read-by-type-request: { start: gap, end: 0xffff, type: characteristic } }
          - expect: from-database
          - send: { read-by-group-type-request: { start: gap, end: 0xffff, type: primary-service } }
          - expect: from-database
          - send:
              find-by-type-value-request:
                { start: gap, end: 0xffff, type: primary-service, value: last(db.primary-services).value }
          - expect: from-database

  - id: end-in-gap
    title: A search that ends on an unused handle gives the attributes before it, and none behind
    rules: [db.handles, info.list, type.list]
    mtu: 185
    steps:
      - for-each: { gap: db.unused, before: 'slice(reverse(filter(db.characteristics, c => c.handle < gap)), 0, 1)' }
        if-empty: no characteristic comes before the unused handle
        limit: 16
        steps:
          - walk: { find-information-request: { start: before.handle, end: gap } }
          - walk: { read-by-type-request: { start: before.declaration.handle, end: gap, type: characteristic } }

  - id: wide-ranges
    title: Both ends of a range are unsigned numbers of two octets
    rules: [db.handles, info.list, type.list, group.list]
    mtu: 517
    steps:
      - for-each: { ends: '[[1, 0x0100], [0x00ff, 0x0101], [0x0101, 0xff00], [1, 0x8000], [0x7fff, 0xfffe]]' }
        steps:
          - send: { find-information-request: { start: 'ends[0]', end: 'ends[1]' } }
          - expect: from-database
          - send: { read-by-type-request: { start: 'ends[0]', end: 'ends[1]', type: characteristic } }
          - expect: from-database
          - send: { read-by-group-type-request: { start: 'ends[0]', end: 'ends[1]', type: primary-service } }
          - expect: from-database

  - id: last-handle
    title: A search at handle 0xFFFF is served, and does not wrap around
    rules: [db.handles, range.bad]
    steps:
      - for-each: { from: '[0xfffe, 0xffff]' }
        steps:
          - send: { find-information-request: { start: from, end: 0xffff } }
          - expect: from-database
          - send: { read-by-type-request: { start: from, end: 0xffff, type: characteristic } }
          - expect: from-database
          - send: { read-by-group-type-request: { start: from, end: 0xffff, type: primary-service } }
          - expect: from-database
          - send: { find-by-type-value-request: { start: from, end: 0xffff, type: primary-service, value: 0018 } }
          - expect: from-database

  - id: interleaved-searches
    title: A search gives the same answer when it is repeated, and after any other
    rules: [type.list, group.list, info.list]
    mtu: 517
    steps:
      - for-each: { one: reverse(db.primary-services), round: '[1, 2]' }
        limit: 4
        steps:
          - send: { read-by-group-type-request: { start: one.handle, end: 0xffff, type: primary-service } }
          - expect: from-database
          - for-each: { type: '[characteristic, characteristic, include]' }
            steps:
              - send: { read-by-type-request: { start: one.handle, end: 0xffff, type: type } }
              - expect: from-database
          - send: { find-information-request: { start: one.handle, end: 0xffff } }
          - expect: from-database

  - id: new-connection
    title: A new connection finds the same attributes, with no MTU exchange first
    rules: [db.handles, type.list, group.list]
    fresh: true
    steps:
      - walk: { read-by-type-request: { start: 0x0001, end: 0xffff, type: characteristic } }
      - walk: { read-by-group-type-request: { start: 0x0001, end: 0xffff, type: primary-service } }
