suite: client/caching
role: client
tags: [caching]
anchors:
  - &steady { uuid: a100, characteristics: [{ uuid: a101, properties: [read] }] }
  - &before
    - *steady
    - { uuid: a200, characteristics: [{ id: store, uuid: a201, properties: [read], value: '01' }] }
    - { uuid: a300, characteristics: [{ uuid: a301, properties: [read] }] }
  # `store` has moved, another characteristic has its handle, one service has gone and one has come.
  - &after
    - *steady
    - uuid: a200
      characteristics:
        - { uuid: a202, properties: [read, write], value: ff }
        - { id: store, uuid: a201, properties: [read], value: '02', descriptors: [{ uuid: a2d1 }] }
    - { uuid: a400, characteristics: [{ uuid: a401, properties: [read] }] }
  # The method does not matter here, so it is the quickest.
  - &pair
    if: true
    then:
      - target-agent: {}
      - call: pair
      - procedure: await-security
      - { result: ok, otherwise: skip, reason: the target does not pair by legacy Just Works }
      - { result: ok, otherwise: skip, reason: the target does not pair by legacy Just Works }
  - &bond
    if: true
    then:
      - agent: { secure-connections: false }
      - *pair
      - { assert: link.bonded, otherwise: skip, reason: the target does not bond }
  - &come-back
    if: true
    then:
      - reconnect
      - procedure: encrypt
      - { result: ok, otherwise: skip, reason: the target does not encrypt with its bond }
  - &restart { if: true, then: [{ call: restart }, { result: ok }] }
  - &discover { if: true, then: [{ call: discover }, { result: ok }] }
  # Some stacks hide the GAP and GATT services, so only the others are compared.
  - &look
    if: true
    then:
      - call: discover
      - { result: ok, as: found }
      - let:
          standard: >-
            [gap-service, gatt-service, device-name, appearance, service-changed, client-supported-features,
            database-hash, cccd]
      - let:
          views: >-
            map([[found.services, found.characteristics, found.descriptors], [db.services, db.characteristics, db.descriptors]],
            lists => concat(
              map(filter(concat(lists[0], lists[2]), a => !contains(standard, a.uuid)), a => a.uuid),
              map(filter(lists[1], c => !contains(standard, c.uuid)), c => [c.uuid, c.handle, c.properties])))
      - let: { known: 'views[0]', actual: 'views[1]' }
  # A stack may show its cache while it checks it, so it gets a second chance.
  - &is-right
    if: true
    then:
      - *look
      - { if: known != actual, then: [{ wait: 2s }, *look] }
      - { assert: known == actual, reason: the application is not shown the database as it is now }
      - call: { read: store }
      - result: { value: store.value }
  - &subscribe
    if: true
    then:
      - let: { changed: 'find(db.characteristics, c => c.uuid == service-changed)' }
      - call: { subscribe: { handle: changed, indications: true } }
      - { result: ok, otherwise: skip, reason: the application cannot subscribe to Service Changed }
  - &confirmed { expect: handle-value-confirmation, rule: ind.confirm }
