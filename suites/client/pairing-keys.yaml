suite: client/pairing-keys
role: client
tags: [security]
anchors:
  # A device may refuse legacy pairing, Just Works, short keys or another attempt.
  - &policy
    pairing-failed:
      [authentication-requirements, pairing-not-supported, encryption-key-size, repeated-attempts, key-rejected, busy]
    ended-by: target
    verdict: skip
    reason: the target's policy refuses this pairing
  # The application's result, and then how the pairing ended for us.
  - &paired
    result:
      one-of:
        - then:
            - procedure: await-security
            - result: ok
        - failed: any
          then:
            - procedure: await-security
            - result: { one-of: [*policy] }
              reason: the pairing failed, or the application was told so
  - &hung-up
    failed: disconnected
    verdict: warn
    rule: smp.reason
    reason: the target hung up without a Pairing Failed
  - &unencrypted
    assert: '!link.encrypted'
    reason: the link is encrypted although the pairing has failed
    rule: smp.failed
  - &not-told-ok
    result: { one-of: [{ failed: any }, { pending: true }] }
    of: pairing
    rule: smp.failed
    reason: the application was told that the pairing succeeded
  # Whatever becomes of the link afterwards, the first PDU of the next phase shows that the size was accepted.
  - &goes-no-further
    expect:
      one-of:
        - { pairing-confirm: {}, verdict: fail, reason: the target went on pairing with a key of 6 octets }
        - { pairing-public-key: {}, verdict: fail, reason: the target went on pairing with a key of 6 octets }
        - pairing-failed
        - disconnection
        - no-reply
    within: 30s
cases:
  - id: sizes
    title: The key is cut to the size that we offer, from 7 to 16 octets
    rules: [smp.key-size]
    matrix: { sc: [false, true] }
    steps:
      - for-each: { size: 'sc ? [7, 15] : range(7, 16)' }
        steps:
          - disconnect
          - procedure: forget
          - result: ok
          - call: forget
          - result: ok
          - target-agent: { secure-connections: sc }
          - agent: { key-size: size, secure-connections: sc }
          - reconnect
          - call: pair
          - *paired
          - { expect: pairing-request, as: stated }
          - assert: link.encrypted
            reason: the link is not encrypted after pairing
          - assert: link.key-size == min(size, stated.key-size)
            reason: the key size is not the smaller of the two maximum sizes

  - id: own-size
    title: A target with a smaller maximum key size states it and uses it
    rules: [smp.key-size, smp.features]
    steps:
      - target-agent: { key-size: 10, secure-connections: false }
      - agent: { secure-connections: false }
      - call: pair
      - *paired
      - expect: { pairing-request: { key-size: 10 } }
        rule: smp.features
      - assert: link.encrypted
        reason: the link is not encrypted after pairing
      - assert: link.key-size == 10
        reason: the key size is not the smaller of the two maximum sizes

  - id: too-short
    title: A key of 6 octets is refused
    rules: [smp.key-size, smp.reason]
    tags: [malformed]
    steps:
      - target-agent: { secure-connections: false }
      - agent: { key-size: 6, secure-connections: false }
      - { call: pair, as: pairing }
      - { procedure: await-security, as: outcome }
      - *goes-no-further
      - &refused
        result:
          one-of:
            - { pairing-failed: [encryption-key-size, invalid-parameters], ended-by: target }
            - *policy
            - *hung-up
            - {
                failed: pairing,
                ended-by: target,
                verdict: warn,
                rule: smp.reason,
                reason: the reason does not name the key size,
              }
        of: outcome
      - *unencrypted
      - *not-told-ok
      - disconnect

  - id: too-short-secure
    title: A key of 6 octets is refused with Secure Connections too
    rules: [smp.key-size, smp.reason]
    tags: [malformed]
    steps:
      - target-agent: { secure-connections: true }
      - agent: { key-size: 6, secure-connections: true }
      - { call: pair, as: pairing }
      - { procedure: await-security, as: outcome }
      - *goes-no-further
      - *refused
      - *unencrypted
      - *not-told-ok
      - disconnect

  - id: short-bond
    title: A bond with a short key encrypts the next connection
    rules: [smp.key-size, smp.bond]
    matrix: { sc: [false, true] }
    steps:
      - target-agent: { secure-connections: sc }
      - agent: { key-size: 7, secure-connections: sc }
      - call: pair
      - *paired
      - { expect: pairing-request, as: stated }
      - assert: link.bonded && (link.secure-connections || (stated.responder-keys & 1) == 1)
        otherwise: skip
        reason: the target does not bond with a long-term key
      - reconnect
      - call: encrypt
      - result: ok
      - procedure: await-security
      - result: ok
      - assert: link.encrypted
        reason: the link is not encrypted with the key of the bond
      - assert: link.key-size == 7
        reason: the key of the bond does not have the size that the pairing agreed

  - id: distribution
    title: Exactly the agreed keys are handed out, in order
    rules: [smp.keys]
    matrix: { sc: [false, true] }
    steps:
      # Bits of the initiator's keys and of the responder's: 1 encryption, 2 identity, 4 signing.
      - for-each: { allowed: 'sc ? [[7, 7], [1, 3]] : [[7, 7], [0, 1], [1, 2], [2, 5], [4, 0]]' }
        steps:
          - disconnect
          - procedure: forget
          - result: ok
          - call: forget
          - result: ok
          - target-agent: { secure-connections: sc }
          - agent: { initiator-keys: 'allowed[0]', responder-keys: 'allowed[1]', secure-connections: sc }
          - reconnect
          - call: pair
          - *paired
          - { expect: pairing-request, as: stated }
          # With Secure Connections the long-term key is worked out, and never sent.
          - let: { due: 'stated.initiator-keys & allowed[0] & (sc ? 6 : 7)' }
          - { if: (due & 1) == 0, then: [{ expect-none: encryption-information }] }
          - { if: (due & 2) == 0, then: [{ expect-none: identity-information }] }
          - { if: (due & 4) == 0, then: [{ expect-none: signing-information }] }
          - if: (due & 1) != 0
            then: [{ expect: encryption-information }, { expect: central-identification }]
          - if: (due & 2) != 0
            then: [{ expect: identity-information }, { expect: identity-address-information }]
          - if: (due & 4) != 0
            then: [{ expect: signing-information }]
