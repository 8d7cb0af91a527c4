suite: client/pairing-bonds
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
  - id: reconnection
    title: A bond encrypts every later connection
    rules: [smp.bond]
    matrix: { sc: [false, true] }
    steps:
      - target-agent: { secure-connections: sc }
      - agent: { secure-connections: sc }
      - call: pair
      - *paired
      - { expect: pairing-request, as: stated }
      - assert: link.bonded && (link.secure-connections || (stated.responder-keys & 1) == 1)
        otherwise: skip
        reason: the target does not bond with a long-term key
      - for-each: { round: [1, 2] }
        steps:
          - reconnect
          - call: encrypt
          - result: ok
          - procedure: await-security
          - result: ok
          - assert: link.encrypted
            reason: the link is not encrypted with the key of the bond
          - assert: link.secure-connections == sc
            reason: the key of the bond is not of the kind that the pairing made

  - id: restart
    title: A bond outlasts a restart
    rules: [smp.bond]
    matrix: { sc: [false, true] }
    steps:
      - target-agent: { secure-connections: sc }
      - agent: { secure-connections: sc }
      - call: pair
      - *paired
      - { expect: pairing-request, as: stated }
      - assert: link.bonded && (link.secure-connections || (stated.responder-keys & 1) == 1)
        otherwise: skip
        reason: the target does not bond with a long-term key
      - disconnect
      - call: restart
      - result: ok
      - reconnect
      - call: encrypt
      - result: ok
      - procedure: await-security
      - result: ok
      - assert: link.encrypted
        reason: the link is not encrypted with the key of the bond

  - id: target-lost
    title: A target that has lost the bond does not use it, and can pair again
    rules: [smp.bond-lost]
    matrix: { sc: [false, true] }
    steps:
      - target-agent: { secure-connections: sc }
      - agent: { secure-connections: sc }
      - call: pair
      - *paired
      - { expect: pairing-request, as: stated }
      - assert: link.bonded && (link.secure-connections || (stated.responder-keys & 1) == 1)
        otherwise: skip
        reason: the target does not bond with a long-term key
      - disconnect
      - call: forget
      - result: ok
      - target-agent: { secure-connections: sc }
      - reconnect
      - procedure: encrypt
      - result: { one-of: [ok, *policy, *unanswered] }
        within: 5s
      - expect: pairing-request
        reason: the target encrypted with the bond that it was told to forget
      - assert: link.encrypted
        reason: the link is not encrypted after pairing

  - id: key-missing
    title: The application is not told that the link is encrypted when we have lost the bond
    rules: [smp.bond-lost]
    matrix: { sc: [false, true] }
    steps:
      - target-agent: { secure-connections: sc }
      - agent: { secure-connections: sc }
      - call: pair
      - *paired
      - { expect: pairing-request, as: stated }
      - assert: link.bonded && (link.secure-connections || (stated.responder-keys & 1) == 1)
        otherwise: skip
        reason: the target does not bond with a long-term key
      - disconnect
      - procedure: forget
      - result: ok
      - reconnect
      - { call: encrypt, as: encrypting }
      - { procedure: await-security, as: outcome }
      - { result: { failed: pairing, ended-by: missing-key }, of: outcome }
      - result:
          one-of:
            - failed: any
            - pending: true
            # It may have paired again by itself.
            - then:
                [{ assert: link.encrypted, reason: the application is told that the link is encrypted when it is not }]
        of: encrypting
      - disconnect

  - id: replaced
    title: When we have lost the bond and pair again, the new keys replace the old
    rules: [smp.bond, smp.bond-lost]
    matrix: { sc: [false, true] }
    steps:
      - target-agent: { secure-connections: sc }
      - agent: { secure-connections: sc }
      - call: pair
      - *paired
      - { expect: pairing-request, as: stated }
      - assert: link.bonded && (link.secure-connections || (stated.responder-keys & 1) == 1)
        otherwise: skip
        reason: the target does not bond with a long-term key
      - disconnect
      - procedure: forget
      - result: ok
      - reconnect
      - call: pair
      - result: { one-of: [ok, { failed: any, verdict: skip, reason: the target does not replace a bond }] }
      - expect:
          { one-of: [pairing-request, { no-reply: {}, verdict: skip, reason: the target does not replace a bond }] }
      - procedure: secure
      - result: ok
      - reconnect
      - call: encrypt
      - result: ok
      - procedure: await-security
      - result: ok
      - assert: link.encrypted
        reason: the link is not encrypted with the key of the bond

  # Secure Connections, because it makes a long-term key even when none is handed out.
  - id: not-bondable
    title: A target that is not bondable says so, and keeps no key
    rules: [smp.no-bond]
    steps:
      - target-agent: { bonding: false }
      - agent: { bonding: true }
      - call: pair
      - *paired
      - { expect: pairing-request, as: stated }
      - assert: (stated.auth & 0x03) == 0
        reason: the target asks for bonding although it is not bondable
      - reconnect
      - procedure: pair
      - result:
          one-of:
            - { failed: pairing, ended-by: missing-key, verdict: fail, reason: the target kept the key }
            - ok
            - { failed: pairing, ended-by: target }
            - *unanswered
        within: 5s
      - disconnect

  - id: peer-not-bondable
    title: No key is kept when we do not ask for bonding
    rules: [smp.unasked-bond]
    steps:
      - target-agent: { bonding: true }
      - agent: { bonding: false }
      - call: pair
      - *paired
      - reconnect
      - procedure: pair
      - result:
          one-of:
            - { failed: pairing, ended-by: missing-key, verdict: warn, reason: the target kept the key }
            - ok
            - { failed: pairing, ended-by: target }
            - *unanswered
        within: 5s
      - disconnect
