suite: client/broken-discovery
role: client
tags: [discovery, robustness, malformed]
anchors:
  - &database
    - id: subject
      uuid: a100
      handle: 0x0010
      includes: [other]
      characteristics:
        - { id: first, uuid: a101, properties: [read], descriptors: [{ uuid: a1d1 }, { uuid: a1d2 }, { uuid: a1d3 }] }
        - { uuid: a102, properties: [read] }
    - { id: other, uuid: a200, handle: 0x0020, characteristics: [{ uuid: a201, properties: [read] }] }
  - &looping
    - fail: the client keeps asking a server that makes no progress
  # Any result will do, and so will hanging up or waiting for the request to time out.
  - &finishes
    result: { one-of: [ok, { failed: any }] }
    within: transaction
  # Each request for services gets `pdu`.
  - &services
    - script: { on: &services-request read-by-group-type-request, reply: { raw: pdu } }
    - script: { on: *services-request, after: 100, before: *looping }
    - reconnect
    - call: discover
    - *finishes
    - disconnect
  # Each request for characteristics gets `pdu`.
  - &characteristics
    - script:
        {
          on:
            &characteristics-request { read-by-type-request: { type: characteristic, end: { at-least: subject.end } } },
          reply: { raw: pdu },
        }
    - script: { on: *characteristics-request, after: 100, before: *looping }
    - reconnect
    - call: discover
    - *finishes
    - disconnect
  # Each request for descriptors gets `pdu`.
  - &descriptors
    - script:
        {
          on:
            &descriptors-request {
              find-information-request: { start: { at-most: first.end }, end: { at-least: first.end } },
            },
          reply: { raw: pdu },
        }
    - script: { on: *descriptors-request, after: 100, before: *looping }
    - reconnect
    - call: discover
    - *finishes
    - disconnect
cases:
  - id: services-repeat
    title: Discovery ends when the server lists the same services again and again
    rules: [proc.ends, disc.end]
    black-box: also
    fresh: true
    database: *database
    steps:
      - for-each:
          pdu:
            - hex('1106 1000 1900 00a1') # whatever the start handle
        steps: *services

  - id: services-backwards
    title: Discovery ends when service handles run backwards
    rules: [proc.ends, disc.end]
    black-box: also
    fresh: true
    database: *database
    steps:
      - for-each:
          pdu:
            - hex('1106 1000 0500 00a1') # it ends before it starts
            - hex('1106 2000 2200 00a2 1000 1900 00a1') # descending
        steps: *services

  - id: services-wrap
    title: Discovery ends when service handles wrap to 0
    rules: [proc.ends, disc.end]
    black-box: also
    fresh: true
    database: *database
    steps:
      - for-each:
          pdu:
            - hex('1106 1000 0000 00a1') # it ends at 0x10000
            - hex('1106 1000 ffff 00a1 0000 0000 00a2') # another follows 0xFFFF
        steps: *services

  - id: services-empty
    title: Discovery ends on a list of no services
    rules: [proc.ends, disc.end]
    black-box: also
    tags: [undersized]
    fresh: true
    database: *database
    steps:
      - for-each:
          pdu:
            - hex('1106') # no entry
            - hex('11') # no length
        steps: *services

  - id: services-malformed
    title: Discovery ends on a list of services with a wrong entry length
    rules: [proc.ends, disc.end]
    black-box: also
    tags: [undersized]
    fresh: true
    database: *database
    steps:
      - for-each:
          pdu:
            - hex('1100 1000 ffff 00a1') # 0
            - hex('1103 1000 ff') # too short for the handles
            - hex('1107 1000 ffff 00a1 00') # a UUID of 3 octets
            - hex('1114 1000 ffff 00a1') # longer than the PDU
        steps: *services

  - id: services-refused
    title: Discovery ends when every request for services is refused
    rules: [proc.ends, disc.end]
    black-box: also
    fresh: true
    database: *database
    steps:
      - for-each:
          pdu:
            - hex('0110 0100 0e') # Unlikely Error
            - hex('0110 0100 06') # Request Not Supported
        steps: *services

  - id: characteristics-repeat
    title: Discovery ends when the server lists the same characteristic again and again
    rules: [proc.ends, disc.end]
    black-box: also
    fresh: true
    database: *database
    steps:
      - for-each:
          pdu:
            - hex('0907 1200 02 1300 01a1') # whatever the start handle
        steps: *characteristics

  - id: characteristics-astray
    title: Discovery ends when a characteristic lies outside its service
    rules: [proc.ends, disc.end]
    black-box: also
    fresh: true
    database: *database
    steps:
      - for-each:
          pdu:
            - hex('0907 ffff 02 0000 01a1') # its value wraps to 0
            - hex('0907 1700 02 1800 02a1 0200 02 0300 01a1') # descending
        steps: *characteristics

  - id: characteristics-malformed
    title: Discovery ends on an empty or malformed list of characteristics
    rules: [proc.ends, disc.end]
    black-box: also
    tags: [undersized]
    fresh: true
    database: *database
    steps:
      - for-each:
          pdu:
            - hex('0907') # no entry
            - hex('0900 1200 02 1300 01a1') # an entry length of 0
            - hex('0904 1200 02 13') # a declaration of 2 octets
            - hex('0907 1200 02 1300 01') # cut short
        steps: *characteristics

  - id: descriptors-repeat
    title: Discovery ends when the server lists the same descriptor again and again
    rules: [proc.ends, disc.end]
    black-box: also
    fresh: true
    database: *database
    steps:
      - for-each:
          pdu:
            - hex('0501 1400 d1a1') # whatever the start handle
            - hex('0501 1500 d2a1 0000 d1a1') # descending to 0
        steps: *descriptors

  - id: descriptors-malformed
    title: Discovery ends on an empty or malformed list of descriptors
    rules: [proc.ends, disc.end]
    black-box: also
    tags: [undersized]
    fresh: true
    database: *database
    steps:
      - for-each:
          pdu:
            - hex('0501') # no entry
            - hex('0503 1400 d1a1') # an unknown format
            - hex('0502 1400 d1a1') # too short for its format
        steps: *descriptors

  - id: search-repeats
    title: A search by UUID ends when the server lists the same service again and again, or none
    rules: [proc.ends, disc.end]
    black-box: also
    fresh: true
    database: *database
    steps:
      - for-each: { pdu: ["hex('07 1000 1900')", "hex('07 1000 0000')", "hex('07')"] }
        steps:
          - script: { on: find-by-type-value-request, reply: { raw: pdu } }
          - script: { on: find-by-type-value-request, after: 100, before: *looping }
          - reconnect
          - call: { discover-services: { uuid: a100 } }
          - *finishes
          - expect: find-by-type-value-request
            within: 100ms
            otherwise: skip
            reason: the client searches by listing all services
          - disconnect

  - id: includes-broken
    title: A search for includes ends when they repeat, are malformed or point nowhere
    rules: [proc.ends, db.include]
    fresh: true
    database: *database
    steps:
      - for-each:
          pdu:
            - hex('0908 1100 2000 2200 00a2') # whatever the start handle
            - hex('0904 1100 2000') # no end handle
            - hex('0906 1800 0070 0170') # a 128-bit UUID that cannot be read
        steps:
          - script: { on: &includes { read-by-type-request: { type: include } }, reply: { raw: pdu } }
          - script: { on: *includes, after: 100, before: *looping }
          - reconnect
          - call: discover-services
          - *finishes
          - call: { find-included: { start: subject.handle, end: subject.end } }
          - *finishes
          - disconnect
