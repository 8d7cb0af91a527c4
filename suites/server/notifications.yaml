suite: server/notifications
role: server
tags: [updates]
anchors:
  # A bonded client's settings outlast its connection.
  - &stranger { assert: '!link.bonded', otherwise: skip, reason: the target may know us from an earlier bond }
  # A server may take a subscription to a protected value, and then hold its updates back.
  - &source {
      kind: value,
      driven: true,
      properties: [notify],
      where: source.read-needs == null,
      in-words: that needs no security,
    }
  - &subscribe { send: { write-request: { handle: source.cccd.handle, value: 0100 } } }
  - &unsubscribe { send: { write-request: { handle: source.cccd.handle, value: 0000 } } }
  - &notify { call: { notify: { handle: source.handle, value: "fit(source, hex('a1b2'))" } } }
  - &notified { expect: { handle-value-notification: { handle: source.handle, value: "fit(source, hex('a1b2'))" } } }
  - &not-notified {
      expect-none: { handle-value-notification: { handle: source.handle, value: "fit(source, hex('a1b2'))" } },
    }
cases:
  - id: delivered
    title: Each characteristic is notified once, with its value's handle and the application's value
    rules: [ntf.size, cccd.value]
    sig: [GATT/SR/GAN/BV-01-C]
    steps:
      - for-each: { source: *source }
        limit: 12
        steps: [*subscribe, { expect: write-response }, *notify, *notified, { result: ok }, *not-notified]

  - id: empty-value
    title: A value of no octets is notified
    rules: [ntf.size]
    needs: { source: *source }
    steps:
      - *subscribe
      - expect: write-response
      - call: { notify: { handle: source.handle, value: '' } }
      - expect: { handle-value-notification: { handle: source.handle, value: '' } }
      - result: ok

  - id: in-order
    title: Notifications arrive in order, and one that repeats the last value is sent too
    rules: [ntf.size]
    needs: { source: *source }
    steps:
      - *subscribe
      - expect: write-response
      - let: { values: 'map([1, 2, 2, 3, 4, 5], n => fit(source, pattern(20 - n, n)))' }
      - for-each: { data: values }
        if-empty: there is no value to send
        steps: [{ call: { notify: { handle: source.handle, value: data } } }, { result: ok }]
      - for-each: { data: values }
        if-empty: there is no value to send
        steps: [{ expect: { handle-value-notification: { handle: source.handle, value: data } } }]

  - id: follows-the-cccd
    title: Notifications are sent only while the bit is set, and none is kept for later
    rules: [cccd.value]
    needs: { source: *source }
    steps:
      - for-each: { round: '[1, 2]' }
        steps:
          - *notify
          - result: ok
          - *not-notified
          - *subscribe
          - expect: write-response
          - call: { notify: { handle: source.handle, value: "fit(source, hex('c3d4'))" } }
          - expect: { handle-value-notification: { handle: source.handle, value: "fit(source, hex('c3d4'))" } }
          - result: ok
          - *unsubscribe
          - expect: write-response

  - id: other-characteristic
    title: A subscription to one characteristic enables no notification of another
    rules: [cccd.value]
    needs: { source: *source, other: *source }
    steps:
      - send: { write-request: { handle: other.cccd.handle, value: 0100 } }
      - expect: write-response
      - *notify
      - result: ok
      - *not-notified

  - id: indication-bit
    title: The indication bit enables no notification
    rules: [cccd.value]
    needs: { source: { kind: value, driven: true, properties: [notify, indicate] } }
    steps:
      - send: { write-request: { handle: source.cccd.handle, value: 0200 } }
      - expect: write-response
      - *notify
      - result: { one-of: [ok, { failed: any }] }
      - *not-notified

  - id: next-connection
    title: Without a bond, the next connection is not notified until it subscribes
    rules: [cccd.scope]
    needs: { source: *source }
    unpaired: true
    steps:
      - *stranger
      - *subscribe
      - expect: write-response
      - reconnect
      - send: { read-request: { handle: source.cccd.handle } }
      - expect: { one-of: [read-response, error-response] }
      - *notify
      - result: ok
      - *not-notified
      - *subscribe
      - expect: write-response
      - *notify
      - *notified
      - result: ok

  - id: subscribed-client-only
    title: A client that has not subscribed is not notified when another is
    rules: [cccd.scope]
    needs: { source: *source }
    steps:
      - connect: second
      - { send: { write-request: { handle: source.cccd.handle, value: 0100 } }, on: second }
      - { expect: write-response, on: second }
      - *notify
      - {
          expect: { handle-value-notification: { handle: source.handle, value: "fit(source, hex('a1b2'))" } },
          on: second,
        }
      - result: ok
      - *not-notified

  - id: every-client
    title: Every subscribed client is notified, each with as much as its own MTU holds
    rules: [ntf.size, cccd.scope]
    mtu: 185
    needs: { source: *source }
    steps:
      - connect: second
      - *subscribe
      - expect: write-response
      - { send: { write-request: { handle: source.cccd.handle, value: 0100 } }, on: second }
      - { expect: write-response, on: second }
      - let: { data: 'pattern(40, 1)' }
      - call: { notify: { handle: source.handle, value: data } }
      - expect: { handle-value-notification: { handle: source.handle, value: 'slice(data, 0, mtu - 3)' } }
      - { expect: { handle-value-notification: { handle: source.handle, value: 'slice(data, 0, 20)' } }, on: second }
      - result: ok
