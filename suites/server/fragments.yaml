# Sizes count from the start of the L2CAP frame, whose header has 4 octets.
suite: server/fragments
role: server
tags: [fragments]
anchors:
  - &search { read-by-type-request: { start: good.handle, end: 0xffff, type: characteristic } }
  - &good { good: { kind: declaration } }
  - &answered { expect: from-database, within: short }
cases:
  - id: split-anywhere
    title: A request is put together wherever it is split after the L2CAP header, into two fragments or three
    rules: [l2cap.frame]
    needs: *good
    steps:
      - for-each: { first: 'range(4, 10, 1)', second: 'range(1, 11 - first, 1)' }
        if-empty: no octet is left for a further fragment
        steps: [{ send: *search, fragments: [first, second] }, *answered]

  - id: split-header
    title: A request is put together when its first fragment is shorter than the L2CAP header
    rules: [l2cap.frame]
    tags: [disruptive, undersized]
    needs: *good
    steps:
      - for-each: { first: '[3, 2, 1]', second: 'reverse(range(1, 11 - first, 1))' }
        if-empty: no octet is left for a further fragment
        steps: [{ send: *search, fragments: [first, second] }, *answered]

  - id: octet-by-octet
    title: A request that fills the MTU is put together from one octet at a time after the header
    rules: [l2cap.frame]
    needs: *good
    steps:
      - let: { ones: 'map(range(1, 23, 1), n => 1)' }
      - send: *search
        fragments: 'concat([4], ones)'
      - *answered
      - send: { find-by-type-value-request: { start: 1, end: 0xffff, type: primary-service, value: 'pattern(16, 1)' } }
        fragments: 'concat([4], ones)'
      - *answered

  - id: empty-continuation
    title: An empty continuation fragment does not end or spoil a frame
    rules: [l2cap.frame]
    tags: [disruptive, malformed]
    needs: *good
    steps:
      - for-each: { sizes: '[[4, 0], [5, 0, 0, 1], [10, 0]]' }
        steps: [{ send: *search, fragments: sizes }, *answered]

  - id: command-then-request
    title: A fragmented command is carried out, and the fragmented request right behind it is answered
    rules: [l2cap.frame]
    needs:
      sink: { kind: value, storage: true, properties: [write-without-response], longer-than: 0, shorter-than: mtu - 2 }
    steps:
      - for-each: { first: 'range(4, 6 + sink.length, 1)' }
        if-empty: the PDU is too short to be split
        steps:
          - let: { data: 'pattern(sink.length, first)' }
          - { send: { write-command: { handle: sink.handle, value: data } }, fragments: [first] }
          - { send: { read-request: { handle: sink.handle } }, fragments: [5] }
          - { expect: { read-response: { value: data } }, within: short }

  - id: long-request
    title: A request of many fragments is answered, also when its length needs both octets
    rules: [l2cap.frame]
    mtu: 517
    steps:
      - { assert: mtu > 27, otherwise: skip, reason: every PDU fits the smallest ACL packet }
      - for-each: { size: 'unique(map([24, 50, 51, 251, 252, 255, 256, 257, 517], n => min(n, mtu)))' }
        steps:
          - send:
              find-by-type-value-request:
                { start: 1, end: 0xffff, type: primary-service, value: 'pattern(size - 7, 1)' }
          - { expect: { error-response: { request: find-by-type-value-request } }, within: short }

  - id: long-write
    title: Every octet of a long Write Request lands in its place, whatever the sizes of its fragments
    rules: [l2cap.frame]
    mtu: 517
    needs: { roomy: { kind: value, resizable: true, holds: 40 } }
    steps:
      - for-each: { step: '[4, 5, 13, 26, 27]' }
        steps:
          - let: { data: 'pattern(min(roomy.capacity, mtu - 3), step)' }
          - send: { write-request: { handle: roomy.handle, value: data } }
            fragments: 'map(range(0, data.length + 7, step), n => step)'
          - expect: write-response
          - send: { read-request: { handle: roomy.handle } }
          - expect: { read-response: { value: data } }

  - id: response-of-every-length
    title: A response arrives whole wherever its last fragment ends
    rules: [l2cap.frame]
    mtu: 517
    needs:
      long: { longer-than: 22, greatest: length }
    steps:
      # Every remainder of 27 twice, and the lengths around one and two packets of 251 and around 256.
      - for-each:
          size: 'filter(concat(range(1, 56, 1), range(244, 258, 1), range(495, 499, 1)), n => n <= min(long.length, mtu - 1))'
        if-empty: the value is too short for the lengths that it tries
        steps:
          - send: { read-blob-request: { handle: long.handle, offset: long.length - size } }
          - expect: from-database

  - id: fits-the-controller
    title: At the largest MTU, the response to a read of any value gets through the target's controller
    rules: [l2cap.frame]
    mtu: 517
    steps:
      # This relies on no surveyed value, since a target that fails here fails the survey too. It leaves out only those
      # that the survey has been given in one packet of the smallest size.
      - for-each:
          {
            one:
              {
                kind: value,
                where: '!one.stable || one.length > 21',
                in-words: that is over 21 octets or of unknown length,
              },
          }
        limit: 60
        optional: true
        steps: &answered-read
          - send: { read-request: { handle: one.handle } }
          - expect: { one-of: [read-response, error-response] }
      - { for-each: { one: { kind: value } }, limit: 2, steps: *answered-read }

  - id: update-beside-response
    title: The fragments of a notification and of a response are not mixed
    rules: [l2cap.frame]
    mtu: 517
    needs:
      long: { longer-than: 100 }
      source: { kind: value, driven: true, properties: [notify] }
    steps:
      - send: { write-request: { handle: source.cccd.handle, value: 0100 } }
      - expect: write-response
      - let: { data: 'pattern(min(mtu - 3, 512), 1)' }
      - call: { notify: { handle: source.handle, value: data } }
      - send: { read-request: { handle: long.handle } }
      - expect: from-database
      - expect: { handle-value-notification: { handle: source.handle, value: data } }
      - result: ok
