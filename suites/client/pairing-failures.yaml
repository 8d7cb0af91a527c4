suite: client/pairing-failures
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
  # A hang-up is no refusal if the target has first sent what follows the check.
  - &hung-up-before-confirm
    <<: *hung-up
    then: [{ expect-none: pairing-confirm, reason: the target went on pairing before the link ended }]
  - &hung-up-before-dhkey-check
    <<: *hung-up
    then: [{ expect-none: pairing-dhkey-check, reason: the target went on pairing before the link ended }]
  # Named, so that a link that ends afterwards is not taken for the fault.
  - &accepted { verdict: fail, reason: the target paired all the same }
  - &unencrypted
    assert: '!link.encrypted'
    reason: the link is encrypted although the pairing has failed
    rule: smp.failed
  - &not-told-ok
    result: { one-of: [{ failed: any }, { pending: true }] }
    of: pairing
    rule: smp.failed
    reason: the application was told that the pairing succeeded
cases:
  - id: user-refuses
    title: Just Works does not go ahead when the target's user refuses it
    rules: [smp.failed, smp.reason]
    matrix: { sc: [false, true] }
    steps:
      - target-agent: { io: display-yes-no, mitm: false, answer: reject, secure-connections: sc }
      - agent: { secure-connections: sc }
      - { call: pair, as: pairing }
      - { procedure: await-security, as: outcome }
      - result:
          one-of:
            - { failed: pairing, ended-by: target }
            - *hung-up
            - then:
                - assert: link.target-prompt == 'none'
                  reason: the target paired although its user refused
                - skip: the target does not ask its user before Just Works
        of: outcome
      - *unencrypted
      - *not-told-ok
      - disconnect

  - id: passkey-cancelled
    title: Pairing fails when the target's user types no passkey
    rules: [smp.failed, smp.reason]
    matrix: { sc: [false, true] }
    steps:
      - target-agent: { io: keyboard-only, answer: reject, secure-connections: sc }
      - agent: { io: display-only, secure-connections: sc }
      - { call: pair, as: pairing }
      - { procedure: await-security, as: outcome }
      - result:
          one-of:
            - { pairing-failed: passkey-entry-failed, ended-by: target }
            - *accepted
            - *policy
            - *hung-up-before-confirm
            - {
                failed: pairing,
                ended-by: target,
                verdict: warn,
                rule: smp.reason,
                reason: the reason is not Passkey Entry Failed,
              }
        of: outcome
      - *unencrypted
      - *not-told-ok
      - disconnect

  - id: comparison-refused
    title: Pairing fails when the target's user says that the numbers differ
    rules: [smp.failed, smp.reason]
    steps:
      - target-agent: { io: display-yes-no, answer: reject }
      - agent: { io: display-yes-no }
      - { call: pair, as: pairing }
      - { procedure: await-security, as: outcome }
      - result:
          one-of:
            - { pairing-failed: numeric-comparison-failed, ended-by: target }
            - *accepted
            - *policy
            - *hung-up-before-dhkey-check
            - {
                failed: pairing,
                ended-by: target,
                verdict: warn,
                rule: smp.reason,
                reason: the reason is not Numeric Comparison Failed,
              }
        of: outcome
      - *unencrypted
      - *not-told-ok
      - disconnect

  - id: peer-refuses
    title: A pairing that our user refuses is given up, and does not hinder the next
    rules: [smp.failed]
    matrix: { our-io: [no-input-no-output, keyboard-only, display-yes-no] }
    steps:
      # Our capability makes it Just Works, a passkey or a comparison.
      - target-agent: { io: keyboard-display, secure-connections: our-io == display-yes-no }
      - agent: { io: our-io, answer: reject, secure-connections: our-io == display-yes-no }
      - { call: pair, as: pairing }
      - { procedure: await-security, as: outcome }
      - result: { one-of: [{ failed: pairing, ended-by: tester }, *policy] }
        of: outcome
      - *unencrypted
      - *not-told-ok
      - disconnect
      - reconnect
      - agent: { secure-connections: false }
      - target-agent: { secure-connections: false }
      - call: pair
      - *paired
      - assert: link.encrypted
        reason: the link is not encrypted after pairing

  - id: wrong-passkey
    title: A wrong passkey fails the pairing, on whichever device it is typed
    rules: [smp.check, smp.reason]
    matrix: { sc: [false, true], target-types: [false, true] }
    steps:
      - if: target-types
        then:
          - target-agent: { io: keyboard-only, answer: wrong, secure-connections: sc }
          - agent: { io: display-only, secure-connections: sc }
        else:
          - target-agent: { io: display-only, secure-connections: sc }
          - agent: { io: keyboard-only, answer: wrong, secure-connections: sc }
      # The responder is the first to check.
      - { call: pair, as: pairing }
      - { procedure: await-security, as: outcome }
      - result:
          one-of:
            - { pairing-failed: confirm-value-failed, ended-by: tester }
            - *accepted
            - *policy
            - *hung-up
        of: outcome
      - *unencrypted
      - *not-told-ok
      - disconnect

  - id: wrong-confirm
    title: A wrong confirm value in Just Works is noticed
    rules: [smp.check, smp.reason]
    tags: [malformed]
    matrix: { sc: [false, true] }
    steps:
      - target-agent: { secure-connections: sc }
      - agent: { spoil: confirm, secure-connections: sc }
      - { call: pair, as: pairing }
      - { procedure: await-security, as: outcome }
      - result:
          one-of:
            - { pairing-failed: confirm-value-failed, ended-by: target }
            - *accepted
            - *policy
            - *hung-up-before-dhkey-check
        of: outcome
      - *unencrypted
      - *not-told-ok
      - disconnect

  - id: wrong-commitment
    title: A wrong confirm value for a bit of the passkey is noticed
    rules: [smp.check, smp.reason]
    tags: [malformed]
    steps:
      - target-agent: { io: display-only }
      - agent: { io: keyboard-only, spoil: confirm }
      - { call: pair, as: pairing }
      - { procedure: await-security, as: outcome }
      - result:
          one-of:
            - { pairing-failed: confirm-value-failed, ended-by: target }
            - *accepted
            - *policy
            - *hung-up-before-dhkey-check
        of: outcome
      - *unencrypted
      - *not-told-ok
      - disconnect

  - id: wrong-dhkey-check
    title: A wrong DHKey check is noticed
    rules: [smp.check, smp.reason]
    tags: [malformed]
    steps:
      - target-agent: { secure-connections: true }
      - agent: { spoil: dhkey-check }
      - { call: pair, as: pairing }
      - { procedure: await-security, as: outcome }
      - result:
          one-of:
            - { pairing-failed: dhkey-check-failed, ended-by: target }
            - *accepted
            - *policy
            - *hung-up
        of: outcome
      - *unencrypted
      - *not-told-ok
      - disconnect

  - id: wrong-oob
    title: Wrong out-of-band data fails the pairing
    rules: [smp.check, smp.reason]
    matrix: { sc: [false, true] }
    steps:
      - target-agent: { oob: true, answer: wrong, secure-connections: sc }
      - agent: { oob: true, secure-connections: sc }
      - { call: pair, as: pairing }
      - { procedure: await-security, as: outcome }
      - result:
          one-of:
            - { pairing-failed: confirm-value-failed, ended-by: [target, tester] }
            - *accepted
            - *policy
            - *hung-up-before-dhkey-check
        of: outcome
      - *unencrypted
      - *not-told-ok
      - disconnect

  - id: timeout
    title: A pairing that has stalled for 30 s is not taken up again, and a new link can pair
    rules: [smp.timeout]
    tags: [broken-off]
    slow: true
    steps:
      - target-agent: { secure-connections: false }
      - agent: { answer: ignore, secure-connections: false }
      - { call: pair, as: pairing }
      - { procedure: await-security, as: outcome }
      - result:
          one-of:
            - failed: [timeout, disconnected]
            - { failed: pairing, ended-by: target, verdict: skip, reason: the target gave up before the timeout }
        of: outcome
      - expect:
          one-of:
            - disconnection
            - &late { pairing-failed: {}, verdict: fail, reason: the target sent a command after the timeout }
            - no-reply: {}
              then:
                - send: { pairing-confirm: { value: { pattern: 16 } } }
                - expect:
                    one-of:
                      - no-reply
                      - disconnection
                      - *late
                      - { pairing-random: {}, verdict: fail, reason: the target went on pairing after the timeout }
                  within: 2s
        within: 3s
      - *unencrypted
      - *not-told-ok
      - disconnect
      - reconnect
      - target-agent: { secure-connections: false }
      - agent: { secure-connections: false }
      - call: pair
      - *paired
      - assert: link.encrypted
        reason: the link is not encrypted after pairing
