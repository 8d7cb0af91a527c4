suite: server/robust-caching
role: server
tags: [caching]
anchors:
  # The method does not matter here, so it is the quickest.
  - &bond
    if: true
    then:
      # A black box keeps its bond for the rest of the run, so there it is made as the run says.
      - { if: link.driven, then: [{ agent: { secure-connections: false } }] }
      - procedure: secure
      - { result: ok, otherwise: skip, reason: the target does not pair so }
      - { assert: link.bonded, otherwise: skip, reason: the target does not bond }
  - &come-back
    if: true
    then:
      - reconnect
      - procedure: encrypt
      - { result: ok, otherwise: skip, reason: the target does not encrypt with its bond }
  # A server with both the hash and Service Changed has to support robust caching.
  - &needs
    hash: { kind: value, uuid: database-hash }
    changed: { kind: value, uuid: service-changed }
    features: { kind: value, uuid: client-supported-features }
    store: { kind: value, driven: true, properties: [read, write], storage: true, longer-than: 0, shorter-than: 19 }
  - &enable
    if: true
    then:
      - send: { write-request: { handle: features, value: 01 } }
      - expect: write-response
      - let: { added: false }
  - &change
    if: true
    then:
      - { if: added, then: [{ call: remove-service }], else: [{ call: add-service }] }
      - result: ok
      - let: { added: '!added' }
  - &read { send: { read-request: { handle: store } } }
  - &out-of-sync { expect: { error-response: { error: database-out-of-sync } } }
  - &refused { if: true, then: [*read, *out-of-sync] }
  - &served { if: true, then: [*read, { expect: { read-response: { value: store.value } } }] }
  - &read-hash
    if: true
    then:
      - send: { read-by-type-request: { start: 0x0001, end: 0xffff, type: database-hash } }
      - expect: read-by-type-response
  - &subscribe
    if: true
    then: [{ send: { write-request: { handle: changed.cccd, value: 0200 } } }, { expect: write-response }]
  - &indicated { expect: { handle-value-indication: { handle: changed } }, rule: sc.send }
