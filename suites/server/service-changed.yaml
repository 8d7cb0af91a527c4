suite: server/service-changed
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
  - &needs {
      changed:
        {
          kind: value,
          uuid: service-changed,
          properties: [indicate],
          where: changed.cccd != null,
          in-words: that has a CCCD,
        },
    }
  - &subscribe
    if: true
    then: [{ send: { write-request: { handle: changed.cccd, value: 0200 } } }, { expect: write-response }]
  - &add { if: true, then: [{ call: { add-service: { or-announce: true } } }, { result: ok }] }
  - &remove { call: { remove-service: { or-announce: true } } }
  - &restart { if: true, then: [{ call: restart }, { result: ok }] }
  - &restart-with-more { if: true, then: [{ call: { restart: { add-service: true } } }, { result: ok }] }
  - &indicated
    expect: { handle-value-indication: { handle: changed, value: { length: 4 } } }
    as: indication
  - &not-indicated { expect-none: { handle-value-indication: { handle: changed } } }
  # The spare service ends with its only characteristic; its end group handle may lie further on.
  - &find-spare
    if: db.fixed
    # Such a stack announces a change of its last service.
    then: [{ let: { first: last(db.services).handle, final: last(db.attributes).handle } }]
    else:
      - procedure: { discover-services: { uuid: a900 } }
      - { result: { services: { length: 1 } }, as: found, otherwise: skip, reason: the added service is not found }
      - let: { first: 'found.services[0].handle' }
      - procedure: { discover-characteristics: { start: first, end: 'found.services[0].end' } }
      - { result: { characteristics: { length: 1 } }, as: inside, otherwise: skip, reason: the added service is empty }
      - let: { final: 'inside.characteristics[0].handle' }
  - &widen
    let:
      from: 'min(from, number(slice(indication.value, 0, 2)))'
      to: 'max(to, number(slice(indication.value, 2, 4)))'
  # One change may be told in several indications.
  - &covered
    if: true
    then:
      - let: { from: 0xffff, to: 0 }
      - *widen
      - while: from > first || to < final
        reason: the indicated range does not cover the changed service
        steps:
          - { <<: *indicated, reason: the indicated range does not cover the changed service }
          - *widen
      - { assert: from > 0, rule: sc.form, reason: the range starts at handle 0 }
  - &told { if: true, then: [*indicated, *find-spare, *covered] }
cases:
  - id: added
    title: A subscribed client is told of an added service, in a range that covers it
    rules: [sc.send, sc.form]
    sig: [GATT/SR/GAS/BV-01-C]
    needs: *needs
    steps: [*subscribe, *add, *told]

  - id: removed
    title: A subscribed client is told of a removed service, in a range that covers it
    rules: [sc.send, sc.form]
    needs: *needs
    steps: [*add, *find-spare, *subscribe, *remove, { result: ok }, *indicated, *covered]

  - id: only-subscribers
    title: A client that has not subscribed, or has unsubscribed, is not told
    rules: [cccd.value, sc.send]
    unpaired: true
    needs: *needs
    steps:
      - *add
      - *not-indicated
      - *subscribe
      - send: { write-request: { handle: changed.cccd, value: 0000 } }
      - expect: write-response
      - *remove
      - result: ok
      - *not-indicated

  - id: every-subscriber
    title: Each of two subscribed clients is told
    rules: [sc.send]
    needs: *needs
    steps:
      - connect: second
      - *subscribe
      - { send: { write-request: { handle: changed.cccd, value: 0200 } }, on: second }
      - { expect: write-response, on: second }
      - *add
      - *indicated
      - { <<: *indicated, on: second }

  - id: on-reconnection
    title: A bonded client is told of a change that was made while it was away
    rules: [sc.send]
    sig: [GATT/SR/GAS/BV-01-C]
    needs: *needs
    steps: [*bond, *subscribe, disconnect, *add, *come-back, *told]

  - id: after-update
    title: A bonded client is told when the server has started with other services
    rules: [sc.send]
    needs: *needs
    steps: [*bond, *subscribe, disconnect, *restart-with-more, *come-back, *told]

  - id: pending-over-restart
    title: A change that a bonded client has yet to hear of outlasts a further restart
    rules: [sc.send]
    needs: *needs
    steps: [*bond, *subscribe, disconnect, *restart-with-more, *restart, *come-back, *told]

  - id: bonded-non-subscriber
    title: A bonded client that has not subscribed is not told on its return
    rules: [cccd.value, sc.send]
    needs: *needs
    steps: [*bond, disconnect, *add, *come-back, *not-indicated]

  - id: once
    title: A bonded client that has confirmed a change is not told of it again
    rules: [sc.needless]
    needs: *needs
    steps:
      - *bond
      - *subscribe
      - *add
      - { <<: *indicated, otherwise: skip, reason: the change was not indicated }
      - *find-spare
      - *come-back
      - *not-indicated

  - id: unconfirmed
    title: A bonded client that left without confirming a change is told again
    rules: [sc.unconfirmed]
    tags: [broken-off]
    confirmations: manual
    needs: *needs
    steps:
      - *bond
      - *subscribe
      - *add
      - { <<: *indicated, otherwise: skip, reason: the change was not indicated }
      - *come-back
      - { <<: *indicated, within: short }
