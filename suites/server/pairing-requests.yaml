suite: server/pairing-requests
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
  - id: asks
    title: A peripheral that wants to pair sends a Security Request with its wishes, and then pairs
    rules: [smp.security-request]
    matrix: { sc: [false, true] }
    steps:
      - target-agent: { io: keyboard-display, secure-connections: sc }
      - agent: { io: keyboard-only, secure-connections: sc }
      - { call: pair, as: pairing }
      - { expect: security-request, as: asked }
      - assert: (asked.auth & 0x07) == 0x05
        reason: the request does not ask for bonding and MITM protection
      - { procedure: await-security, as: outcome }
      - { result: { one-of: [ok, *policy] }, of: outcome }
      - { result: ok, of: pairing }
      - assert: link.encrypted
        reason: the link is not encrypted after pairing
      - assert: link.method == 'passkey'
        reason: the pairing method is not the one that the features of both devices call for

  - id: asks-bonded
    title: A bonded peripheral gets the link encrypted by a Security Request
    rules: [smp.security-request, smp.bond]
    steps:
      - target-agent: { secure-connections: false }
      - agent: { secure-connections: false }
      - procedure: pair
      - *paired
      - { expect: pairing-response, as: stated }
      - assert: link.bonded && (link.secure-connections || (stated.responder-keys & 1) == 1)
        otherwise: skip
        reason: the target does not bond with a long-term key
      - reconnect
      # A round trip, so that the target's application has heard of the connection.
      - send: { read-request: { handle: 'db.services[0].handle' } }
      - expect: read-response
      - call: encrypt
      - expect: security-request
      - result: ok
      - procedure: secure
      - result: ok
      - assert: link.encrypted
        reason: the link is not encrypted with the key of the bond
