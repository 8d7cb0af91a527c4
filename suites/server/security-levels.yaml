suite: server/security-levels
role: server
tags: [security]
anchors:
  - &paired
    result: { one-of: [ok, { failed: any, verdict: skip, reason: the target does not pair so }] }
  - &no-io
    target-agent: { io: no-input-no-output }
  - &just-works
    agent: { io: no-input-no-output, secure-connections: false }
  - &read
    send: { read-request: { handle: one.handle } }
  - &served
    expect: { read-response: { value: 'slice(one.served, 0, mtu - 1)' } }
  - &refused
    expect: { error-response: { handle: one.handle, error: security } }
  - &encrypted {
      kind: value,
      driven: true,
      where: one.read-needs == 'encryption',
      in-words: whose read needs encryption,
    }
  - &updated {
      kind: value,
      driven: true,
      properties: [notify, indicate],
      where: one.read-needs == 'encryption',
      in-words: whose read needs encryption,
    }
  - &update
    if: bit == 1
    then: [{ call: { notify: { handle: one.handle, value: 'pattern(4, 9)' } } }]
    else: [{ call: { indicate: { handle: one.handle, value: 'pattern(4, 9)' } } }]
  # A stack may hold the update back until the link is encrypted.
  - &whatever
    result: { one-of: [ok, { failed: any }, { pending: true }] }
  - &no-notification
    expect-none: { handle-value-notification: { handle: one.handle } }
  - &no-indication
    expect-none: { handle-value-indication: { handle: one.handle } }
