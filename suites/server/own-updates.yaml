# Nothing makes a black box send an update, so these cases prompt it as a client can, listen, and judge what comes.
suite: server/own-updates
role: server
tags: [updates]
anchors:
  - &subscribe
    for-each:
      {
        source:
          { kind: value, where: '(source.properties & (kind << 4)) != 0', in-words: that sends this kind of update },
      }
    limit: 40
    steps:
      - send: { write-request: { handle: source.cccd.handle, value: u16(kind) } }
      - expect: write-response
      - let: { enabled: 'concat(enabled, [source.handle])' }
  # Many devices send an update when the value is read or written.
  - &prompt
    for-each:
      { source: { kind: value, where: '(source.properties & 0x30) != 0', in-words: that can notify or indicate } }
    limit: 12
    optional: true
    steps:
      - send: { read-request: { handle: source.handle } }
      - expect: { one-of: [read-response, error-response] }
      - if: source.storage && (source.properties & 8) != 0 && source.length <= mtu - 3
        then:
          - send: { write-request: { handle: source.handle, value: source.value } }
          - expect: { one-of: [write-response, error-response] }
  # A sensor often reports once a second, or less often still.
  - &linger { if: unhurried, then: [{ wait: 5s }] }
  # Takes the updates since the case began, until there is a pause.
  - &judge
    while: left > 0
    steps:
      - let: { left: left - 1 }
      - expect:
          one-of:
            - handle-value-notification: {}
              then:
                - assert: kind == 1 && contains(enabled, update.handle)
                  reason: a notification came for a handle whose notifications are not enabled
            - handle-value-indication: {}
              then:
                # Widely used stacks indicate Service Changed to every client.
                - assert: >-
                    kind == 2 && contains(enabled, update.handle) ||
                    some(db.characteristics, c => c.handle == update.handle && c.uuid == service-changed)
                  reason: an indication came for a handle whose indications are not enabled
            - multiple-handle-value-notification: {}
              verdict: fail
              rule: ntf.multi
              reason: the client has not opted in to multiple notifications
            - { no-reply: {}, then: [{ let: { left: 0 } }] }
        as: update
        within: 300ms
cases:
  - id: none-unasked
    title: A client that has subscribed to nothing gets no update
    rules: [cccd.value]
    fresh: true
    steps:
      - let: { kind: 0, enabled: '[]', left: 4 }
      - *prompt
      - *linger
      - *judge

  - id: only-what-is-enabled
    title: An update is of the kind that was enabled, and names the value of a characteristic that offers it
    rules: [cccd.value, pdu.format]
    fresh: true
    matrix: { kind: [1, 2] }
    steps:
      - let: { enabled: '[]' }
      - *subscribe
      - *prompt
      - *linger
      - let: { left: 2 * enabled.length + 2 }
      - *judge

  - id: none-after-unsubscribing
    title: Updates stop when the CCCDs are cleared
    rules: [cccd.value]
    steps:
      - let: { enabled: '[]' }
      - for-each: { kind: '[1, 2]' }
        steps: [*subscribe]
      - for-each:
          {
            source:
              { kind: value, where: 'contains(enabled, source.handle)', in-words: whose updates could be turned on },
          }
        steps:
          - send: { write-request: { handle: source.cccd.handle, value: 0000 } }
          - expect: write-response
      # What was already queued may still come.
      - wait: 100ms
      - send: { read-request: { handle: 0x0000 } }
      - expect: error-response
      - wait: 300ms
      - *linger
      - expect-none: handle-value-notification
      - expect-none: handle-value-indication
      - for-each:
          {
            source:
              { kind: value, where: 'contains(enabled, source.handle)', in-words: whose updates could be turned on },
          }
        limit: 12
        steps:
          - send: { read-request: { handle: source.handle } }
          - expect-none: handle-value-notification
          - expect: { one-of: [read-response, error-response] }

  - id: one-indication
    title: While an indication is unconfirmed, the target sends no other of its own accord
    rules: [txn.one]
    tags: [broken-off]
    confirmations: manual
    steps:
      - let: { kind: 2, enabled: '[]' }
      - *subscribe
      - *prompt
      - *linger
      # The monitor objects to a second one.
      - wait: 300ms
