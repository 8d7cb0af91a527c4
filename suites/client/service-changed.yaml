suite: client/service-changed
role: client
tags: [updates]
anchors:
  - &peer
    store: { properties: [read], value: '0102' }
  - &changed
    let: { changed: 'find(db.characteristics, c => c.uuid == service-changed)' }
  - &indicate
    send: { handle-value-indication: { handle: changed, value: value } }
  - &confirmed
    expect: handle-value-confirmation
    within: short
cases:
  - id: subscribed
    title: A subscribed client confirms Service Changed for one service, one handle or all of them
    rules: [ind.confirm, sc.form]
    black-box: also
    sig: [GATT/CL/GAS/BV-01-C]
    peer: *peer
    steps:
      - *changed
      - call: { subscribe: { handle: changed, indications: true } }
      - result: ok
      - for-each: { value: ['concat(u16(store.service), u16(store.end))', "hex('ffffffff')", "hex('0100ffff')"] }
        steps: [*indicate, *confirmed]

  - id: during-read
    title: Service Changed in the middle of a read is confirmed, and the read ends
    rules: [ind.confirm, proc.ends]
    black-box: also
    peer: *peer
    steps:
      - *changed
      - let: { value: "hex('0100ffff')" }
      - script: { on: { read: store }, times: 1, before: [*indicate] }
      - call: { read: store }
      - result: { one-of: [{ value: store.value }, { failed: any }] }
        rule: proc.ends
      - *confirmed

  - id: malformed
    title: Service Changed with a bad length or range is confirmed, or ends the link
    rules: [ind.confirm, target.alive]
    black-box: also
    tags: [malformed]
    peer: *peer
    steps:
      - *changed
      - for-each: { value: ["hex('')", "hex('0100ff')", "hex('00f0ffff00')", "hex('20001000')", "hex('00000000')"] }
        steps:
          - *indicate
          - expect:
              one-of:
                - handle-value-confirmation
                - { disconnection: {}, then: [reconnect, { call: discover }, { result: ok }] }
            within: short
