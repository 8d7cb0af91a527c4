suite: client/concurrency
role: client
tags: [concurrency]
anchors:
  - &peer
    long: { properties: [read, write], value: { pattern: 4 * mtu, seed: 1 } }
    first: { properties: [read, write], value: { pattern: 5, seed: 2 } }
    second: { properties: [read, write, write-without-response], value: { pattern: 5, seed: 3 } }
    notified: { properties: [read, notify], value: { pattern: 5, seed: 4 } }
    indicated: { properties: [indicate] }
  - &hold-first
    script: { on: { read: first }, times: 1, reply: hold }
  - &first-asked
    expect: { one-of: [{ read-request: { handle: first.handle } }, { read-blob-request: { handle: first.handle } }] }
  - &hold-midway
    script: { on: { read-blob-request: { handle: long.handle, offset: { at-least: 1 } } }, times: 1, reply: hold }
  - &midway
    expect: { read-blob-request: { handle: long.handle, offset: { at-least: 1 } } }
    otherwise: skip
    reason: the client does not read long values
  - &hold-prepare
    script: { on: { prepare-write-request: { offset: { at-least: 1 } } }, times: 1, reply: hold }
  - &prepared
    expect: { prepare-write-request: { offset: { at-least: 1 } } }
    otherwise: skip
    reason: the client does not write long values
  - &write-long
    call: { write: { handle: long, value: { pattern: 3 * mtu, seed: 9 } } }
    as: writing
  # A client may refuse a second call instead of queueing it.
  - &busy { failed: other }
  - &timed-out
    result: { failed: any }
    within: 35s
