suite: client/discovery
role: client
tags: [discovery]
anchors:
  # Both UUID widths in runs and alone, and more of each kind than one response holds at an MTU of 23.
  - &database
    - id: plain
      uuid: a100
      characteristics:
        - { uuid: a101, properties: [read] }
        - { uuid: a102, properties: [write] }
        - { uuid: a103, properties: [write-without-response] }
        - { uuid: a104, properties: [read, write] }
    - id: mixed
      uuid: 6a7e0200-7c1d-4b5e-9f3a-2d8c41b07e55
      handle: 0x00f8
      characteristics:
        - { uuid: a201, properties: [read] }
        - { uuid: 6a7e0202-7c1d-4b5e-9f3a-2d8c41b07e55, properties: [read] }
        - id: described
          uuid: 6a7e0203-7c1d-4b5e-9f3a-2d8c41b07e55
          properties: [read, notify]
          descriptors:
            - { uuid: a2d1 }
            - { uuid: a2d2 }
            - { uuid: a2d3 }
            - { uuid: a2d4 }
            - { uuid: a2d5 }
            - { uuid: a2d6 }
            - { uuid: 6a7e02d7-7c1d-4b5e-9f3a-2d8c41b07e55 }
            - { uuid: 6a7e02d8-7c1d-4b5e-9f3a-2d8c41b07e55 }
        - { id: single, uuid: a204, properties: [indicate] }
    - { id: wide, uuid: 6a7e0300-7c1d-4b5e-9f3a-2d8c41b07e55, characteristics: [{ uuid: a301, properties: [read] }] }
    - { id: host, uuid: a400, includes: [plain, helper, spare], characteristics: [{ uuid: a401, properties: [read] }] }
    - { id: wide-host, uuid: a500, includes: [wide, plain, mixed] }
    - { id: helper, uuid: a600, secondary: true, characteristics: [{ uuid: a601, properties: [read] }] }
    - { id: spare, uuid: a700, handle: 0x8000, characteristics: [{ uuid: a701, properties: [read] }] }
  - &exchange
    if: offer > 23
    then:
      - call: { exchange-mtu: { mtu: offer } }
      - result: ok
  # Some stacks have to know a service before they can look into it.
  - &know-services
    call: discover-services
  - &no-loop
    script:
      on: { read-by-type-request: { type: include } }
      after: 100
      before: [{ fail: the client keeps asking for the same includes }]
  - &find-included
    call: { find-included: { start: service.handle, end: service.end } }
  - &find-characteristics
    call: { discover-characteristics: { start: service.handle, end: service.end } }
  - &all-services
    result:
      one-of:
        - services: db.primary-services
        - services: filter(db.primary-services, s => s.uuid != gap-service && s.uuid != gatt-service)
cases:
  - id: services
    title: Every primary service is found, with its handles and its UUID of either width
    rules: [disc.end, group.list]
    sig: [GATT/CL/GAD/BV-01-C]
    fresh: true
    matrix: { mtu: [23, 247] }
    database: *database
    steps:
      - *exchange
      - call: discover-services
      - *all-services

  - id: services-again
    title: A second discovery lists each service once
    rules: [disc.end]
    fresh: true
    database: *database
    steps:
      - call: discover-services
      - result: ok
      - call: discover-services
      - *all-services

  - id: service-by-uuid
    title: A search by a UUID of either width finds that service alone
    rules: [disc.end, find.list]
    sig: [GATT/CL/GAD/BV-02-C]
    fresh: true
    database: *database
    steps:
      - for-each: { service: [plain, mixed, spare] }
        steps:
          - call: { discover-services: { uuid: service.uuid } }
          - result: { services: '[service]' }

  - id: service-by-uuid-absent
    title: A search for an absent or a secondary service finds nothing
    rules: [disc.end]
    fresh: true
    database: *database
    steps:
      - for-each: { wanted: ["uuid('a1ff')", "uuid('6a7e0200-7c1d-4b5e-9f3a-2d8c41b07e56')", helper.uuid] }
        steps:
          - call: { discover-services: { uuid: wanted } }
          - result: { one-of: [{ services: [] }, { error: attribute-not-found }] }

  - id: service-by-uuid-instances
    title: A search by UUID finds every instance, over several responses and up to handle 0xFFFF
    rules: [disc.end]
    sig: [GATT/CL/GAD/BV-02-C]
    fresh: true
    database:
      - &instance { uuid: a100, characteristics: [{ uuid: a101, properties: [read] }] }
      - *instance
      - *instance
      - { uuid: a200 }
      - *instance
      - *instance
      - *instance
      - { id: top, uuid: a100, handle: 0xffff }
    steps:
      - call: { discover-services: { uuid: a100 } }
      - result: { services: 'filter(db.services, s => s.uuid == top.uuid)' }

  - id: included
    title: Included services with 16-bit UUIDs are found, primary and secondary alike
    rules: [disc.end, db.include]
    sig: [GATT/CL/GAD/BV-03-C]
    fresh: true
    matrix: { mtu: [23, 247] }
    database: *database
    steps:
      - *exchange
      - *know-services
      - result: ok
      - let: { service: host }
      - *no-loop
      - *find-included
      - result: { services: '[plain, helper, spare]' }

  - id: included-wide
    title: The 128-bit UUID of an included service is read from its declaration
    rules: [db.include, disc.end]
    sig: [GATT/CL/GAD/BV-03-C]
    fresh: true
    database: *database
    steps:
      - *know-services
      - result: ok
      - let: { service: wide-host }
      - *no-loop
      - *find-included
      - result:
          one-of:
            - services: '[wide, plain, mixed]'
            - services: '[plain, mixed, wide]'

  - id: included-none
    title: A service without includes gets none of its neighbour's
    rules: [disc.end]
    fresh: true
    database: *database
    steps:
      - *know-services
      - result: ok
      - let: { service: wide }
      - *no-loop
      - *find-included
      - result: { services: [] }

  - id: characteristics
    title: The characteristics of each service are found, with value handle, properties and UUID
    rules: [disc.end, db.char]
    sig: [GATT/CL/GAD/BV-04-C]
    fresh: true
    matrix: { mtu: [23, 247] }
    database: *database
    steps:
      - *exchange
      - *know-services
      - result: ok
      - for-each: { service: [mixed, plain, host, wide-host, spare] }
        steps:
          - *find-characteristics
          - result: { characteristics: service.characteristics }

  - id: characteristic-by-uuid
    title: A search by UUID finds that characteristic alone, and none from another service
    rules: [disc.end, db.char]
    sig: [GATT/CL/GAD/BV-05-C]
    fresh: true
    database: *database
    steps:
      - *know-services
      - result: ok
      - for-each: { wanted: 'concat(mixed.characteristics, wide.characteristics)' }
        if-empty: our server has no characteristic
        steps:
          - call: { discover-characteristics: { start: mixed.handle, end: mixed.end, uuid: wanted.uuid } }
          - result: { characteristics: 'filter(mixed.characteristics, c => c.uuid == wanted.uuid)' }

  - id: descriptors
    title: The descriptors of a characteristic are found in both formats, also in a range of one handle
    rules: [disc.end, info.list]
    sig: [GATT/CL/GAD/BV-06-C]
    fresh: true
    matrix: { mtu: [23, 247] }
    database: *database
    steps:
      - *exchange
      - *know-services
      - result: ok
      - let: { service: mixed }
      - *find-characteristics
      - result: ok
      - for-each: { owner: [described, single] }
        steps:
          - call: { discover-descriptors: { start: owner.handle + 1, end: owner.end } }
          - result: { descriptors: owner.descriptors }
