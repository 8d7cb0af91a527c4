suite: server/standard-services
role: server
tags: [structure]
cases:
  - id: one-gap-service
    title: There is exactly one GAP service, and it is primary
    rules: [db.gap]
    steps:
      - assert: map(filter(db.services, s => s.uuid == gap-service), s => s.type) == [primary-service]
        reason: there is not exactly one GAP service, or it is not primary

  - id: device-name
    title: The GAP service has one Device Name, of up to 248 octets
    rules: [db.gap]
    needs:
      gap: { kind: service, uuid: gap-service }
    steps:
      - let: { names: 'filter(gap.characteristics, c => c.type == device-name)' }
      - assert: names.length == 1
        reason: the GAP service does not have exactly one Device Name
      - if: names[0].stable
        then:
          - assert: names[0].length <= 248
            reason: the Device Name is longer than 248 octets

  - id: appearance
    title: The GAP service has one Appearance, of 2 octets
    rules: [db.gap]
    needs:
      gap: { kind: service, uuid: gap-service }
    steps:
      - let: { found: 'filter(gap.characteristics, c => c.type == appearance)' }
      - assert: found.length == 1
        reason: the GAP service does not have exactly one Appearance
      - send: { read-request: { handle: 'found[0].handle' } }
      - expect:
          one-of:
            - read-response: { value: { length: 2 } }
            - error-response: { error: security }

  - id: one-gatt-service
    title: There is no more than one GATT service
    rules: [db.gatt]
    steps:
      - assert: filter(db.services, s => s.uuid == gatt-service).length <= 1
        reason: there is more than one GATT service

  - id: gatt-service-present
    title: There is a GATT service
    rules: [db.gatt-present]
    steps:
      - assert: some(db.services, s => s.uuid == gatt-service)
        reason: there is no GATT service

  - id: service-changed-form
    title: There is at most one Service Changed, which indicates and does nothing else
    rules: [sc.form]
    needs:
      changed: { kind: value, type: service-changed }
    steps:
      - assert: filter(db.characteristics, c => c.type == service-changed).length == 1
        reason: there is more than one Service Changed characteristic
      - assert: changed.service.uuid == gatt-service
        reason: Service Changed is outside the GATT service
      - assert: changed.properties == 0x20
        reason: the properties of Service Changed are not Indicate alone

  - id: service-changed-unreadable
    title: Service Changed cannot be read
    rules: [sc.form]
    needs:
      changed: { kind: value, type: service-changed }
    steps:
      - send: { read-request: { handle: changed.handle } }
      - expect: { error-response: { handle: changed.handle, error: [read-not-permitted, security, application] } }
