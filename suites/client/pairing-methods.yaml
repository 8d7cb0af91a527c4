suite: client/pairing-methods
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
cases:
  - id: io-capabilities
    title: Each pair of IO capabilities leads to its method, and each user is asked the right thing
    rules: [smp.method, smp.features]
    matrix:
      target-io: [display-only, display-yes-no, keyboard-only, no-input-no-output, keyboard-display]
      sc: [false, true]
    steps:
      # A row for each capability of the responder, and a column for each of the initiator, in the order of the matrix.
      # J is Just Works and N numeric comparison. A passkey is typed by the initiator (I), the responder (R) or both (B).
      - let:
          legacy: >-
            [['J', 'J', 'I', 'J', 'I'],
             ['J', 'J', 'I', 'J', 'I'],
             ['R', 'R', 'B', 'J', 'R'],
             ['J', 'J', 'J', 'J', 'J'],
             ['R', 'R', 'I', 'J', 'R']]
          secure: >-
            [['J', 'J', 'I', 'J', 'I'],
             ['J', 'N', 'I', 'J', 'N'],
             ['R', 'R', 'B', 'J', 'R'],
             ['J', 'J', 'J', 'J', 'J'],
             ['R', 'N', 'I', 'J', 'N']]
      - for-each:
          our-io: [display-only, display-yes-no, keyboard-only, no-input-no-output, keyboard-display]
        steps:
          - disconnect
          - procedure: forget
          - result: ok
          - call: forget
          - result: ok
          - target-agent: { io: target-io, secure-connections: sc }
          - agent: { io: our-io, mitm: true, secure-connections: sc }
          - reconnect
          - call: pair
          - *paired
          - expect: { pairing-request: { io: target-io, oob: 0 } }
            rule: smp.features
          - assert: link.encrypted
            reason: the link is not encrypted after pairing
          - assert: link.secure-connections == sc
            reason: legacy pairing is used in place of Secure Connections, or the reverse
          - let:
              cell: '(sc ? secure : legacy)[our-io][target-io]'
          - if: cell == 'J'
            then:
              - assert: link.method == 'just-works'
                reason: the pairing method is not the one that the features of both devices call for
              - assert: link.target-prompt == 'none' || link.target-prompt == 'consent'
                reason: the target's user is not asked what the pairing method calls for
          - if: cell == 'N'
            then:
              - assert: link.method == 'numeric-comparison'
                reason: the pairing method is not the one that the features of both devices call for
              - assert: link.prompt == 'compare'
                reason: our user is not asked what the pairing method calls for
              - assert: link.target-prompt == 'compare'
                reason: the target's user is not asked what the pairing method calls for
              - assert: link.numbers-agree
                reason: the two devices show different numbers to compare
          - if: cell == 'I' || cell == 'R' || cell == 'B'
            then:
              - assert: link.method == 'passkey'
                reason: the pairing method is not the one that the features of both devices call for
              - assert: "link.prompt == (cell == 'I' ? 'display' : 'input')"
                reason: our user is not asked what the pairing method calls for
              - assert: "link.target-prompt == (cell == 'R' ? 'display' : 'input')"
                reason: the target's user is not asked what the pairing method calls for

  - id: no-mitm
    title: Just Works is used when neither device asks for MITM protection
    rules: [smp.method]
    matrix: { sc: [false, true] }
    steps:
      - target-agent: { io: keyboard-display, mitm: false, secure-connections: sc }
      - agent: { io: keyboard-display, mitm: false, secure-connections: sc }
      - call: pair
      - *paired
      - { expect: pairing-request, as: stated }
      - assert: (stated.auth & 0x04) == 0
        otherwise: skip
        reason: the target always asks for MITM protection
      - assert: link.encrypted
        reason: the link is not encrypted after pairing
      - assert: link.method == 'just-works'
        reason: the pairing method is not the one that the features of both devices call for
      - assert: link.target-prompt == 'none' || link.target-prompt == 'consent'
        reason: the target's user is not asked what the pairing method calls for

  - id: one-asks-mitm
    title: One device asking for MITM protection is enough
    rules: [smp.method, smp.features]
    matrix: { target-asks: [false, true] }
    steps:
      - target-agent: { io: keyboard-display, mitm: target-asks, secure-connections: false }
      - agent: { io: keyboard-only, mitm: '!target-asks', secure-connections: false }
      - call: pair
      - *paired
      - assert: link.method == 'passkey'
        reason: the pairing method is not the one that the features of both devices call for
      - assert: link.target-prompt == 'display'
        reason: the target's user is not asked what the pairing method calls for

  - id: legacy-fallback
    title: Legacy pairing is used when only one device has Secure Connections
    rules: [smp.method]
    matrix: { target-sc: [false, true] }
    steps:
      - target-agent: { secure-connections: target-sc }
      - agent: { secure-connections: '!target-sc' }
      - call: pair
      - *paired
      - assert: link.encrypted
        reason: the link is not encrypted after pairing
      - assert: '!link.secure-connections'
        reason: legacy pairing is used in place of Secure Connections, or the reverse

  - id: passkey-values
    title: Passkeys with leading zeros, and with all 20 bits in use, are taken whole
    rules: [smp.method]
    matrix: { sc: [false, true] }
    steps:
      - for-each: { shown: [0, 42, 999999] }
        steps:
          - disconnect
          - procedure: forget
          - result: ok
          - call: forget
          - result: ok
          - target-agent: { io: keyboard-only, secure-connections: sc }
          - agent: { io: display-only, passkey: shown, secure-connections: sc }
          - reconnect
          - call: pair
          - *paired
          - assert: link.method == 'passkey'
            reason: the pairing method is not the one that the features of both devices call for
          - assert: link.target-prompt == 'input'
            reason: the target's user is not asked what the pairing method calls for

  - id: out-of-band
    title: Out-of-band data is flagged, and used if both hold it or, with Secure Connections, either does
    rules: [smp.method, smp.features]
    matrix: { sc: [false, true], target-holds: [false, true] }
    steps:
      - for-each: { we-hold: [true, false] }
        steps:
          - disconnect
          - procedure: forget
          - result: ok
          - call: forget
          - result: ok
          - target-agent: { oob: target-holds, secure-connections: sc }
          - agent: { oob: we-hold, secure-connections: sc }
          - reconnect
          - { call: pair, as: pairing }
          - { procedure: await-security, as: outcome }
          - expect:
              one-of:
                - pairing-request: { oob: 'target-holds ? 1 : 0' }
                - {
                    pairing-request: {},
                    verdict: fail,
                    rule: smp.features,
                    reason: the OOB flag does not say whether the target holds data,
                  }
                - pairing-failed
          - result:
              one-of:
                - ok
                - *policy
                - pairing-failed: oob-not-available
                  ended-by: target
                  then:
                    - assert: we-hold != target-holds
                      reason: the target gives the pairing up for want of out-of-band data, although both devices or neither hold it
                    - skip: the target wants out-of-band data on both sides
            of: outcome
          - { result: ok, of: pairing }
          - assert: "(link.method == 'out-of-band') == (sc ? we-hold || target-holds : we-hold && target-holds)"
            reason: out-of-band data is not used as the flags of both devices call for
          - assert: link.encrypted
            reason: the link is not encrypted after pairing
          - assert: link.secure-connections == sc
            reason: legacy pairing is used in place of Secure Connections, or the reverse