cases:
  - id: reads
    title: After each change, the first read of any kind gets Database Out Of Sync and the next is served
    rules: [rc.error, rc.aware]
    sig: [GATT/SR/GAS/BV-05-C]
    unpaired: true
    needs: *needs
    steps:
      - *enable
      - for-each: { kind: '[1, 2, 3]' }
        steps:
          - *change
          - { if: kind == 1, then: [*read] }
          - { if: kind == 2, then: [{ send: { read-blob-request: { handle: store, offset: 0 } } }] }
          - { if: kind == 3, then: [{ send: { read-multiple-request: { handles: [store.declaration, store] } } }] }
          - *out-of-sync
          - *served

  - id: read-multiple-variable
    title: Read Multiple Variable Length gets Database Out Of Sync after a change
    rules: [rc.error]
    sig: [GATT/SR/GAS/BV-08-C]
    unpaired: true
    needs: *needs
    steps:
      - &variable { send: { read-multiple-variable-request: { handles: [store.declaration, store] } } }
      - expect:
          one-of:
            - read-multiple-variable-response
            - { error-response: { error: { not: transient } }, verdict: skip, reason: the request is not served }
        rule: txn.answer
        within: short
      - *enable
      - *change
      - *variable
      - *out-of-sync

  - id: writes
    title: After a change, a write or a prepared write gets Database Out Of Sync and has no effect
    rules: [rc.error]
    sig: [GATT/SR/GAS/BV-05-C]
    unpaired: true
    needs: *needs
    steps:
      - *enable
      - *change
      - send: { write-request: { handle: store, value: invert(store.value) } }
      - *out-of-sync
      - *served
      - *change
      - send: { prepare-write-request: { handle: store, offset: 0, value: invert(store.value) } }
      - *out-of-sync
      - send: { execute-write-request: { flags: 1 } }
      - expect: { one-of: [execute-write-response, error-response] }
      - *served

  - id: read-by-type
    title: After a change, reading by type in part of the handle range gets Database Out Of Sync
    rules: [rc.error]
    sig: [GATT/SR/GAS/BV-05-C]
    unpaired: true
    needs: *needs
    steps:
      - *enable
      - for-each: { span: '[[store.handle, store.handle], [1, 0xfffe], [2, 0xffff]]' }
        steps:
          - *change
          - send: { read-by-type-request: { start: 'span[0]', end: 'span[1]', type: store.uuid } }
          - *out-of-sync
          - *served

  - id: discovery-goes-on
    title: A change-unaware client can discover, and read by type over all handles, and is still unaware afterwards
    rules: [rc.error, rc.aware]
    unpaired: true
    needs: *needs
    steps:
      - *enable
      - *change
      - let: { start: store.service.handle, end: store.end }
      - send: { read-by-group-type-request: { start: start, end: end, type: primary-service } }
      - &not-out-of-sync
        expect:
          one-of:
            - read-by-group-type-response
            - read-by-type-response
            - find-information-response
            - error-response: { error: { not: database-out-of-sync } }
      - for-each: { wanted: '[include, characteristic]' }
        steps: [{ send: { read-by-type-request: { start: start, end: end, type: wanted } } }, *not-out-of-sync]
      - send: { find-information-request: { start: start, end: end } }
      - *not-out-of-sync
      - send: { read-by-type-request: { start: 0x0001, end: 0xffff, type: store.uuid } }
      - *not-out-of-sync
      - *refused

  - id: commands-dropped
    title: A Write Command is ignored until the client is change-aware, which takes a request
    rules: [rc.error, rc.aware]
    sig: [GATT/SR/GAS/BV-05-C]
    unpaired: true
    needs:
      <<: *needs
      store:
        kind: value
        driven: true
        properties: [read, write, write-without-response]
        storage: true
        longer-than: 0
        shorter-than: 19
    steps:
      - *enable
      - *change
      - &command { send: { write-command: { handle: store, value: invert(store.value) } } }
      - *refused
      - *command
      - *served
      - *command
      - event: { written: { handle: store, value: invert(store.value) } }

  - id: updates-held
    title: A change-unaware client is sent no notification or indication until it is aware
    rules: [rc.error]
    unpaired: true
    matrix: { bits: [1, 2] }
    needs:
      <<: *needs
      source:
        {
          kind: value,
          driven: true,
          where: '(source.properties & 0x30) == bits << 4',
          in-words: that sends only this kind of update,
        }
    steps:
      - *enable
      - send: { write-request: { handle: source.cccd, value: u16(bits) } }
      - expect: write-response
      - *change
      - if: bits == 1
        then: [{ call: { notify: { handle: source, value: a1b2 } } }]
        else: [{ call: { indicate: { handle: source, value: a1b2 } } }]
      - result: { one-of: [ok, { failed: any }, pending] }
      - expect-none: { handle-value-notification: { handle: source, value: a1b2 } }
      - expect-none: { handle-value-indication: { handle: source, value: a1b2 } }
      - *read-hash
      - *served
      - if: bits == 1
        then:
          - call: { notify: { handle: source, value: c3d4 } }
          - expect: { handle-value-notification: { handle: source, value: c3d4 } }
        else:
          - call: { indicate: { handle: source, value: c3d4 } }
          - expect: { handle-value-indication: { handle: source, value: c3d4 } }

  - id: only-if-enabled
    title: A client that has not enabled robust caching is served after a change
    rules: [rc.error]
    unpaired: true
    needs: *needs
    steps:
      - let: { added: false }
      - *change
      - *served
      - send: { write-request: { handle: features, value: 04 } }
      - expect: write-response
      - *change
      - *served

  - id: aware-by-hash
    title: Reading the hash makes a client change-aware, unless the database changes again
    rules: [rc.aware]
    sig: [GATT/SR/GAS/BV-06-C]
    unpaired: true
    needs: *needs
    steps: [*enable, *change, *read-hash, *served, *change, *read-hash, *change, *refused]

  - id: aware-by-confirmation
    title: Confirming Service Changed makes a client change-aware
    rules: [rc.aware]
    sig: [GATT/SR/GAS/BV-06-C]
    unpaired: true
    needs: *needs
    # The wait is for a server that tells of one change in several indications.
    steps: [*enable, *subscribe, *change, *indicated, { wait: 200ms }, *served]

  - id: unaware-until-confirmed
    title: A client that has not yet confirmed Service Changed is still change-unaware
    rules: [rc.aware]
    tags: [broken-off]
    unpaired: true
    confirmations: manual
    needs: *needs
    steps: [*enable, *subscribe, *change, *indicated, *refused]

  - id: per-client
    title: One client becoming change-aware leaves another unaware
    rules: [rc.state]
    needs: *needs
    steps:
      - connect: second
      - *enable
      - { send: { write-request: { handle: features, value: 01 } }, on: second }
      - { expect: write-response, on: second }
      - *change
      - *refused
      - *served
      - { <<: *read, on: second }
      - { <<: *out-of-sync, on: second }

  - id: unbonded-connects-aware
    title: Without a bond, a client is change-aware on its next connection
    rules: [rc.state]
    unpaired: true
    needs: *needs
    steps: [*enable, *change, reconnect, *enable, *served]

  - id: bonded-returns-unaware
    title: A bonded client is change-unaware after a change in its absence, and stays aware once it has caught up
    rules: [rc.state, rc.aware]
    sig: [GATT/SR/GAS/BV-07-C]
    needs: *needs
    steps:
      [*bond, *enable, *come-back, *served, disconnect, *change, *come-back, *refused, *served, *come-back, *served]

  - id: bonded-after-update
    title: A bonded client is change-unaware when the server has started with other services
    rules: [rc.state]
    sig: [GATT/SR/GAS/BV-07-C]
    needs: *needs
    steps:
      - *bond
      - *enable
      - disconnect
      - call: { restart: { add-service: true } }
      - result: ok
      - *come-back
      - *refused

  - id: refused-again
    title: A bonded client that leaves right after Database Out Of Sync gets it again
    rules: [rc.error, rc.state]
    needs: *needs
    steps: [*bond, *enable, *change, *refused, *come-back, *refused]
