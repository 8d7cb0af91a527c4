suite: server/structure
role: server
tags: [structure]
cases:
  - id: service-first
    title: Every attribute is in a service
    rules: [db.service]
    steps:
      - assert: db.attributes.length > 0
        reason: the server has no attributes
      - assert: db.attributes[0].kind == 'service'
        reason: the first attribute is not a service declaration

  - id: service-declarations
    title: A service declaration holds a UUID of 2 or 16 octets
    rules: [db.service]
    steps:
      - for-each: { one: db.services }
        steps:
          - send: { read-request: { handle: one.handle } }
          - expect: { read-response: { value: [{ length: 2 }, { length: 16 }] } }

  - id: order-in-service
    title: A service holds its includes, then its characteristics, and nothing between
    rules: [db.service]
    steps:
      - for-each: { one: db.services }
        steps:
          - let: { inside: 'slice(one.attributes, 1)' }
          - let: { rest: 'slice(inside, one.includes.length, inside.length)' }
          - assert: "!some(rest, a => a.kind == 'include')"
            reason: an include comes after a characteristic
          - assert: "every(slice(rest, 0, 1), a => a.kind == 'declaration')"
            reason: an attribute belongs to no characteristic

  - id: open-declarations
    title: Every declaration can be read without security
    rules: [db.open, read.value]
    steps:
      - for-each: { one: { kind: [service, include, declaration] } }
        steps:
          - send: { read-request: { handle: one.handle } }
          - { expect: read-response, as: reply }
          - if: one.stable
            then:
              [{ assert: reply.value == one.value, rule: read.value, reason: Read gives another value than discovery }]

  - id: include-range
    title: An include gives the first and last handle of a service
    rules: [db.include]
    sig: [GATT/SR/GAD/BV-03-C]
    steps:
      - for-each: { one: db.includes }
        steps:
          - assert: one.length == 4 || one.length == 6
            reason: an include is neither 4 nor 6 octets long
          - let: { from: 'number(slice(one.value, 0, 2))', to: 'number(slice(one.value, 2, 4))' }
          - assert: some(db.services, s => s.handle == from && s.end <= to)
            reason: the range does not start at a service and cover it
          - assert: '!some(db.services, s => s.handle > from && s.handle <= to)'
            reason: the range reaches into the next service

  - id: include-uuid
    title: An include repeats the service's UUID if that is 16-bit, and otherwise has none
    rules: [db.include]
    sig: [GATT/SR/GAD/BV-03-C]
    steps:
      - for-each: { one: db.includes, included: 'filter(db.services, s => s.handle == number(slice(one.value, 0, 2)))' }
        if-empty: the include names no service
        steps:
          - let: { given: 'slice(one.value, 4, one.length)' }
          # A 16-bit UUID may have been declared in its long form.
          - assert: given.length == 2 && uuid(given) == included.uuid || given.length == 0 && included.length == 16
            reason: an include does not repeat its service's 16-bit UUID, or gives a UUID that it must leave out

  - id: include-cycles
    title: No service includes itself, directly or through others
    rules: [db.include]
    steps:
      - let: { circling: db.services, count: -1 }
      - while: circling.length != count
        steps:
          - let: { count: circling.length }
          - let:
              circling: 'filter(circling, s => some(s.includes, i => some(circling, t => t.handle == number(slice(i.value, 0, 2)))))'
      - assert: map(circling, s => s.handle) == []
        reason: a service includes itself, directly or through others

  - id: value-handles
    title: A characteristic declaration points at the attribute that follows it
    rules: [db.char]
    steps:
      - for-each: { one: { kind: declaration } }
        steps:
          - assert: one.length == 5 || one.length == 19
            reason: a characteristic declaration is neither 5 nor 19 octets long
          - assert: one.end > one.handle
            reason: the declaration has no value after it
          - assert: number(slice(one.value, 1, 3)) == one.characteristic.handle
            reason: a characteristic declaration does not point at the attribute that follows it

  - id: value-types
    title: A characteristic's value has the type that its declaration gives
    rules: [db.char]
    steps:
      - for-each: { one: db.characteristics }
        steps:
          - assert: slice(one.declaration.value, 3, 19) == octets(one.type) || slice(one.declaration.value, 3, 19) == octets(wide(one.type))
            reason: a characteristic's value does not have the type that its declaration gives

  - id: read-property
    title: A value with the Read property is refused only for security, or by the application
    rules: [db.readable]
    steps:
      # A device that is not discoverable may hide its name.
      - for-each:
          { one: { kind: value, properties: [read], where: one.type != device-name, in-words: other than Device Name } }
        steps:
          # The survey has read a stable value twice.
          - if: one.stable
            then: [{ assert: one.readable, reason: a value with the Read property cannot be read }]
            else:
              - send: { read-request: { handle: one.handle } }
              - expect:
                  one-of:
                    - read-response
                    - error-response: { handle: one.handle, error: [security, application] }

  - id: no-read-property
    title: A value without the Read property cannot be read
    rules: [db.readable]
    sig: [GATT/SR/GAR/BI-01-C]
    steps:
      - for-each: { one: { kind: value, lacks: [read] } }
        steps:
          - send: { read-request: { handle: one.handle } }
          - expect: { error-response: { handle: one.handle, error: [read-not-permitted, security, application] } }

  - id: required-descriptors
    title: A characteristic has the descriptors that its properties call for
    rules: [db.desc]
    steps:
      - for-each: { one: db.characteristics }
        steps:
          - let: { types: 'map(one.descriptors, d => d.type)' }
          - assert: (one.properties & 0x30) == 0 || contains(types, cccd)
            reason: it notifies or indicates, but has no CCCD
          - assert: (one.properties & 0x01) == 0 || contains(types, sccd)
            reason: it broadcasts, but has no SCCD
          - assert: (one.properties & 0x80) == 0 || contains(types, extended-properties)
            reason: it has extended properties, but no descriptor for them

  - id: single-descriptors
    title: Only presentation formats repeat in a characteristic, and then with an aggregate format
    rules: [db.desc]
    steps:
      - for-each: { one: { kind: value, where: one.end > one.handle, in-words: with a descriptor } }
        steps:
          - for-each: { type: '[extended-properties, user-description, cccd, sccd, aggregate-format]' }
            steps:
              - assert: filter(one.descriptors, d => d.type == type).length <= 1
                reason: a characteristic has more than one of a descriptor that it may have only once
          - assert: filter(one.descriptors, d => d.type == presentation-format).length <= 1 || some(one.descriptors, d => d.type == aggregate-format)
            reason: a characteristic has several Presentation Formats and no Aggregate Format

  - id: descriptor-forms
    title: The descriptors of a fixed form can be read without authentication, and have their length
    rules: [db.desc]
    sig: [GATT/SR/GAR/BV-06-C]
    steps:
      - for-each:
          one: 'filter(db.descriptors, d => contains([extended-properties, cccd, sccd, presentation-format], d.type))'
        if-empty: the device has no descriptor of a type whose length is fixed
        steps:
          - send: { read-request: { handle: one.handle } }
          - expect:
              one-of:
                - read-response: { value: { length: 'one.type == presentation-format ? 7 : 2' } }
                - error-response: { error: [insufficient-encryption, encryption-key-size-too-short, application] }
                  verdict: skip
                  reason: the descriptor needs encryption, or the application refuses it
