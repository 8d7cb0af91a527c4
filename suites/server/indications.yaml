suite: server/indications
role: server
tags: [updates]
anchors:
  - &source { kind: value, where: source.indicates, in-words: that the application can indicate }
  - &subscribe { send: { write-request: { handle: source.cccd.handle, value: 0200 } } }
  - &indicate { call: { indicate: { handle: source.handle, value: "fit(source, hex('a1b2'))" } } }
  - &indicated { expect: { handle-value-indication: { handle: source.handle, value: "fit(source, hex('a1b2'))" } } }
  - &not-indicated {
      expect-none: { handle-value-indication: { handle: source.handle, value: "fit(source, hex('a1b2'))" } },
    }
  - &confirm { send: handle-value-confirmation }
  # A server may indicate the present value as soon as a client subscribes.
  - &confirm-greeting
    expect: { one-of: [{ handle-value-indication: {}, then: [*confirm] }, no-reply] }
    within: 50ms
cases:
  - id: delivered
    title: Each value is indicated once with its handle, the empty value and a repeated one too
    rules: [ntf.size, cccd.value]
    sig: [GATT/SR/GAI/BV-01-C]
    steps:
      - for-each: { source: *source }
        limit: 12
        steps:
          - *subscribe
          - expect: write-response
          - for-each: { data: 'map([pattern(0, 1), pattern(20, 2), pattern(20, 2)], one => fit(source, one))' }
            steps:
              - call: { indicate: { handle: source.handle, value: data } }
              - expect: { handle-value-indication: { handle: source.handle, value: data } }
              - result: ok
          - expect-none: { handle-value-indication: { handle: source.handle, value: 'fit(source, pattern(20, 2))' } }

  - id: done-when-confirmed
    title: The application hears of success only once the client has confirmed
    rules: [txn.reply]
    sig: [GATT/SR/GAI/BV-01-C]
    confirmations: manual
    needs: { source: *source }
    steps:
      - *subscribe
      - expect: write-response
      - *confirm-greeting
      - *indicate
      - *indicated
      - result: pending
      - *confirm
      - result: ok

  - id: follows-the-cccd
    title: Indications are sent only while the bit is set
    rules: [cccd.value]
    needs: { source: *source }
    steps:
      - for-each: { round: '[1, 2]' }
        steps:
          - *indicate
          - result: { one-of: [ok, { failed: any }] }
          - *not-indicated
          - *subscribe
          - expect: write-response
          - call: { indicate: { handle: source.handle, value: "fit(source, hex('c3d4'))" } }
          - expect: { handle-value-indication: { handle: source.handle, value: "fit(source, hex('c3d4'))" } }
          - result: ok
          - send: { write-request: { handle: source.cccd.handle, value: 0000 } }
          - expect: write-response

  - id: notification-bit
    title: The notification bit enables no indication
    rules: [cccd.value]
    needs: { source: { kind: value, driven: true, properties: [notify, indicate] } }
    steps:
      - send: { write-request: { handle: source.cccd.handle, value: 0100 } }
      - expect: write-response
      - *indicate
      - result: { one-of: [ok, { failed: any }] }
      - *not-indicated

  - id: one-across-characteristics
    title: An indication of another characteristic also waits for the open one
    rules: [txn.one]
    confirmations: manual
    needs:
      source: *source
      other: { kind: value, driven: true, properties: [indicate] }
    steps:
      - send: { write-request: { handle: other.cccd.handle, value: 0200 } }
      - expect: write-response
      - *confirm-greeting
      - *subscribe
      - expect: write-response
      - *confirm-greeting
      - *confirm-greeting
      - { call: { indicate: { handle: source.handle, value: "fit(source, hex('a1b2'))" } }, as: first }
      - *indicated
      - { call: { indicate: { handle: other.handle, value: "fit(other, hex('c3d4'))" } }, as: second }
      # A stack may queue the second or turn it down.
      - { result: { one-of: [{ pending: true }, { failed: any }] }, of: second, as: early }
      - expect-none: { handle-value-indication: { handle: other.handle } }
      - *confirm
      - { result: ok, of: first }
      - if: early == null
        then:
          - expect: { handle-value-indication: { handle: other.handle, value: "fit(other, hex('c3d4'))" } }
          - *confirm
          - { result: ok, of: second }

  - id: subscribed-client-only
    title: A client that has not subscribed gets no indication when another does
    rules: [cccd.scope]
    needs: { source: *source }
    steps:
      - connect: second
      - { send: { write-request: { handle: source.cccd.handle, value: 0200 } }, on: second }
      - { expect: write-response, on: second }
      - *indicate
      - {
          expect: { handle-value-indication: { handle: source.handle, value: "fit(source, hex('a1b2'))" } },
          on: second,
        }
      - result: ok
      - *not-indicated

  - id: confirmation-stops-the-timer
    title: A confirmed indication does not time out later
    rules: [txn.timeout]
    slow: true
    needs: { source: *source }
    steps:
      - *subscribe
      - expect: write-response
      - *indicate
      - *indicated
      - result: ok
      - wait: 32s
      - *indicate
      - *indicated
      - result: ok
