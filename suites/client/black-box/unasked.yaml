suite: client/black-box/unasked
role: client
black-box: only
tags: [concurrency]
anchors:
  # No application can be waiting for an update of a handle that does not exist.
  - &find-unused
    let: { unused: last(db.unused) }
  - &notified
    let: { notified: 'find(client.subscribes, c => (c.properties & 0x30) == 0x10)' }
  - &subscribes
    assert: notified != null
    otherwise: skip
    reason: the client subscribes to no notifications
  - &notify
    send: { handle-value-notification: { handle: notified, value: 'slice(notified.value, 0, mtu - 3)' } }
  - &notify-unused
    - send: { handle-value-notification: { handle: unused, value: '00' } }
  - &indicate-unused
    send: { handle-value-indication: { handle: unused, value: '00' } }
  - &confirmed
    expect: handle-value-confirmation
    rule: ind.confirm
    within: short
  - &a-read
    expect: { one-of: [read-request, read-blob-request, read-multiple-request, read-multiple-variable-request] }
cases:
  - id: notification-during-discovery
    title: A notification in the middle of discovery is not taken for the response
    rules: [txn.interleave, txn.one]
    steps:
      - *find-unused
      - script: { on: read-by-group-type-request, times: 1, before: *notify-unused, delay: 50ms }
      - script: { on: read-by-type-request, times: 1, before: *notify-unused, delay: 50ms }
      - script: { on: find-information-request, times: 1, before: *notify-unused, delay: 50ms }
      - watch: usual-work

  - id: notification-during-access
    title: A notification in the middle of a read or a write is not taken for the response
    rules: [txn.interleave, txn.one]
    mtu: 23
    steps:
      - *find-unused
      - script: { on: read-request, times: 1, before: *notify-unused, delay: 50ms }
      - script: { on: read-blob-request, times: 1, before: *notify-unused, delay: 50ms }
      - script: { on: write-request, times: 1, before: *notify-unused, delay: 50ms }
      - script: { on: prepare-write-request, times: 1, before: *notify-unused, delay: 50ms }
      - watch: usual-work

  - id: indication-during-read
    title: An indication in the middle of a read is confirmed, and is not taken for the response
    rules: [txn.interleave, ind.confirm]
    steps:
      - *find-unused
      - script: { on: read, times: 1, before: [*indicate-unused], delay: 50ms }
      - *a-read
      - *confirmed
      - watch: usual-work

  - id: request-during-write
    title: The peer's request in the middle of a write is answered, and is not taken for the response
    rules: [txn.interleave, txn.answer]
    steps:
      - script: { on: write-request, times: 1, before: [{ send: { read-request: { handle: 0x0001 } } }], delay: 50ms }
      - expect: write-request
      - expect: { one-of: [read-response, { error-response: { request: read-request } }] }
        rule: txn.answer
        within: short
      - watch: usual-work

  - id: notification-before-response
    title: A notification that overtakes the response to the CCCD write is not taken for it
    rules: [txn.one, txn.interleave]
    steps:
      - *notified
      - *subscribes
      - script: { on: { write: notified.cccd }, times: 1, before: [*notify], delay: 200ms }
      - watch: to-end

  - id: notification-burst
    title: Notifications that come together get no confirmation, and the client still answers after them
    rules: [ind.confirm, txn.reply]
    steps:
      - *find-unused
      - *notified
      - *subscribes
      - expect: { write-request: { handle: notified.cccd } }
      - for-each: { n: 'range(1, 40)' }
        steps: [*notify]
      - expect: silence
      - *indicate-unused
      - *confirmed

  - id: every-request
    title: Each kind of request from the peer is answered, if only with an error
    rules: [txn.answer]
    steps:
      # No attribute has handle 0, so none of these changes anything.
      - send: { read-by-type-request: { start: 0x0001, end: 0xffff, type: device-name } }
      - { expect: { one-of: [read-by-type-response, error-response] }, within: short }
      - send: { find-by-type-value-request: { start: 0x0001, end: 0xffff, type: primary-service, value: 01 18 } }
      - { expect: { one-of: [find-by-type-value-response, error-response] }, within: short }
      - send: { read-blob-request: { handle: 0x0000, offset: 0 } }
      - &refused { expect: error-response, within: short }
      - send: { read-multiple-request: { handles: [0x0000, 0x0000] } }
      - *refused
      - send: { write-request: { handle: 0x0000, value: '00' } }
      - *refused
      - send: { prepare-write-request: { handle: 0x0000, offset: 0, value: '00' } }
      - *refused
      - send: { execute-write-request: { flags: 0 } }
      - { expect: { one-of: [execute-write-response, error-response] }, within: short }
