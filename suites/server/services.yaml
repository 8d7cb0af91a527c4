suite: server/services
role: server
tags: [discovery]
cases:
  - id: primary
    title: Read By Group Type lists every primary service with its UUID, and nothing else
    rules: [group.list, disc.support]
    sig: [GATT/SR/GAD/BV-01-C]
    matrix: { mtu: [23, 42, 517] }
    steps:
      - walk: { read-by-group-type-request: { start: 0x0001, end: 0xffff, type: primary-service } }
        as: listed
      - assert: map(listed, entry => uuid(entry.value)) == map(db.primary-services, one => one.uuid)
        reason: Read By Group Type does not list the primary services with the UUIDs that they declare

  - id: secondary
    title: Read By Group Type lists the secondary services when asked for them
    rules: [group.list]
    steps:
      - walk: { read-by-group-type-request: { start: 0x0001, end: 0xffff, type: secondary-service } }

  - id: group-ends
    title: Every service's group covers its last attribute and stops short of the next service
    rules: [db.end, group.list]
    sig: [GATT/SR/GAD/BV-01-C]
    matrix: { mtu: [23, 185] }
    steps:
      - for-each: { one: db.primary-services }
        steps:
          - send: { read-by-group-type-request: { start: one.handle, end: 0xffff, type: primary-service } }
          - expect: from-database

  - id: full-lists
    title: A list of services is as long as fits, also where it fills the MTU exactly
    rules: [list.fill, group.list]
    matrix: { mtu: [26, 42] }
    steps:
      - for-each:
          { one: { type: primary-service, where: one.next-of-type != null, in-words: whose type occurs again later } }
        steps:
          - send: { read-by-group-type-request: { start: one.handle, end: 0xffff, type: primary-service } }
          - expect: from-database

  - id: start-inside
    title: A service that begins before the range is not listed
    rules: [group.list]
    steps:
      - for-each: { one: db.services, from: 'unique([one.handle + 1, one.end, one.end + 1])' }
        steps:
          - send: { read-by-group-type-request: { start: from, end: 0xffff, type: primary-service } }
          - expect: from-database

  - id: range-end
    title: A service that begins after the range is not listed
    rules: [group.list]
    mtu: 185
    steps:
      - for-each: { one: db.primary-services, next: 'slice(filter(db.services, s => s.handle > one.handle), 0, 1)' }
        if-empty: no service follows this one
        steps:
          - for-each: { to: 'unique([one.handle, next.handle - 1, next.handle])' }
            steps:
              - send: { read-by-group-type-request: { start: one.handle, end: to, type: primary-service } }
              - expect: from-database

  - id: wide-group-type
    title: Read By Group Type takes the service type as a 128-bit UUID
    rules: [group.list]
    steps:
      - walk: { read-by-group-type-request: { start: 0x0001, end: 0xffff, type: wide(primary-service) } }

  - id: near-group-type
    title: A type that only resembles the service type is no group type
    rules: [group.list]
    steps:
      - for-each:
          type: "[uuid('2900'), uuid('0028'), uuid('00002800-7c1d-4b5e-9f3a-2d8c41b07e55'), uuid('00012800-0000-1000-8000-00805f9b34fb')]"
        steps:
          - send: { read-by-group-type-request: { start: 0x0001, end: 0xffff, type: type } }
          - expect: from-database

  - id: by-uuid
    title: Find By Type Value finds every instance of every primary service
    rules: [find.list, disc.support]
    sig: [GATT/SR/GAD/BV-02-C]
    matrix: { mtu: [23, 517] }
    steps:
      # A larger MTU changes the reply only for a service that repeats. The first stands for the rest.
      - let: { all: db.primary-services }
      - let:
          {
            asked: 'filter(all, s => offer == 23 || s.handle == all[0].handle || filter(all, t => t.uuid == s.uuid).length > 1)',
          }
      - for-each: { wanted: 'unique(map(asked, s => s.value))' }
        if-empty: the device has no service of the kind that it asks for
        steps:
          - walk: { find-by-type-value-request: { start: 0x0001, end: 0xffff, type: primary-service, value: wanted } }

  - id: by-uuid-ends
    title: Find By Type Value gives each service's end group handle
    rules: [db.end, find.list]
    sig: [GATT/SR/GAD/BV-02-C]
    steps:
      - for-each: { one: db.primary-services }
        steps:
          - send:
              {
                find-by-type-value-request: { start: one.handle, end: 0xffff, type: primary-service, value: one.value },
              }
          - expect: from-database

  - id: by-uuid-in-range
    title: Find By Type Value leaves out the services that begin outside its range
    rules: [find.list]
    steps:
      - for-each:
          one: db.primary-services
          ends: 'filter([[one.handle + 1, 0xffff], [1, one.handle - 1], [one.handle, one.handle], [one.handle, one.end]], e => e[0] <= e[1])'
        if-empty: the service leaves no range to search
        steps:
          - send:
              find-by-type-value-request: { start: 'ends[0]', end: 'ends[1]', type: primary-service, value: one.value }
          - expect: from-database

  - id: by-uuid-near-miss
    title: Find By Type Value does not find a service by a UUID that differs in one octet, or in order
    rules: [find.list]
    steps:
      - for-each: { one: db.primary-services }
        limit: 12
        steps:
          - for-each:
              near: 'concat([reverse(one.value)], map(unique([0, one.length / 2, one.length * 3 / 4, one.length - 1]), i => concat(slice(one.value, 0, i), invert(slice(one.value, i, i + 1)), slice(one.value, i + 1, 16))))'
            steps:
              - send: { find-by-type-value-request: { start: 0x0001, end: 0xffff, type: primary-service, value: near } }
              - expect: from-database

  - id: by-uuid-other-length
    title: Find By Type Value does not find a service by a part of its UUID, or by more than it
    rules: [find.list]
    tags: [undersized]
    steps:
      - for-each:
          one: db.primary-services
          near: 'one.length == 2 ? [concat(one.value, fill(14, 0))] : [slice(one.value, 0, 2), slice(one.value, 12, 14)]'
        limit: 12
        steps:
          - send: { find-by-type-value-request: { start: 0x0001, end: 0xffff, type: primary-service, value: near } }
          - expect: from-database

  - id: secondary-is-not-primary
    title: A search for a primary service finds no secondary service or characteristic with that UUID
    rules: [find.list]
    steps:
      - for-each:
          wanted: 'concat(map(filter(db.services, s => s.type == secondary-service), s => s.value), map(slice(db.characteristics, 0, 1), c => octets(c.uuid)))'
        if-empty: the device has no secondary service or characteristic
        steps:
          - send: { find-by-type-value-request: { start: 0x0001, end: 0xffff, type: primary-service, value: wanted } }
          - expect: from-database

  - id: secondary-by-uuid
    title: Find By Type Value tells the secondary service type from the primary one
    rules: [find.list]
    steps:
      - for-each: { one: db.services }
        steps:
          - send:
              { find-by-type-value-request: { start: 0x0001, end: 0xffff, type: secondary-service, value: one.value } }
          - expect: from-database
