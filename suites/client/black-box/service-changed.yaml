suite: client/black-box/service-changed
role: client
black-box: only
tags: [updates]
anchors:
  - &changed
    let: { changed: 'find(db.characteristics, c => c.uuid == service-changed)' }
  - &indicate
    send: { handle-value-indication: { handle: changed, value: 0100 ffff } }
  - &confirmed
    expect: handle-value-confirmation
    rule: ind.confirm
    within: short
cases:
  - id: discovers-again
    title: After Service Changed, a subscribed client discovers again if it goes on using the services
    rules: [cache.valid, ind.confirm]
    steps:
      - *changed
      - assert: changed != null && contains(client.subscribes, changed)
        otherwise: skip
        reason: the client does not subscribe to Service Changed
      - expect: { write-request: { handle: changed.cccd } }
      - *indicate
      - *confirmed
      - let: { told: client.sent.length }
      - watch: to-end
      # Requests that were on their way do not count against it, and nor does a hash that shows no change.
      - let:
          later: slice(client.sent, told)
          checks: filter(later, r => r.start != null || r.attribute.type == database-hash)
          uses: filter(later, r => r.handle != null && r.previous.handle != r.handle)
      - { assert: checks.length > 0 || uses.length > 2, otherwise: skip, reason: the client does too little afterwards }
      - assert: checks.length > 0
        reason: the client goes on with the handles that it had

  - id: during-discovery
    title: Service Changed in the middle of discovery is confirmed, and begins no second request
    rules: [txn.one, ind.confirm]
    steps:
      - *changed
      - { assert: changed != null, otherwise: skip, reason: the profile has no Service Changed }
      - script:
          {
            on: &search { read-by-type-request: { type: characteristic } },
            times: 1,
            before: [*indicate],
            delay: 200ms,
          }
      - expect: *search
      - *confirmed
      - watch: to-end