cases:
  - id: one-request
    title: A second read waits for the first response, and each caller gets its own value
    rules: [txn.one]
    peer: *peer
    steps:
      - *hold-first
      - call: { read: first }
      - *first-asked
      - call: { read: second }
      - expect-none: { read-request: { handle: second.handle } }
      - release
      - result: { value: first.value }
      - result: { one-of: [{ value: second.value }, *busy] }

  - id: burst
    title: Calls that are made together are each answered with their own result
    rules: [txn.one]
    peer: *peer
    steps:
      - script: { on: { read: first }, delay: 20ms }
      - call: { read: first }
      - call: { write: { handle: long, value: '0102' } }
      - call: { read: second }
      - call: { read: notified }
      - result: { value: first.value }
      - result:
          {
            one-of:
              [
                {
                  then:
                    [
                      {
                        assert: long.value == hex('0102'),
                        reason: the value that was written is not the value that arrived,
                      },
                    ],
                },
                *busy,
              ],
          }
      - result: { one-of: [{ value: second.value }, *busy] }
      - result: { one-of: [{ value: notified.value }, *busy] }

  - id: error-spares-queue
    title: An error for one call does not fail the call that waits behind it
    rules: [txn.reply]
    peer: *peer
    steps:
      - *hold-first
      - call: { read: first }
      - *first-asked
      - call: { read: second }
        as: waiting
      - expect-none: { read-request: { handle: second.handle } }
      - release: { error: read-not-permitted }
      - result: { one-of: [{ value: second.value }, *busy] }
        of: waiting

  - id: two-long-reads
    title: Two long reads at once do not mix their parts
    rules: [disc.long, txn.one]
    peer:
      long: { properties: [read], value: { pattern: 90, seed: 1 } }
      second: { properties: [read], value: { pattern: 70, seed: 2 } }
    steps:
      - *hold-midway
      - call: { read: long }
      - *midway
      - call: { read: second }
      - expect-none: { read-request: { handle: second.handle } }
      - release
      - result: { value: long.value }
      - result: { one-of: [{ value: second.value }, *busy] }

  - id: write-during-long-read
    title: A write that is queued during a long read does not split it
    rules: [proc.whole]
    peer: *peer
    steps:
      - let: { before: long.value }
      - *hold-midway
      - call: { read: long }
      - *midway
      - call: { write: { handle: long, value: '0102' } }
      - expect-none: write-request
        rule: txn.one
      - release
      - result: { value: before }
      - result: { one-of: [ok, *busy] }

  - id: two-long-writes
    title: A long write is executed before the next one prepares anything
    rules: [proc.whole]
    peer: *peer
    steps:
      - *hold-prepare
      - *write-long
      - *prepared
      - call: { write: { handle: second, value: { pattern: 2 * mtu, seed: 8 } } }
      - expect-none: { prepare-write-request: { handle: second.handle } }
        rule: txn.one
      - release
      - expect:
          one-of:
            - execute-write-request: { flags: 1 }
            - { prepare-write-request: { handle: second.handle }, verdict: warn, reason: two writes share the queue }
      - result: ok
        rule: write.long
      - result:
          {
            one-of:
              [
                {
                  then:
                    [
                      {
                        assert: 'second.value == pattern(2 * mtu, 8)',
                        reason: the value that was written is not the value that arrived,
                        rule: write.long,
                      },
                    ],
                },
                *busy,
              ],
          }
        rule: write.long
      - assert: long.value == pattern(3 * mtu, 9)
        reason: the value that was written is not the value that arrived
        rule: write.long

  - id: command-during-request
    title: A Write Command that is made while a request is open arrives, and the request completes
    rules: [txn.interleave]
    peer: *peer
    steps:
      - *hold-first
      - call: { read: first }
      - *first-asked
      - call: { write-command: { handle: second, value: '0102' } }
      - expect-none: write-request
      - release
      - result: { value: first.value }
      - result:
          one-of:
            - { then: [{ expect: { write-command: { handle: second.handle, value: '0102' } } }] }
            - *busy

  - id: notification-during-long-read
    title: A notification in the middle of a long read is delivered, and is not taken for a part
    rules: [txn.interleave, ntf.deliver]
    peer: *peer
    steps:
      - call: { subscribe: notified }
      - result: ok
      - *hold-midway
      - call: { read: long }
      - *midway
      - send: { handle-value-notification: { handle: notified, value: { pattern: mtu - 3, seed: 7 } } }
      - release
      - result: { value: long.value }
      - event: { notified: { handle: notified, value: { pattern: mtu - 3, seed: 7 } } }

  - id: notification-of-read-value
    title: A notification of the value that is being read is not taken for the response
    rules: [txn.interleave]
    peer: *peer
    steps:
      - call: { subscribe: notified }
      - result: ok
      - script:
          on: { read: notified }
          times: 1
          before:
            - send: { handle-value-notification: { handle: notified, value: 'aabb' } }
      - call: { read: notified }
      - result: { value: notified.value }
      - event: { notified: { handle: notified, value: 'aabb' } }

  - id: indication-during-long-write
    title: An indication in the middle of a long write is delivered and confirmed, and the write completes
    rules: [txn.interleave, ind.confirm]
    peer: *peer
    steps:
      - call: { subscribe: { handle: indicated, indications: true } }
      - result: ok
      - *hold-prepare
      - *write-long
      - *prepared
      - send: { handle-value-indication: { handle: indicated, value: 'aabb' } }
      - release
      - expect: handle-value-confirmation
        rule: ind.confirm
        within: short
      - result: ok
      - assert: long.value == pattern(3 * mtu, 9)
        reason: the value that was written is not the value that arrived
      - event: { notified: { handle: indicated, value: 'aabb' } }

  - id: confirmation-not-queued
    title: An indication is confirmed while the client's own request is still open
    rules: [ind.confirm, ind.prompt]
    peer: *peer
    steps:
      - call: { subscribe: { handle: indicated, indications: true } }
      - result: ok
      - *hold-first
      - call: { read: first }
      - *first-asked
      - send: { handle-value-indication: { handle: indicated, value: 'aabb' } }
      - expect:
          one-of:
            - { handle-value-confirmation: {}, then: [release] }
            - no-reply: {}
              verdict: warn
              rule: ind.prompt
              reason: the confirmation waits for the response
              then: [release, { expect: handle-value-confirmation, within: short }]
        # Not `short`, which can be 30 s: the held request would time out.
        within: 2s
      - result: { value: first.value }

  - id: unasked-service-changed
    title: Service Changed is confirmed even without a subscription
    rules: [ind.confirm]
    steps:
      - let: { changed: 'find(db.characteristics, c => c.uuid == service-changed)' }
      - send: { handle-value-indication: { handle: changed.handle, value: 00 f0 ff ff } }
      - expect: handle-value-confirmation
        within: short

  - id: notification-before-response
    title: A notification that overtakes the response to the CCCD write is delivered
    rules: [ntf.early]
    peer: *peer
    steps:
      - script:
          on: { write: notified.cccd }
          times: 1
          before:
            - send: { handle-value-notification: { handle: notified, value: 'aabb' } }
      - call: { subscribe: notified }
      - result: ok
        rule: txn.interleave
      - event: { notified: { handle: notified, value: 'aabb' } }

  - id: peer-request
    title: A client answers the peer's requests, if only with an error
    rules: [txn.answer]
    steps:
      - send: { read-by-group-type-request: { start: 0x0001, end: 0xffff, type: primary-service } }
      - &services-answered
        expect: { one-of: [read-by-group-type-response, { error-response: { request: read-by-group-type-request } }] }
        within: short
      - send: { read-request: { handle: 0x0001 } }
      - expect: { one-of: [read-response, { error-response: { request: read-request } }] }
        within: short

  - id: peer-find-information
    title: A client's answer to the peer's Find Information fits the MTU
    rules: [txn.answer, mtu.min]
    steps:
      - send: { find-information-request: { start: 0x0001, end: 0xffff } }
      - expect: { one-of: [find-information-response, { error-response: { request: find-information-request } }] }
        within: short

  - id: peer-request-during-long-read
    title: The peer's request in the middle of a long read is answered, and is not taken for a part
    rules: [txn.interleave, txn.answer]
    peer: *peer
    steps:
      - *hold-midway
      - call: { read: long }
      - *midway
      - send: { read-by-group-type-request: { start: 0x0001, end: 0xffff, type: primary-service } }
      - *services-answered
      - release
      - result: { value: long.value }

  - id: peer-command
    title: The peer's command in the middle of a request gets no reply, and is not taken for the response
    rules: [write.cmd, txn.interleave]
    black-box: also
    peer: *peer
    steps:
      - *hold-first
      - call: { read: first }
      - *first-asked
      # No attribute has handle 0, so this changes nothing.
      - send: { write-command: { handle: 0x0000, value: '00' } }
      - expect: silence
      - release
      - result: { value: first.value }

  - id: cancel-long-read
    title: A cancelled long read asks for no further part, and its last response reaches no other call
    rules: [proc.cancel]
    peer: *peer
    steps:
      - *hold-midway
      - { call: { read: long }, as: reading }
      - *midway
      - cancel: reading
      - call: { read: second }
      - expect-none: { read-request: { handle: second.handle } }
        rule: txn.one
      - release
      - result: { failed: cancelled }
      - result: { one-of: [{ value: second.value }, *busy] }
        rule: txn.reply
      - expect-none: { read-blob-request: { handle: long.handle } }

  - id: cancel-long-write
    title: A cancelled long write is not committed, and leaves nothing in the queue
    rules: [proc.cancel, prep.abandon]
    peer: *peer
    steps:
      - let: { before: long.value }
      - *hold-prepare
      - *write-long
      - *prepared
      - cancel: writing
      - expect-none: execute-write-request
        rule: txn.one
      - release
      - result: { failed: cancelled }
      - call: { write: { handle: second, value: { pattern: 2 * mtu, seed: 8 } } }
      - result: ok
      - assert: long.value == before
        reason: a long write that was cancelled has changed the value
      - assert: second.value == pattern(2 * mtu, 8)
        reason: the value that was written is not the value that arrived

  - id: cancel-queued
    title: A call that is cancelled while it waits sends nothing, and spares the one that runs
    rules: [proc.cancel]
    peer: *peer
    steps:
      - *hold-first
      - call: { read: first }
      - *first-asked
      - { call: { write: { handle: second, value: '0102' } }, as: waiting }
      - cancel: waiting
      - expect-none: write-request
        rule: txn.one
      - release
      - result: { value: first.value }
      - result: { one-of: [{ failed: cancelled }, *busy] }
      - expect-none: write-request

  - id: disconnect-long-read
    title: A disconnection fails a long read, and nothing of it is left on the next connection
    rules: [proc.ends]
    tags: [broken-off]
    peer: *peer
    steps:
      - *hold-midway
      - call: { read: long }
      - *midway
      - disconnect
      - result: { failed: any }
      - reconnect
      - call: discover
      - result: ok
      - call: { read: long }
      - result: { value: long.value }

  - id: disconnect-long-write
    title: A disconnection fails a long write, which is not resumed on the next connection
    rules: [proc.ends]
    tags: [broken-off]
    peer: *peer
    steps:
      - *hold-prepare
      - *write-long
      - *prepared
      - disconnect
      - result: { failed: any }
      - reconnect
      - call: discover
      - result: ok
      - expect-none: { prepare-write-request: { handle: long.handle } }
      - expect-none: { execute-write-request: { flags: 1 } }

  - id: disconnect-queued
    title: A disconnection also fails the calls that wait
    rules: [proc.ends]
    tags: [broken-off]
    peer: *peer
    steps:
      - *hold-first
      - call: { read: first }
      - *first-asked
      - call: { write: { handle: second, value: '0102' } }
      - expect-none: write-request
        rule: txn.one
      - disconnect
      - result: { failed: any }
      - result: { failed: any }

  - id: slow-responses
    title: Each request of a procedure has 30 s of its own
    rules: [txn.timeout, txn.patient]
    slow: true
    peer:
      long: { properties: [read], value: { pattern: mtu + 4 } }
    steps:
      - script: { on: { read: long }, delay: 16s }
      - call: { read: long }
      - result:
          one-of:
            - { value: long.value }
            - { value: 'slice(long.value, 0, mtu - 1)', verdict: skip, reason: the client does not read long values }
            - { failed: any, verdict: warn, rule: txn.patient, reason: the client gave up on a request in under 30 s }
        within: 40s

  - id: read-timeout
    title: An unanswered read fails after 30 s, and nothing more is sent on that bearer
    rules: [txn.timeout]
    sig: [GATT/CL/GAT/BV-01-C]
    tags: [broken-off]
    slow: true
    peer: *peer
    steps:
      - script: { on: { read: first }, reply: drop }
      - call: { read: first }
      - *first-asked
      - *timed-out
      - call: { read: second }
      - result: { failed: any }
      - expect-none: read-request
      - expect-none: read-blob-request
      # The client may have hung up already.
      - disconnect

  - id: write-timeout
    title: An unanswered write fails after 30 s, and not even a command follows it
    rules: [txn.timeout]
    sig: [GATT/CL/GAT/BV-02-C]
    tags: [broken-off]
    slow: true
    peer: *peer
    steps:
      - script: { on: { write: first }, reply: drop }
      - call: { write: { handle: first, value: '0102' } }
      - *timed-out
      - call: { write-command: { handle: second, value: '0304' } }
      - result: { one-of: [{ failed: any }, ok] }
      - expect-none: write-command
      - disconnect

  - id: timeout-spares-next-connection
    title: After a Read Multiple Variable has timed out, a new connection works
    rules: [txn.timeout]
    sig: [GATT/CL/GAT/BV-03-C]
    tags: [broken-off]
    slow: true
    peer: *peer
    steps:
      - script: { on: read-multiple-variable-request, reply: drop }
      - call: { read-multiple-variable: { handles: [first, second] } }
      - *timed-out
      - reconnect
      - call: discover
      - result: ok
      - call: { read: first }
      - result: { value: first.value }

  - id: timeout-fails-queue
    title: A call that waits behind an unanswered request fails with it, unsent
    rules: [txn.timeout]
    tags: [broken-off]
    slow: true
    peer: *peer
    steps:
      - *hold-first
      - call: { read: first }
      - *first-asked
      - call: { write: { handle: second, value: '0102' } }
      - *timed-out
      - result: { failed: any }
      - expect-none: write-request
      - disconnect
