suite: client/pairing-requests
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
  - &unanswered
    pending: true
    verdict: skip
    reason: the target does not answer a Security Request
cases:
  - id: answered
    title: A Security Request is answered by pairing, or refused
    rules: [smp.request-answered, smp.security-request]
    matrix: { sc: [false, true] }
    steps:
      - target-agent: { secure-connections: sc }
      - agent: { secure-connections: sc }
      - procedure: pair
      - expect:
          one-of:
            - pairing-request: {}
              then:
                - result: { one-of: [ok, *policy] }
                  rule: smp.security-request
            - pairing-failed
            - { no-reply: {}, verdict: warn, reason: the Security Request got no answer }
      - disconnect

  - id: bonded
    title: A Security Request from a bonded peripheral is answered by encrypting or by pairing
    rules: [smp.request-answered, smp.bond]
    steps:
      - target-agent: { secure-connections: false }
      - agent: { secure-connections: false }
      - call: pair
      - *paired
      - { expect: pairing-request, as: stated }
      - assert: link.bonded && (link.secure-connections || (stated.responder-keys & 1) == 1)
        otherwise: skip
        reason: the target does not bond with a long-term key
      - reconnect
      - procedure: encrypt
      - result:
          one-of:
            - then:
                [{ assert: link.encrypted, reason: the link is not encrypted with the key of the bond, rule: smp.bond }]
            - *policy
            - { pending: true, verdict: warn, rule: smp.request-answered, reason: the Security Request got no answer }
        within: 5s
        rule: smp.bond
      - disconnect

  - id: stronger
    title: A request for MITM protection is not met with a key from Just Works
    rules: [smp.security-request]
    steps:
      - target-agent: { io: keyboard-display, mitm: false, secure-connections: false }
      - agent: { secure-connections: false }
      - call: pair
      - *paired
      - { expect: pairing-request, as: stated }
      - assert: link.bonded && (link.secure-connections || (stated.responder-keys & 1) == 1)
        otherwise: skip
        reason: the target does not bond with a long-term key
      - agent: { io: keyboard-only, secure-connections: false }
      - procedure: pair
      - result:
          one-of:
            - then:
                [
                  {
                    assert: link.method == 'passkey',
                    reason: 'the pairing gives no MITM protection, which the Security Request asked for',
                  },
                ]
            - { failed: pairing, ended-by: target }
            - *unanswered
        within: 5s
      - disconnect
