suite: server/reads
role: server
tags: [reads]
cases:
  - id: every-attribute
    title: Read gives every attribute the same value at any MTU, and in any order
    rules: [read.value]
    sig: [GATT/SR/GAR/BV-01-C, GATT/SR/GAR/BI-45-C]
    matrix: { mtu: [23, 300] }
    steps:
      - if: offer == 23
        then:
          # server/structure/open-declarations reads the other declarations, and compares them.
          - for-each:
              {
                one: "filter(reverse(db.attributes), a => a.kind != 'declaration' || a.handle == a.service.handle + 1)",
              }
            if-empty: the device has no attribute
            limit: 200
            steps: &read
              - send: { read-request: { handle: one.handle } }
              - expect: from-database
        else:
          # The survey has read the values at the largest MTU, and a reply that fits 23 octets is the same at any other.
          - for-each: { one: 'filter(reverse(db.attributes), a => a.readable && (!a.stable || a.length > 21))' }
            limit: 200
            optional: true
            steps: *read
          - { for-each: { one: reverse(db.attributes) }, limit: 10, steps: *read }

  - id: descriptors
    title: Each descriptor has a value of its own, whichever attribute was read before
    rules: [read.value]
    sig: [GATT/SR/GAR/BV-06-C]
    steps:
      - for-each: { one: db.descriptors, next: '[one.characteristic, one, one]' }
        limit: 40
        steps:
          - send: { read-request: { handle: next.handle } }
          - expect: from-database

  - id: nothing-held-back
    title: Read Blob has no octets beyond those that Read gave as the whole value
    rules: [read.value, blob.offset]
    mtu: 517
    steps:
      - for-each: { one: { kind: [value, descriptor], shorter-than: mtu - 1 } }
        limit: 100
        steps:
          - send: { read-blob-request: { handle: one.handle, offset: 'max(one.length - 1, 0)' } }
          - expect: from-database

  - id: every-value-ends
    title: No value goes on past 512 octets, not even one that changes
    rules: [value.max, blob.offset]
    steps:
      - for-each:
          { one: { kind: [value, descriptor], readable: true, where: one.type != cccd, in-words: other than a CCCD } }
        limit: 100
        steps:
          - send: { read-blob-request: { handle: one.handle, offset: 513 } }
          - expect: { error-response: { handle: one.handle, error: [invalid-offset, attribute-not-long] } }

  - id: by-type-everywhere
    title: Read By Type over all handles gives each instance of a type in turn, split where lengths differ
    rules: [type.list]
    sig: [GATT/SR/GAR/BV-03-C]
    matrix: { mtu: [23, 517] }
    steps:
      - let: { all: 'concat(db.characteristics, db.descriptors)' }
      # A larger MTU changes the reply only for a type that repeats or has a long value. The first type stands for the rest.
      - let:
          wanted: 'filter(all, a => offer == 23 || a.handle == all[0].handle || a.next-of-type != null || a.stable && a.length > 18)'
      - for-each: { type: 'unique(map(wanted, a => a.type))' }
        if-empty: the device has no attribute of the types that it asks for
        limit: 60
        steps:
          - if: every(db.attributes, a => a.type != type || a.stable)
            then:
              - walk: { read-by-type-request: { start: 0x0001, end: 0xffff, type: type } }

  - id: by-type-full-lists
    title: Read By Type gives as many values of one length as fit
    rules: [list.fill, type.list]
    steps:
      - for-each:
          one:
            kind: [value, descriptor]
            stable: true
            where: one.next-of-type != null
            in-words: whose type occurs again later
        limit: 12
        steps:
          - send: { read-by-type-request: { start: one.declaration.handle, end: 0xffff, type: one.type } }
          - expect: from-database

  - id: by-type-stops-at-denied
    title: Read By Type stops before a match that cannot be read, and refuses it when it comes first
    rules: [type.denied]
    sig: [GATT/SR/GAR/BI-06-C]
    steps:
      - for-each: { hidden: { readable: false } }
        limit: 12
        steps:
          - walk: { read-by-type-request: { start: 0x0001, end: 0xffff, type: hidden.type } }

  - id: by-type-in-range
    title: Read By Type leaves out the values just before and after its range
    rules: [type.list]
    sig: [GATT/SR/GAR/BI-07-C]
    steps:
      - for-each:
          one: { kind: [value, descriptor], readable: true }
          ends: '[[one.handle + 1, one.handle + 1], [one.handle - 1, one.handle - 1]]'
        limit: 16
        steps:
          - send: { read-by-type-request: { start: 'ends[0]', end: 'ends[1]', type: one.type } }
          - expect: from-database

  - id: by-type-single-handle
    title: Read By Type finds each value in a range of that one handle
    rules: [type.list]
    steps:
      - for-each: { one: { kind: value, readable: true } }
        limit: 40
        steps:
          - send: { read-by-type-request: { start: one.handle, end: one.handle, type: one.type } }
          - expect: from-database

  - id: by-type-wide
    title: Read By Type finds a 16-bit type that is asked for in its 128-bit form
    rules: [type.list]
    sig: [GATT/SR/GAR/BV-03-C]
    steps:
      - for-each:
          {
            type: 'unique(map(filter(db.attributes, a => octets(a.type).length == 2 && a.type != primary-service), a => a.type))',
          }
        if-empty: the device has no attribute with a 16-bit type other than a primary service
        limit: 40
        steps:
          - send: { read-by-type-request: { start: 0x0001, end: 0xffff, type: wide(type) } }
          - expect: from-database

  - id: by-type-near-miss
    title: Read By Type compares all 128 bits of a type
    rules: [type.list]
    sig: [GATT/SR/GAR/BI-07-C]
    steps:
      - let: { types: 'unique(map(filter(db.attributes, a => a.stable), a => a.type))' }
      - for-each:
          type: 'concat([characteristic], slice(reverse(types), 0, 1), slice(filter(types, t => octets(t).length == 16), 0, 2))'
          at: 'range(0, 15, 1)'
        steps:
          - let: { whole: octets(wide(type)) }
          - let: { near: 'concat(slice(whole, 0, at), invert(slice(whole, at, at + 1)), slice(whole, at + 1, 16))' }
          - send: { read-by-type-request: { start: 0x0001, end: 0xffff, type: uuid(near) } }
          - expect: from-database

  - id: by-type-short-alias
    title: Read By Type does not find a 128-bit type by 16 of its bits
    rules: [type.list]
    steps:
      - for-each:
          {
            one: { readable: true, where: octets(one.type).length == 16, in-words: with a 128-bit type },
            at: '[0, 12]',
          }
        limit: 8
        steps:
          - let: { alias: 'uuid(slice(octets(one.type), at, at + 2))' }
          - send: { read-by-type-request: { start: one.handle - 1, end: one.handle, type: alias } }
          - expect: from-database
