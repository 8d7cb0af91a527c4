suite: client/unusual-servers
role: client
tags: [discovery]
anchors:
  # A stack may hide the GAP and GATT services, list secondary ones, and keep handles to itself.
  - &finds-all
    for-each: { own: ['filter(db.primary-services, s => s.uuid != gap-service && s.uuid != gatt-service)'] }
    steps:
      - call: discover
      - { result: ok, as: found }
      - let:
          optional: map(filter(concat(db.services, db.characteristics), a => !contains(own, a.service)), a => a.uuid)
          services: filter(found.services, s => !contains(optional, s.uuid))
          values: filter(found.characteristics, c => !contains(optional, c.uuid))
          own-values: filter(db.characteristics, c => contains(own, c.service))
          own-descriptors: 'filter(db.descriptors, d => found.descriptors.length == db.descriptors.length || contains(own, d.service))'
      - for-each: { pair: ['[services, own]', '[values, own-values]', '[found.descriptors, own-descriptors]'] }
        steps:
          - assert: map(pair[0], a => a.uuid) == map(pair[1], a => a.uuid)
            reason: discovery does not report the UUIDs of the server's services, characteristics or descriptors
          - if: every(pair[0], a => a.handle != null)
            then:
              [
                {
                  assert: 'map(pair[0], a => a.handle) == map(pair[1], a => a.handle)',
                  reason: discovery reports wrong handles,
                },
              ]
      - if: every(values, c => c.properties != null)
        then:
          [
            {
              assert: 'map(values, c => c.properties) == map(own-values, c => c.properties)',
              reason: discovery reports wrong properties,
            },
          ]
  - &reads-all
    for-each: { one: 'filter(db.characteristics, c => c.service == subject && c.properties & 0x02)' }
    if-empty: our service has no readable characteristic
    steps:
      - call: { read: one }
      - result: { value: one.value }
        rule: read.value
  - &first { uuid: a101, properties: [read], value: '01' }
  - &second { uuid: a102, properties: [read, notify], value: '02', descriptors: [{ uuid: a1d1 }] }
  - &wide { uuid: 6a7e0103-7c1d-4b5e-9f3a-2d8c41b07e55, properties: [read], value: '03' }
  - &ordinary
    - { id: subject, uuid: a100, characteristics: [*first, *second, *wide] }
    - { uuid: a200, characteristics: [{ uuid: a201, properties: [write] }] }
