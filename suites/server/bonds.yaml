suite: server/bonds
role: server
tags: [security, caching]
anchors:
  # The method does not matter here, so it is the quickest.
  - &bond
    if: true
    then:
      # A black box keeps its bond for the rest of the run, so there it is made as the run says.
      - { if: link.driven, then: [{ agent: { secure-connections: false } }] }
      - procedure: secure
      - { result: ok, otherwise: skip, reason: the target does not pair so }
      - { assert: link.bonded, otherwise: skip, reason: the target does not bond }
  - &come-back
    if: true
    then:
      - reconnect
      - procedure: encrypt
      - { result: ok, otherwise: skip, reason: the target does not encrypt with its bond }
  - &stranger { assert: '!link.bonded', otherwise: skip, reason: the target may know us from an earlier bond }
  - &pair-without-bonding
    if: true
    then:
      - agent: { secure-connections: false, bonding: false }
      - procedure: pair
      - { result: ok, otherwise: skip, reason: the target does not pair by legacy Just Works without bonding }
  - &restart { if: true, then: [{ call: restart }, { result: ok }] }
  # Both of these leave in `configured` each attribute that they wrote, with its value.
  - &subscribe
    if: true
    then:
      - let: { configured: '[]' }
      - for-each:
          {
            one:
              {
                type: cccd,
                readable: true,
                where: one.characteristic.properties & 0x30,
                in-words: whose characteristic can notify or indicate,
              },
          }
        limit: 12
        steps:
          - let: { bits: 'u16(one.characteristic.properties & 0x10 ? 1 : 2)' }
          - send: { write-request: { handle: one, value: bits } }
          - expect: write-response
          - let: { configured: 'concat(configured, [[one, bits]])' }
  - &features { features: { kind: value, uuid: client-supported-features, readable: true } }
  - &set-feature
    if: true
    then:
      - send: { read-request: { handle: features } }
      - { expect: read-response, as: before }
      - let: { bits: 'u8(number(slice(before.value, 0, 1)) | 1)' }
      - send: { write-request: { handle: features, value: bits } }
      - expect: write-response
      - let: { configured: '[[features, bits]]' }
  - &kept
    for-each: { entry: configured }
    if-empty: no CCCD could be written
    steps:
      - send: { read-request: { handle: 'entry[0]' } }
      - expect: { read-response: { value: { starts-with: 'entry[1]' } } }
  - &cleared
    for-each: { entry: configured }
    if-empty: no CCCD could be written
    steps:
      - send: { read-request: { handle: 'entry[0]' } }
      - expect: { read-response: { value: { starts-with: 00 } } }
cases:
  # A black box keeps its bond, so the cases that need a stranger come first.
  - id: cccd-without-bonding
    title: After pairing without bonding, CCCDs are 0 on the next connection
    rules: [cccd.scope]
    steps: [*stranger, *pair-without-bonding, *subscribe, reconnect, *cleared]

  - id: features-without-bonding
    title: After pairing without bonding, the feature bits are 0 on the next connection
    rules: [csf.kept]
    needs: *features
    steps: [*stranger, *pair-without-bonding, *set-feature, reconnect, *cleared]

  - id: cccd-before-bonding
    title: CCCDs that were written before bonding are kept
    rules: [cccd.scope]
    steps: [*stranger, *subscribe, *bond, *kept, *come-back, *kept]

  - id: features-before-bonding
    title: Feature bits that were set before bonding are kept
    rules: [csf.kept]
    needs: *features
    steps: [*stranger, *set-feature, *bond, *kept, *come-back, *kept]

  - id: cccd-kept
    title: A bonded client's CCCDs are kept over one connection after another
    rules: [cccd.scope]
    steps: [*bond, *subscribe, *come-back, *kept, *come-back, *kept]

  - id: features-kept
    title: A bonded client's feature bits are kept, and still cannot be cleared
    rules: [csf.kept, csf.value]
    sig: [GATT/SR/GAS/BV-04-C]
    needs: *features
    steps:
      - *bond
      - *set-feature
      - *come-back
      - *kept
      - send: { write-request: { handle: features, value: 00 } }
      - { expect: { error-response: { error: value-not-allowed } }, rule: csf.value }

  - id: unsubscribing-kept
    title: CCCDs that a bonded client has cleared stay 0
    rules: [cccd.scope]
    steps:
      - *bond
      - *subscribe
      - *come-back
      - let: { subscribed: configured }
      - let: { configured: '[]' }
      - for-each: { entry: subscribed }
        if-empty: no CCCD could be written
        steps:
          - send: { write-request: { handle: 'entry[0]', value: 0000 } }
          - expect: write-response
          - let: { configured: 'concat(configured, [entry])' }
      - *come-back
      - *cleared

  - id: updates-resume
    title: A bonded client is notified and indicated again without subscribing again
    rules: [cccd.scope]
    needs:
      notified: { kind: value, driven: true, properties: [notify] }
      indicated: { kind: value, where: indicated.indicates, in-words: that the application can indicate }
    steps:
      - *bond
      - send: { write-request: { handle: notified.cccd, value: 0100 } }
      - expect: write-response
      - send: { write-request: { handle: indicated.cccd, value: 0200 } }
      - expect: write-response
      - *come-back
      # A round trip, so that the target has heard of the encryption too.
      - send: { read-request: { handle: notified.declaration } }
      - expect: read-response
      - call: { notify: { handle: notified, value: "fit(notified, hex('a1b2'))" } }
      - expect: { handle-value-notification: { handle: notified, value: "fit(notified, hex('a1b2'))" } }
      - result: ok
      - call: { indicate: { handle: indicated, value: "fit(indicated, hex('c3d4'))" } }
      - expect: { handle-value-indication: { handle: indicated, value: "fit(indicated, hex('c3d4'))" } }
      - result: ok

  - id: cccd-after-restart
    title: A bonded client's CCCDs outlast a restart
    rules: [cccd.scope]
    steps: [*bond, *subscribe, disconnect, *restart, *come-back, *kept]

  - id: features-after-restart
    title: A bonded client's feature bits outlast a restart
    rules: [csf.kept]
    needs: *features
    steps: [*bond, *set-feature, disconnect, *restart, *come-back, *kept]

  - id: not-for-others
    title: Another client does not get the CCCDs of a bonded one
    rules: [cccd.scope]
    steps:
      - *bond
      - *subscribe
      - *come-back
      - connect: second
      - for-each: { entry: configured }
        if-empty: no CCCD could be written
        steps:
          - { send: { read-request: { handle: 'entry[0]' } }, on: second }
          - { expect: { read-response: { value: 0000 } }, on: second }

  - id: erased-with-the-bond
    title: Once the bond is erased, a new one starts with its CCCDs at 0
    rules: [cccd.scope]
    steps:
      - *bond
      - *subscribe
      - disconnect
      - call: forget
      - result: ok
      - procedure: forget
      - result: ok
      - reconnect
      - target-agent: {}
      - *bond
      - *cleared
