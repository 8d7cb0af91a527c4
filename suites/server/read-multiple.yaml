# Only the last value of a Read Multiple may vary in length, so declarations lead.
suite: server/read-multiple
role: server
tags: [reads]
anchors:
  - &pair
    first: { kind: service, stable: true, length: 2 }
    second: { kind: declaration, stable: true, length: 5 }
cases:
  - id: every-attribute
    title: Read Multiple serves every attribute that Read does, cut to MTU-1 octets
    rules: [multi.read]
    sig: [GATT/SR/GAR/BV-05-C]
    tags: [disruptive]
    matrix: { mtu: [23, 517] }
    needs: *pair
    steps:
      - if: offer == 23
        then:
          - for-each: { one: &readable { kind: [include, value, descriptor], readable: true } }
            limit: 60
            steps: &read
              - send: { read-multiple-request: { handles: [first.handle, one.handle] } }
              - expect: from-database
                within: short
        else:
          # A reply that fits 23 octets is the same at any MTU, so a few of those will do.
          - {
              for-each:
                {
                  one:
                    {
                      <<: *readable,
                      where: '!one.stable || one.length > 19',
                      in-words: that is over 19 octets or of unknown length,
                    },
                },
              limit: 60,
              optional: true,
              steps: *read,
            }
          - { for-each: { one: *readable }, limit: 4, steps: *read }

  - id: request-order
    title: Read Multiple keeps the order of the request, repeats included
    rules: [multi.read]
    sig: [GATT/SR/GAR/BV-05-C]
    tags: [disruptive]
    needs: *pair
    steps:
      - for-each: { set: '[[first, second], [second, first], [first, first], [second, first, second]]' }
        steps:
          - send: { read-multiple-request: { handles: 'map(set, a => a.handle)' } }
          - expect: from-database
            within: short

  - id: full-request
    title: Read Multiple takes as many handles as fit the MTU
    rules: [multi.read]
    tags: [disruptive]
    mtu: 517
    needs: *pair
    steps:
      - send: { read-multiple-request: { handles: 'map(range(1, (mtu - 1) / 2, 1), i => first.handle)' } }
      - expect: from-database
        within: short
      # Where every value is short, nothing else shows a server that goes by our Rx MTU rather than the smaller one.
      - send: { read-multiple-request: { handles: 'map(range(0, mtu / 5, 1), i => second.handle)' } }
      - expect: from-database
        within: short

  - id: first-failure
    title: Read Multiple is refused at the first handle that fails, even behind a full response
    rules: [multi.read, err.fields]
    sig: [GATT/SR/GAR/BI-19-C]
    tags: [disruptive]
    needs:
      good: { kind: declaration, stable: true }
    steps:
      - for-each:
          bad: 'slice(db.unused, 0, 1)'
          set: '[[bad, 0], [0, bad], concat(map(range(1, 6, 1), i => good.handle), [bad])]'
        if-empty: the device has no unused handle
        steps:
          - send: { read-multiple-request: { handles: set } }
          - expect: from-database

  - id: variable-every-attribute
    title: Read Multiple Variable serves every attribute that Read does, first or last
    rules: [multi.var]
    sig: [GATT/SR/GAR/BV-09-C]
    matrix: { mtu: [23, 517] }
    needs: *pair
    steps:
      - if: offer == 23
        then:
          - for-each: { one: &stable { kind: [include, value, descriptor], stable: true } }
            limit: 60
            steps: &read-variable
              - send:
                  read-multiple-variable-request:
                    { handles: 'one.length < mtu - 8 ? [one.handle, first.handle] : [first.handle, one.handle]' }
              - expect: from-database
                within: short
        else:
          - { for-each: { one: { <<: *stable, longer-than: 14 } }, limit: 60, optional: true, steps: *read-variable }
          - { for-each: { one: *stable }, limit: 4, steps: *read-variable }

  - id: variable-request-order
    title: Read Multiple Variable keeps the order of the request, repeats included
    rules: [multi.var]
    sig: [GATT/SR/GAR/BV-09-C]
    needs: *pair
    steps:
      - for-each:
          { set: '[[second, first], [first, first], [second, first, second], [first, first, first, first, first]]' }
        steps:
          - send: { read-multiple-variable-request: { handles: 'map(set, a => a.handle)' } }
          - expect: from-database
            within: short

  - id: variable-whole-length
    title: Read Multiple Variable gives the whole length of a value that it cuts
    rules: [multi.length, multi.var]
    sig: [GATT/SR/GAR/BV-09-C]
    needs: *pair
    steps:
      - for-each: { long: { longer-than: mtu - 4 }, set: '[[long, first], [first, long]]' }
        limit: 12
        steps:
          - send: { read-multiple-variable-request: { handles: 'map(set, a => a.handle)' } }
          - expect: from-database
            within: short

  - id: variable-first-failure
    title: Read Multiple Variable is refused at the first handle that fails, even behind a full response
    rules: [multi.var, err.fields]
    sig: [GATT/SR/GAR/BI-38-C]
    needs:
      good: { kind: declaration, stable: true }
    steps:
      - for-each:
          bad: 'slice(db.unused, 0, 1)'
          set: '[[bad, 0], [0, bad], concat(map(range(1, 6, 1), i => good.handle), [bad])]'
        if-empty: the device has no unused handle
        steps:
          - send: { read-multiple-variable-request: { handles: set } }
          - expect: from-database
            within: short