cases:
  - id: sufficient
    title: A link that has what an attribute needs can read and write it, also when encrypted again from the bond
    rules: [sec.weak]
    matrix: { strong: [false, true] }
    steps:
      - if: strong
        then: [{ target-agent: { io: display-yes-no } }, { agent: { io: display-yes-no } }]
        else: [*no-io, *just-works]
      - procedure: pair
      - *paired
      - {
          assert: 'link.key-size == 16 && (!strong || link.authenticated && link.secure-connections)',
          otherwise: skip,
          reason: the pairing is too weak,
        }
      - let: { met: "strong ? ['encryption', 'authentication', 'secure-connections'] : ['encryption']" }
      - for-each: { again: [false, true] }
        steps:
          - { if: again, then: [reconnect, { procedure: encrypt }, *paired] }
          - for-each:
              {
                one:
                  {
                    driven: true,
                    where: 'contains(met, one.read-needs)',
                    in-words: whose read needs the security that this pairing gives,
                  },
              }
            steps: [*read, *served]
          - for-each:
              {
                one:
                  {
                    driven: true,
                    properties: [write],
                    where: 'contains(met, one.write-needs)',
                    in-words: whose write needs the security that this pairing gives,
                  },
              }
            steps:
              - procedure: { write: { handle: one.handle, value: one.served } }
              - result: { one-of: [ok, { error: security, verdict: fail, reason: the link has what is needed }] }

  - id: legacy-passkey
    title: Legacy pairing with a passkey does not open what needs Secure Connections
    rules: [sec.weak]
    needs:
      {
        one:
          {
            driven: true,
            where: one.read-needs == 'secure-connections',
            in-words: whose read needs Secure Connections,
          },
      }
    steps:
      - target-agent: { io: display-only }
      - agent: { io: keyboard-only, secure-connections: false }
      - procedure: pair
      - *paired
      - for-each: { again: [false, true] }
        steps:
          - { if: again, then: [reconnect, { procedure: encrypt }, *paired] }
          - *read
          - expect: { error-response: { handle: one.handle, error: insufficient-authentication } }

  - id: unauthenticated
    title: Just Works does not open what needs authentication, with Secure Connections or from a bond
    rules: [sec.weak]
    # Asking for MITM protection does not make Just Works give it.
    matrix: { asks-mitm: [false, true] }
    steps:
      - *no-io
      - agent: { io: no-input-no-output, mitm: asks-mitm }
      - procedure: pair
      - *paired
      - for-each: { again: [false, true] }
        steps:
          - { if: again, then: [reconnect, { procedure: encrypt }, *paired] }
          - for-each:
              {
                one:
                  {
                    driven: true,
                    where: one.read-needs == 'authentication',
                    in-words: whose read needs authentication,
                  },
              }
            steps: [*read, { expect: { error-response: { error: insufficient-authentication } } }]

  - id: short-key-bond
    title: A short key is still short when the link is encrypted again from the bond
    rules: [sec.weak]
    needs:
      {
        one:
          {
            driven: true,
            where: one.read-needs == 'encryption' && one.key-size > 7,
            in-words: whose read needs a key of over 7 octets,
          },
      }
    steps:
      - *no-io
      - agent: { io: no-input-no-output, secure-connections: false, key-size: one.key-size - 1 }
      - procedure: pair
      - *paired
      - reconnect
      - procedure: encrypt
      - *paired
      - *read
      - expect: { error-response: { error: encryption-key-size-too-short } }

  - id: authorization
    title: An attribute that needs authorization is open for as long as the application gives it
    rules: [sec.weak]
    needs: { one: { driven: true, where: one.read-needs == 'authorization', in-words: whose read needs authorization } }
    steps:
      - procedure: secure
      - *paired
      - call: { authorize: true }
      - result: ok
      - *read
      - *served
      - call: { authorize: false }
      - result: ok
      - *read
      - expect: { error-response: { handle: one.handle, error: insufficient-authorization } }

  - id: other-client
    title: One client's encryption opens nothing for another
    rules: [sec.plain]
    needs: { one: *encrypted }
    steps:
      - *no-io
      - *just-works
      - procedure: pair
      - *paired
      - connect: other
      - { send: { read-request: { handle: one.handle } }, on: other }
      - { expect: { error-response: { error: security } }, on: other }

  - id: failed-pairing
    title: A pairing that fails opens nothing
    rules: [sec.plain]
    needs: { one: *encrypted }
    steps:
      - *no-io
      - agent: { io: no-input-no-output, secure-connections: false, spoil: confirm }
      - procedure: pair
      - { result: { failed: any }, otherwise: skip, reason: the pairing did not fail }
      - reconnect
      - *read
      - *refused

  - id: updates-after-reconnection
    title: A bonded subscriber gets no protected value before the link is encrypted again
    rules: [sec.reconnect]
    matrix: { bit: [1, 2] }
    needs: { one: *updated }
    steps:
      - *no-io
      - *just-works
      - procedure: pair
      - *paired
      - send: { write-request: { handle: one.cccd.handle, value: u16(bit) } }
      - expect: write-response
      - reconnect
      # A round trip, so that the target's application has heard of the connection.
      - send: { read-request: { handle: one.declaration } }
      - expect: read-response
      - *update
      - *whatever
      - *no-notification
      - *no-indication

  - id: updates-to-stranger
    title: A stranger who subscribes is not sent a value that it may not read
    rules: [sec.updates]
    unpaired: true
    matrix: { bit: [1, 2] }
    needs: { one: *updated }
    steps:
      - send: { write-request: { handle: one.cccd.handle, value: u16(bit) } }
      - expect: { one-of: [write-response, { error-response: { error: security } }] }
      - *update
      - *whatever
      - *no-notification
      - *no-indication

  - id: update-on-subscription
    title: Subscribing does not fetch a stranger a value that it may not read
    rules: [sec.updates]
    unpaired: true
    steps:
      - { assert: '!link.bonded', otherwise: skip, reason: the target may know us from an earlier bond }
      - for-each:
          one:
            {
              kind: value,
              where: 'one.cccd != null && contains([0x05, 0x08, 0x0c, 0x0f], one.read-error)',
              in-words: that has a CCCD and needs security to be read,
            }
        steps:
          - send: { write-request: { handle: one.cccd.handle, value: 'u16(one.properties & 0x10 ? 1 : 2)' } }
          - expect:
              one-of:
                - handle-value-notification: { handle: one.handle }
                  verdict: warn
                  reason: the value came even before the response
                  then: [{ expect: { one-of: [write-response, error-response] } }]
                - write-response
                - error-response
          - *no-notification
          - *no-indication
