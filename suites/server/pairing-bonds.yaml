suite: server/pairing-bonds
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
cases:
  - id: reconnection
    title: A bond encrypts every later connection
    rules: [smp.bond]
    matrix: { sc: [false, true] }
    steps:
      - target-agent: { secure-connections: sc }
      - agent: { secure-connections: sc }
      - procedure: pair
      - *paired
      - { expect: pairing-response, as: stated }
      - assert: link.bonded && (link.secure-connections || (stated.responder-keys & 1) == 1)
        otherwise: skip
        reason: the target does not bond with a long-term key
      - for-each: { round: [1, 2] }
        steps:
          - reconnect
          - procedure: encrypt
          - result: ok
          - assert: link.encrypted
            reason: the link is not encrypted with the key of the bond
          - assert: link.secure-connections == sc
            reason: the key of the bond is not of the kind that the pairing made

  # It needs no driver. The other cases do, so as not to leave a black box with a weaker bond.
  - id: usual-bond
    title: The bond that the run's own agent makes encrypts the next connection
    rules: [smp.bond]
    steps:
      - procedure: secure
      - *paired
      - { assert: link.bonded, otherwise: skip, reason: the target does not bond }
      - reconnect
      - procedure: encrypt
      - result: ok
      - assert: link.encrypted
        reason: the link is not encrypted with the key of the bond

  - id: restart
    title: A bond outlasts a restart
    rules: [smp.bond]
    matrix: { sc: [false, true] }
    steps:
      - target-agent: { secure-connections: sc }
      - agent: { secure-connections: sc }
      - procedure: pair
      - *paired
      - { expect: pairing-response, as: stated }
      - assert: link.bonded && (link.secure-connections || (stated.responder-keys & 1) == 1)
        otherwise: skip
        reason: the target does not bond with a long-term key
      - disconnect
      - call: restart
      - result: ok
      - reconnect
      - procedure: encrypt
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
      - procedure: pair
      - *paired
      - { expect: pairing-response, as: stated }
      - assert: link.bonded && (link.secure-connections || (stated.responder-keys & 1) == 1)
        otherwise: skip
        reason: the target does not bond with a long-term key
      - disconnect
      - call: forget
      - result: ok
      - target-agent: { secure-connections: sc }
      - reconnect
      - procedure: encrypt
      - result: { failed: pairing, ended-by: missing-key }
      - assert: '!link.encrypted'
        reason: the link is encrypted with a bond that the target has lost
      - reconnect
      - agent: { secure-connections: sc }
      - procedure: pair
      - *paired
      - assert: link.encrypted
        reason: the link is not encrypted after pairing

  - id: replaced
    title: When we have lost the bond and pair again, the new keys replace the old
    rules: [smp.bond, smp.bond-lost]
    matrix: { sc: [false, true] }
    steps:
      - target-agent: { secure-connections: sc }
      - agent: { secure-connections: sc }
      - procedure: pair
      - *paired
      - { expect: pairing-response, as: stated }
      - assert: link.bonded && (link.secure-connections || (stated.responder-keys & 1) == 1)
        otherwise: skip
        reason: the target does not bond with a long-term key
      - disconnect
      - procedure: forget
      - result: ok
      - reconnect
      - agent: { secure-connections: sc }
      - procedure: pair
      - result:
          one-of:
            - ok
            - { failed: pairing, ended-by: target, verdict: skip, reason: the target does not replace a bond }
            - { failed: disconnected, verdict: skip, reason: the target does not replace a bond }
      - reconnect
      - procedure: encrypt
      - result: ok
      - assert: link.encrypted
        reason: the link is not encrypted with the key of the bond

  # Secure Connections, because it makes a long-term key even when none is handed out.
  - id: not-bondable
    title: A target that is not bondable says so, and keeps no key
    rules: [smp.no-bond]
    steps:
      - target-agent: { bonding: false }
      - agent: { bonding: true, keep-keys: true }
      - procedure: pair
      - *paired
      - { expect: pairing-response, as: stated }
      - assert: (stated.auth & 0x03) == 0
        reason: the target asks for bonding although it is not bondable
      - reconnect
      - procedure: encrypt
      - result:
          one-of:
            - { failed: pairing, ended-by: missing-key }
            - { verdict: fail, reason: the target kept the key }
      - disconnect

  - id: peer-not-bondable
    title: No key is kept when we do not ask for bonding
    rules: [smp.unasked-bond]
    steps:
      - target-agent: { bonding: true }
      - agent: { bonding: false, keep-keys: true }
      - procedure: pair
      - *paired
      - reconnect
      - procedure: encrypt
      - result:
          one-of:
            - { failed: pairing, ended-by: missing-key }
            - { verdict: warn, reason: the target kept the key }
      - disconnect
