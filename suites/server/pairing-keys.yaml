suite: server/pairing-keys
role: server
tags: [security]
anchors:
  # A device may refuse legacy pairing, Just Works, short keys or another attempt.
  - &policy
    pairing-failed:
      [authentication-requirements, pairing-not-supported, encryption-key-size, repeated-attempts, key-rejected, busy]
    ended-by: target
    verdict: skip
    reason: the target's policy refuses this pairing
  - &paired
    result: { one-of: [ok, *policy] }
  - &hung-up
    failed: disconnected
    verdict: warn
    rule: smp.reason
    reason: the target hung up without a Pairing Failed
  - &unencrypted
    assert: '!link.encrypted'
    reason: the link is encrypted although the pairing has failed
    rule: smp.failed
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
    rules: [smp.key-size, smp.format]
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
          - reconnect
          - agent: { key-size: size, secure-connections: sc }
          - procedure: pair
          - *paired
          - { expect: pairing-response, as: stated }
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
      - procedure: pair
      - *paired
      - expect: { pairing-response: { key-size: 10 } }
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
      - agent: { key-size: 6, secure-connections: false }
      - procedure: pair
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
      - *unencrypted
      - disconnect

  - id: too-short-secure
    title: A key of 6 octets is refused with Secure Connections too
    rules: [smp.key-size, smp.reason]
    tags: [malformed]
    steps:
      - agent: { key-size: 6, secure-connections: true }
      - procedure: pair
      - *goes-no-further
      - *refused
      - *unencrypted
      - disconnect

  - id: short-bond
    title: A bond with a short key encrypts the next connection
    rules: [smp.key-size, smp.bond]
    matrix: { sc: [false, true] }
    steps:
      - target-agent: { secure-connections: sc }
      - agent: { key-size: 7, secure-connections: sc }
      - procedure: pair
      - *paired
      - { expect: pairing-response, as: stated }
      - assert: link.bonded && (link.secure-connections || (stated.responder-keys & 1) == 1)
        otherwise: skip
        reason: the target does not bond with a long-term key
      - reconnect
      - procedure: encrypt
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
          - reconnect
          - agent: { initiator-keys: 'allowed[0]', responder-keys: 'allowed[1]', secure-connections: sc }
          - procedure: pair
          - *paired
          - { expect: pairing-response, as: stated }
          - assert: (stated.initiator-keys | allowed[0]) == allowed[0]
            reason: the Pairing Response agrees to a key that the request left out
          - assert: (stated.responder-keys | allowed[1]) == allowed[1]
            reason: the Pairing Response agrees to a key that the request left out
          # With Secure Connections the long-term key is worked out, and never sent.
          - let: { due: 'stated.responder-keys & (sc ? 6 : 7)' }
          - { if: (due & 1) == 0, then: [{ expect-none: encryption-information }] }
          - { if: (due & 2) == 0, then: [{ expect-none: identity-information }] }
          - { if: (due & 4) == 0, then: [{ expect-none: signing-information }] }
          - if: (due & 1) != 0
            then: [{ expect: encryption-information }, { expect: central-identification }]
          - if: (due & 2) != 0
            then: [{ expect: identity-information }, { expect: identity-address-information }]
          - if: (due & 4) != 0
            then: [{ expect: signing-information }]
