suite: client/updates
role: client
tags: [updates]
anchors:
  # The value handles differ only in their high octet.
  - &peer
    notified: { handle: 0x0020, properties: [notify] }
    indicated: { properties: [indicate] }
    twin: { handle: 0x0120, properties: [notify] }
  - &subscribe
    call: { subscribe: notified }
  - &subscribe-indications
    call: { subscribe: { handle: indicated, indications: true } }
  - &notify
    send: { handle-value-notification: { handle: notified, value: value } }
  - &notified
    event: { notified: { handle: notified, value: value } }
  - &indicate
    send: { handle-value-indication: { handle: indicated, value: value } }
  - &indicated
    event: { notified: { handle: indicated, value: value } }
  - &confirmed
    expect: handle-value-confirmation
    rule: ind.confirm
    within: short
  - &enabled
    expect: { write-request: { handle: notified.cccd.handle, value: '0100' } }
    rule: cccd.value
  - &value
    let: { value: "hex('0102')" }
cases:
  - id: notification
    title: A subscription writes 0x0001 to the CCCD, and notifications then arrive unconfirmed, even empty ones
    rules: [ntf.deliver, cccd.value]
    sig: [GATT/CL/GAN/BV-01-C]
    peer: *peer
    steps:
      - *subscribe
      - result: ok
      - *enabled
      - for-each: { value: ["hex('01')", "hex('')", "hex('000100')"] }
        steps: [*notify, *notified]
      - expect-none: handle-value-confirmation

  - id: indication
    title: A subscription writes 0x0002 to the CCCD, and an indication then arrives and is confirmed once
    rules: [ntf.deliver, cccd.value, ind.confirm]
    sig: [GATT/CL/GAI/BV-01-C]
    peer: *peer
    steps:
      - *subscribe-indications
      - result: ok
      - expect: { write-request: { handle: indicated.cccd.handle, value: '0200' } }
        rule: cccd.value
      - *value
      - *indicate
      - *confirmed
      - *indicated
      - expect-none: handle-value-confirmation

  - id: notification-burst
    title: Notifications that come together all arrive, in order
    rules: [ntf.deliver]
    peer: *peer
    steps:
      - *subscribe
      - result: ok
      - for-each: &burst { value: 'map(range(1, 20), n => pattern(n, n))' }
        steps: [*notify]
      - for-each: *burst
        steps: [*notified]

  - id: same-value-again
    title: A notification that repeats the last value arrives again
    rules: [ntf.deliver]
    peer: *peer
    steps: [*subscribe, { result: ok }, *value, *notify, *notified, *notify, *notified]

  - id: indication-series
    title: Each of several indications is delivered and confirmed
    rules: [ind.confirm, ntf.deliver]
    black-box: also
    sig: [GATT/CL/GAI/BI-01-C]
    peer: *peer
    steps:
      - *subscribe-indications
      - result: ok
      - for-each: { value: ["hex('01')", "hex('')", "hex('02')", "hex('0304')"] }
        steps: [*indicate, *confirmed, *indicated]

  - id: one-octet-boundary
    title: A notification whose value, PDU or frame is about 256 octets long arrives whole
    rules: [ntf.deliver]
    mtu: 300
    peer: *peer
    steps:
      - { assert: mtu > 252, otherwise: skip, reason: the client's Rx MTU is too small }
      - *subscribe
      - result: ok
      - for-each: { value: 'map(range(248, min(257, mtu - 3)), n => pattern(n, n))' }
        if-empty: the MTU is too small for the lengths that it tries
        steps: [*notify, *notified]

  - id: two-subscriptions
    title: Each notification reaches the subscriber of its own handle only
    rules: [ntf.deliver]
    peer: *peer
    steps:
      - *subscribe
      - result: ok
      - call: { subscribe: twin }
      - result: ok
      - send: { handle-value-notification: { handle: twin, value: 'aa' } }
      - no-event: { notified: { handle: notified } }
      - event: { notified: { handle: twin, value: 'aa' } }
      - *value
      - *notify
      - *notified

  - id: unsubscribe
    title: Unsubscribing writes 0x0000 to that CCCD, and spares the other subscription
    rules: [cccd.value, ntf.deliver]
    peer: *peer
    steps:
      - call: { subscribe: twin }
      - result: ok
      - *subscribe
      - result: ok
      - call: { unsubscribe: twin }
      - result: ok
      - expect: { write-request: { handle: twin.cccd.handle, value: '0000' } }
      - *value
      - *notify
      - *notified

  - id: subscribe-again
    title: A subscription that is ended and made again delivers each notification once
    rules: [ntf.deliver]
    peer: *peer
    steps:
      - *subscribe
      - result: ok
      - *enabled
      - call: { unsubscribe: notified }
      - result: ok
      - *subscribe
      - result: ok
      - *enabled
      - *value
      - *notify
      - *notified
      - no-event: { notified: { handle: notified } }

  - id: subscribe-on-new-connection
    title: Without a bond, the CCCD is written again on a new connection
    rules: [cccd.scope]
    peer: *peer
    steps:
      - *subscribe
      - result: ok
      - reconnect
      - call: discover
      - result: ok
      - *subscribe
      - result: ok
      - *enabled

  - id: cccd-not-first
    title: The CCCD is found among other descriptors
    rules: [cccd.value]
    peer:
      notified:
        properties: [notify]
        descriptors: [{ uuid: a1d1, permissions: [read, write] }, { uuid: cccd }, { uuid: user-description }]
    steps: [*subscribe, { result: ok }, *enabled]

  - id: notification-for-bad-handle
    title: A notification for a handle that has no value is ignored
    rules: [ind.confirm]
    peer: *peer
    steps:
      - *subscribe
      - result: ok
      - for-each: { handle: [0x0000, notified.handle - 1, notified.cccd, 0xffff] }
        steps:
          - send: { handle-value-notification: { handle: handle, value: 'ee' } }
      - no-event: { notified: { handle: notified } }
      - *value
      - *notify
      - *notified

  - id: indication-for-bad-handle
    title: An indication for a handle that has no value is confirmed
    rules: [ind.confirm]
    black-box: also
    peer: *peer
    steps:
      - for-each: { handle: [0xffff, indicated.handle - 1, 0x0000] }
        steps:
          - send: { handle-value-indication: { handle: handle, value: 'ee' } }
          - *confirmed

  - id: indication-after-unsubscribe
    title: An indication that crosses the end of its subscription is confirmed
    rules: [ind.confirm]
    peer: *peer
    steps:
      - *subscribe-indications
      - result: ok
      - call: { unsubscribe: indicated }
      - result: ok
      - *value
      - *indicate
      - *confirmed
