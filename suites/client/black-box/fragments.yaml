suite: client/black-box/fragments
role: client
black-box: only
tags: [fragments]
anchors:
  # Each response comes in fragments of these `sizes`, and then the rest.
  - &responses
    - script: { on: exchange-mtu-request, fragments: sizes }
    - script: { on: read-by-group-type-request, times: 8, fragments: sizes }
    - script: { on: read-by-type-request, times: 8, fragments: sizes }
    - script: { on: find-information-request, times: 8, fragments: sizes }
    - script: { on: read, times: 8, fragments: sizes }
    - script: { on: write-request, times: 8, fragments: sizes }
    - watch: usual-work
cases:
  - id: after-header
    title: Responses are reassembled when the first fragment is the L2CAP header alone
    rules: [l2cap.frame]
    steps: [{ let: { sizes: '[4]' } }, { if: true, then: *responses }]

  - id: single-octets
    title: Responses are reassembled from many fragments of one octet
    rules: [l2cap.frame]
    steps: [{ let: { sizes: 'concat([5], map(range(1, 24), n => 1))' } }, { if: true, then: *responses }]

  - id: inside-header
    title: Responses are reassembled when a cut splits the L2CAP header
    rules: [l2cap.frame]
    tags: [undersized]
    matrix: { cut: [1, 3] }
    steps: [{ let: { sizes: '[cut]' } }, { if: true, then: *responses }]

  - id: indication
    title: An indication is reassembled wherever its payload is cut, and confirmed once
    rules: [l2cap.frame, ind.confirm]
    steps:
      - let: { indicated: 'find(client.subscribes, c => c.uuid != service-changed && (c.properties & 0x30) == 0x20)' }
      - { assert: indicated != null, otherwise: skip, reason: the client subscribes to no indications }
      - expect: { write-request: { handle: indicated.cccd } }
      - for-each: { cut: [4, 5, 6, 7] }
        steps:
          - send:
              {
                handle-value-indication:
                  {
                    handle: indicated,
                    value: 'slice(concat(indicated.value, hex("00")), 0, min(max(indicated.length, 1), mtu - 3))',
                  },
              }
            fragments: [cut]
          - expect: handle-value-confirmation
            within: short