cases:
  - id: gaps
    title: Discovery crosses gaps before, between and inside services
    rules: [disc.end, db.handles]
    fresh: true
    database:
      - id: subject
        uuid: a100
        handle: 0x00ff
        characteristics:
          - { uuid: a101, handle: 0x0200, properties: [read], value: '01' }
          - { uuid: a102, handle: 0x7fff, properties: [read], descriptors: [{ uuid: a1d1, handle: 0x8010 }] }
      - { uuid: a200, handle: 0xff00, characteristics: [*wide] }
    steps: [*finds-all, *reads-all]

  - id: value-apart
    title: A value is read at the handle that its declaration gives, not at the next one
    rules: [db.char, db.handles]
    fresh: true
    database:
      - id: subject
        uuid: a100
        characteristics:
          - { uuid: a104, declaration: 0x0020, handle: 0x0028, properties: [read], value: '04' }
          - *first
    steps: [*finds-all, *reads-all]

  - id: empty-services
    title: Services that are only a declaration are listed, and do not end discovery
    rules: [disc.end, db.service]
    fresh: true
    database:
      - { uuid: a200 }
      - { uuid: 6a7e0300-7c1d-4b5e-9f3a-2d8c41b07e55 }
      - { uuid: a100, characteristics: [*first] }
      - { uuid: a400 }
    steps: [*finds-all]

  - id: padded-ends
    title: End group handles beyond the last attribute, up to 0xFFFF, are taken
    rules: [disc.end, db.end]
    fresh: true
    database:
      - { uuid: a100, end: 0x00ff, characteristics: [*first] }
      - { uuid: a200, end: 0xffff, characteristics: [*second] }
    steps: [*finds-all]

  - id: value-at-last-handle
    title: A value at handle 0xFFFF is found and read, and no descriptor is sought behind it
    rules: [disc.end]
    fresh: true
    database:
      - { id: subject, uuid: a100, handle: 0xfffb, characteristics: [*wide, *first] }
    steps: [*finds-all, *reads-all]

  - id: descriptor-at-last-handle
    title: A descriptor at handle 0xFFFF ends descriptor discovery
    rules: [disc.end]
    fresh: true
    database:
      - { uuid: a100, handle: 0xfffb, characteristics: [*second] }
    steps: [*finds-all]

  - id: secondary-services
    title: Includes and secondary services, nested and between primary ones, do not disturb discovery
    rules: [disc.end, db.include]
    fresh: true
    database:
      - { id: inner, uuid: 6a7e0300-7c1d-4b5e-9f3a-2d8c41b07e55, secondary: true, characteristics: [*wide] }
      - { id: subject, uuid: a100, includes: [outer, later], characteristics: [*first] }
      - { id: outer, uuid: a400, secondary: true, includes: [inner] }
      - { id: later, uuid: a200, characteristics: [*second] }
    steps: [*finds-all, *reads-all]

  - id: repeated-uuids
    title: Services and characteristics that share a UUID are kept apart
    rules: [disc.end, db.char]
    fresh: true
    database:
      - { id: subject, uuid: a100, characteristics: [*first, { uuid: a101, properties: [read], value: '02' }] }
      - { uuid: a100, characteristics: [{ uuid: a101, properties: [read], value: '03' }] }
    steps: [*finds-all, *reads-all]

  - id: uuid-forms
    title: UUIDs with leading zeros, and 128-bit ones on or near the base, keep their identity
    rules: [db.char, db.service]
    fresh: true
    database:
      - uuid: 0000a100-0000-1000-8000-00805f9b34fb
        characteristics:
          - { uuid: 00a1, properties: [read] }
          - { uuid: 0000a102-0000-1000-8000-00805f9b34fb, properties: [read] }
          - { uuid: 0001a102-0000-1000-8000-00805f9b34fb, properties: [read] }
          - { uuid: 0000a102-0000-1000-8000-00805f9b34fc, properties: [read] }
    steps: [*finds-all]

  - id: every-property
    title: Each of the eight property bits is reported
    rules: [db.char]
    fresh: true
    peer:
      low: { properties: [broadcast, write-without-response, notify, signed-write] }
      high: { properties: [read, write, indicate, extended-properties] }
    steps: [*finds-all]

  - id: no-standard-services
    title: A server without GAP and GATT services is discovered from handle 1
    rules: [disc.end]
    fresh: true
    bare: true
    database: *ordinary
    steps: [*finds-all, *reads-all]

  - id: one-entry-at-a-time
    title: A Find Information Response that is not full does not end discovery
    rules: [disc.end, info.list]
    fresh: true
    peer:
      described: { properties: [read], descriptors: [{ uuid: a1d1 }, { uuid: a1d2 }, { uuid: a1d3 }] }
    steps:
      - for-each: { one: described.descriptors }
        if-empty: our characteristic has no descriptor
        steps:
          - script:
              on: { find-information-request: { start: one.handle } }
              reply: { find-information-response: { entries: [{ handle: one, type: one.type }] } }
      - reconnect
      - *finds-all

  - id: widened-types
    title: 16-bit types that Find Information lists in the 128-bit format keep their identity
    rules: [info.list]
    fresh: true
    peer:
      notified: { properties: [notify], descriptors: [{ uuid: a1d1 }] }
    steps:
      - script:
          on: { find-information-request: { start: { at-least: notified.handle + 1, at-most: notified.end } } }
          reply:
            find-information-response:
              entries: [{ handle: request.start, type: 'wide(find(db.descriptors, d => d == request.start).type)' }]
      - reconnect
      - *finds-all

  - id: talks-during-discovery
    title: Notifications before each response do not disturb discovery
    rules: [txn.interleave, disc.end]
    fresh: true
    database: *ordinary
    steps:
      - script:
          on: read-by-group-type-request
          before: &unasked
            - send: { handle-value-notification: { handle: 'subject.characteristics[1]', value: '11' } }
      - script: { on: read-by-type-request, before: *unasked }
      - script: { on: find-information-request, before: *unasked }
      - reconnect
      - *finds-all

  - id: no-read-blob
    title: A read that fills its response ends when the server does not support Read Blob
    rules: [disc.long, err.client]
    peer:
      exact: { properties: [read], value: { pattern: mtu - 1 } }
    steps:
      - script: { on: { read-blob-request: { offset: { at-least: 1 } } }, reply: { error: request-not-supported } }
      - call: { read: exact }
      - result: { one-of: [{ value: exact.value }, { failed: [att, other] }] }