cases:
  - id: unbonded
    title: Without a bond or a hash, nothing cached is trusted on the next connection
    rules: [cache.valid]
    database: *before
    steps: [*discover, disconnect, { database: *after }, reconnect, *is-right]

  - id: paired-without-bonding
    title: Pairing without bonding does not make a cache last
    rules: [cache.valid]
    database: *before
    steps:
      - agent: { secure-connections: false, bonding: false }
      - *pair
      - *discover
      - disconnect
      - database: *after
      - reconnect
      - *is-right

  - id: unbonded-with-hash
    title: Without a bond, a cache is trusted only while the Database Hash is the same
    rules: [cache.valid]
    sig: [GATT/CL/GAS/BV-02-C]
    hash: true
    database: *before
    steps: [*discover, reconnect, *is-right, disconnect, { database: *after, hash: true }, reconnect, *is-right]

  - id: reads-the-hash
    title: The Database Hash is read by its type, and all 16 octets reach the application
    rules: [hash.calc]
    sig: [GATT/CL/GAS/BV-02-C]
    hash: true
    database: *before
    steps:
      - let: { hash: 'find(db.characteristics, c => c.uuid == database-hash)' }
      - script:
          on: { read-by-type-request: { start: 0x0001, type: database-hash } }
          reply: { read-by-type-response: { entries: [{ handle: hash, value: { pattern: 16 } }] } }
      - call: { read-by-uuid: { start: 0x0001, end: 0xffff, uuid: database-hash } }
      - result: { entries: [{ handle: hash.handle, value: { pattern: 16 } }] }

  - id: bonded-unchanged
    title: A bonded client knows the whole database after a reconnection and after a restart, by discovery or not
    rules: [cache.valid]
    database: *after
    steps: [*bond, *discover, *come-back, *is-right, *restart, *come-back, *is-right]

  - id: changed-while-connected
    title: A bonded client is right after Service Changed, and still on its next connection
    rules: [cache.valid]
    sig: [GATT/CL/GAS/BV-01-C]
    database: *before
    steps: [*bond, *discover, *subscribe, { database: *after }, *confirmed, *is-right, *come-back, *is-right]

  - id: changed-while-away
    title: A bonded client is right after a change in its absence, with a Database Hash or without
    rules: [cache.valid]
    matrix: { hashed: [false, true] }
    database: *before
    steps:
      - { if: hashed, then: [disconnect, { database: *before, hash: true }, reconnect] }
      - *bond
      - *discover
      - disconnect
      - { if: hashed, then: [{ database: *after, hash: true }], else: [{ database: *after }] }
      - *come-back
      - *is-right

  - id: changed-over-restart
    title: A bonded client is right after a change that was made while it restarted
    rules: [cache.valid]
    database: *before
    steps: [*bond, *discover, disconnect, *restart, { database: *after }, *come-back, *is-right]

  - id: told-then-restarted
    title: A change that a client has confirmed is not forgotten in a restart
    rules: [cache.valid]
    database: *before
    steps: [*bond, *discover, *subscribe, { database: *after }, *confirmed, *restart, *come-back, *is-right]

  - id: service-replaced
    title: A primary service that takes the very handles of another is found in its place
    rules: [cache.valid]
    database: *before
    steps:
      - *bond
      - *discover
      - *subscribe
      - database:
          - *steady
          - { uuid: b200, characteristics: [{ id: store, uuid: b201, properties: [read], value: '03' }] }
          - { uuid: a300, characteristics: [{ uuid: a301, properties: [read] }] }
      - *confirmed
      - *is-right

  - id: enables-robust-caching
    title: Robust caching is enabled by bit 0 of Client Supported Features
    rules: [csf.value]
    sig: [GATT/CL/GAS/BV-03-C]
    fresh: true
    hash: true
    database: *before
    steps:
      - let: { features: 'find(db.characteristics, c => c.uuid == client-supported-features)' }
      - *discover
      - call: enable-robust-caching
      - result: ok
      # A stack may set its bits as it connects, and in several writes.
      - let: { bits: 0 }
      - while: (bits & 1) == 0
        reason: the client keeps writing Client Supported Features without the bit for robust caching
        steps:
          - { expect: { write-request: { handle: features } }, as: written, reason: the bit was not set }
          - let: { bits: 'number(slice(written.value, 0, 1))' }

  - id: out-of-sync
    title: After Database Out Of Sync, a client no longer trusts its cache
    rules: [cache.valid]
    hash: true
    database: *before
    steps:
      - *bond
      - *discover
      - call: enable-robust-caching
      - result: ok
      - let: { stale: store.handle }
      - { database: *after, hash: true, silently: true }
      - script: { on: { read: stale }, times: 1, reply: { error: database-out-of-sync } }
      - call: { read: stale }
      # A stack may discover and read again by itself, but the old handle now holds something else.
      - result: { one-of: [{ failed: any }, { value: store.value }] }
      - *is-right
