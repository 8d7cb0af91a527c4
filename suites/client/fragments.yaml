suite: client/fragments
role: client
tags: [fragments]
anchors:
  - &peer
    store: { properties: [read, notify], value: { pattern: 18 } }
  - &subscribe
    call: { subscribe: store }
  # A notification of one octet makes a frame of 8, and bit n of the mask cuts it after octet n + 1.
  - &cut-by-mask
    - let:
        cuts: concat([0], filter(range(1, 7), n => (mask >> (n - 1)) & 1))
        sizes: map(range(1, cuts.length - 1), n => cuts[n] - cuts[n - 1])
    - send: { handle-value-notification: { handle: store, value: u8(mask) } }
      fragments: sizes
    - event: { notified: { handle: store, value: u8(mask) } }
cases:
  - id: after-header
    title: A frame is reassembled from every set of cuts behind its L2CAP header
    rules: [l2cap.frame]
    peer: *peer
    steps:
      - *subscribe
      - result: ok
      - for-each: { mask: 'range(8, 127, 8)' }
        steps: *cut-by-mask

  - id: inside-header
    title: A frame is reassembled from every set of cuts that splits its L2CAP header
    rules: [l2cap.frame]
    tags: [undersized]
    peer: *peer
    steps:
      - *subscribe
      - result: ok
      - for-each: { mask: 'filter(range(1, 127), n => n & 7)' }
        if-empty: no length is left to try
        steps: *cut-by-mask

  - id: response
    title: A response is reassembled wherever its payload is cut
    rules: [l2cap.frame]
    peer: *peer
    steps:
      - for-each: { cut: 'range(4, store.length + 4)' }
        if-empty: the PDU is too short to be split
        steps:
          - script:
              on: { read-request: { handle: store.handle } }
              before: [{ send: { read-response: { value: store.value } }, fragments: [cut] }]
              reply: drop
          - script:
              on: { read-blob-request: { handle: store.handle, offset: 0 } }
              before: [{ send: { read-blob-response: { value: store.value } }, fragments: [cut] }]
              reply: drop
          - call: { read: store }
          - result: { value: store.value }

  - id: many-fragments
    title: The longest frame is reassembled from fragments of one octet
    rules: [l2cap.frame]
    mtu: 247
    peer: *peer
    steps:
      - *subscribe
      - result: ok
      - send: { handle-value-notification: { handle: store, value: { pattern: mtu - 3 } } }
        fragments: concat([4], map(range(1, mtu), n => 1))
      - event: { notified: { handle: store, value: { pattern: mtu - 3 } } }
