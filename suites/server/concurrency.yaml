suite: server/concurrency
role: server
tags: [concurrency]
cases:
  - id: back-to-back
    title: Each request is answered, however soon it follows the last response
    rules: [txn.answer, txn.reply]
    sig: [GATT/SR/GAR/BI-45-C]
    steps:
      - for-each: { one: { stable: true } }
        limit: 40
        steps:
          - send: { read-request: { handle: one.handle } }
          - expect: from-database

  - id: command-during-request
    title: A Write Command behind an open request does not disturb its response
    rules: [txn.interleave]
    needs:
      long: { longer-than: mtu - 1 }
      sink: { kind: value, storage: true, properties: [write-without-response], longer-than: 0, shorter-than: mtu - 2 }
    steps:
      - send: { read-request: { handle: long.handle } }
      - send: { write-command: { handle: sink.handle, value: invert(sink.value) } }
      - expect: { read-response: { value: 'slice(long.value, 0, mtu - 1)' } }
      - send: { read-blob-request: { handle: long.handle, offset: mtu - 1 } }
      - expect: from-database

  - id: request-behind-commands
    title: A request behind a burst of commands is answered
    rules: [txn.interleave, txn.answer]
    needs:
      long: { longer-than: mtu - 1 }
      sink: { kind: value, storage: true, properties: [write-without-response], longer-than: 0, shorter-than: mtu - 2 }
    steps:
      - for-each: { round: 'range(1, 12, 1)' }
        steps:
          - send: { write-command: { handle: sink.handle, value: 'pattern(sink.length, round)' } }
      - send: { read-request: { handle: long.handle } }
      - expect: from-database

  - id: write-during-long-read
    title: A write to another value between two parts leaves a long read intact
    rules: [blob.offset, write.req]
    needs:
      long: { longer-than: mtu - 1 }
      store: { kind: value, storage: true, properties: [write], longer-than: 0, shorter-than: mtu - 4 }
    steps:
      - send: { read-request: { handle: long.handle } }
      - expect: from-database
      - send: { write-request: { handle: store.handle, value: invert(store.value) } }
      - expect: write-response
      - send: { read-blob-request: { handle: long.handle, offset: mtu - 1 } }
      - expect: from-database
      - send: { read-request: { handle: store.handle } }
      - expect: { read-response: { value: invert(store.value) } }

  - id: read-during-long-write
    title: Reads between Prepare and Execute leave the queue intact
    rules: [exec.flags, prep.echo]
    needs:
      long: { longer-than: mtu - 1 }
      store: { kind: value, storage: true, properties: [write], longer-than: 0, shorter-than: mtu - 4 }
    steps:
      - send: { prepare-write-request: { handle: store.handle, offset: 0, value: invert(store.value) } }
      - expect: prepare-write-response
      - send: { read-request: { handle: long.handle } }
      - expect: from-database
      - send: { read-blob-request: { handle: long.handle, offset: mtu - 1 } }
      - expect: from-database
      - send: { read-request: { handle: store.handle } }
      - expect: from-database
      - send: { execute-write-request: { flags: 1 } }
      - expect: execute-write-response
      - send: { read-request: { handle: store.handle } }
      - expect: { read-response: { value: invert(store.value) } }

  - id: cancelled-long-write
    title: A long write that is cancelled midway changes nothing
    rules: [exec.flags]
    needs:
      store: { kind: value, storage: true, properties: [write], longer-than: 0, shorter-than: mtu - 4 }
    steps:
      - send: { prepare-write-request: { handle: store.handle, offset: 0, value: invert(store.value) } }
      - expect: prepare-write-response
      - send: { execute-write-request: { flags: 0 } }
      - expect: execute-write-response
      - send: { read-request: { handle: store.handle } }
      - expect: from-database

  - id: abandoned-long-read
    title: A long read that is given up midway does not hold up other procedures
    rules: [txn.answer, read.value]
    needs:
      long: { longer-than: mtu - 1 }
      other: { kind: value, stable: true }
    steps:
      - send: { read-request: { handle: long.handle } }
      - expect: from-database
      - send: { read-blob-request: { handle: long.handle, offset: 1 } }
      - expect: from-database
      - send: { read-request: { handle: other.handle } }
      - expect: from-database
      - procedure: { read: long }
      - result: { value: long.value }

  - id: notification-during-long-read
    title: A notification between two parts leaves a long read intact
    rules: [txn.interleave]
    needs:
      long: { longer-than: mtu - 1 }
      source: { kind: value, driven: true, properties: [notify] }
    steps:
      - send: { write-request: { handle: source.cccd.handle, value: 0100 } }
      - expect: write-response
      - send: { read-request: { handle: long.handle } }
      - expect: from-database
      - call: { notify: { handle: source.handle, value: "fit(source, hex('a1b2'))" } }
      - send: { read-blob-request: { handle: long.handle, offset: mtu - 1 } }
      - expect: from-database
      - expect: { handle-value-notification: { handle: source.handle, value: "fit(source, hex('a1b2'))" } }
      - result: ok

  - id: request-during-indication
    title: Requests are answered while an indication is unconfirmed
    rules: [txn.interleave]
    confirmations: manual
    needs:
      long: { longer-than: mtu - 1 }
      source: { kind: value, where: source.indicates, in-words: that the application can indicate }
    steps:
      - send: { write-request: { handle: source.cccd.handle, value: 0200 } }
      - expect: write-response
      - call: { indicate: { handle: source.handle, value: "fit(source, hex('a1b2'))" } }
      - expect: { handle-value-indication: { handle: source.handle, value: "fit(source, hex('a1b2'))" } }
      - send: { read-request: { handle: long.handle } }
      - expect: from-database
      - send: { read-blob-request: { handle: long.handle, offset: mtu - 1 } }
      - expect: from-database
      - send: handle-value-confirmation
      - result: ok

  - id: confirmation-during-request
    title: A confirmation behind an open request ends the indication, and the request is answered
    rules: [txn.interleave]
    confirmations: manual
    needs:
      long: { longer-than: mtu - 1 }
      source: { kind: value, where: source.indicates, in-words: that the application can indicate }
    steps:
      - send: { write-request: { handle: source.cccd.handle, value: 0200 } }
      - expect: write-response
      - call: { indicate: { handle: source.handle, value: "fit(source, hex('a1b2'))" } }
      - expect: { handle-value-indication: { handle: source.handle, value: "fit(source, hex('a1b2'))" } }
      - send: { read-request: { handle: long.handle } }
      - send: handle-value-confirmation
      - expect: { read-response: { value: 'slice(long.value, 0, mtu - 1)' } }
      - result: ok

  - id: notification-during-indication
    title: A notification does not end or replace an open indication
    rules: [txn.interleave]
    confirmations: manual
    needs:
      source: { kind: value, where: source.indicates, in-words: that the application can indicate }
      other: { kind: value, driven: true, properties: [notify] }
    steps:
      - send: { write-request: { handle: source.cccd.handle, value: 0200 } }
      - expect: write-response
      - send: { write-request: { handle: other.cccd.handle, value: 0100 } }
      - expect: write-response
      - call: { indicate: { handle: source.handle, value: "fit(source, hex('a1b2'))" } }
        as: open
      - expect: { handle-value-indication: { handle: source.handle, value: "fit(source, hex('a1b2'))" } }
      - call: { notify: { handle: other.handle, value: "fit(other, hex('c3d4'))" } }
        as: later
      - { result: pending, of: open }
      - send: handle-value-confirmation
      - expect: { handle-value-notification: { handle: other.handle, value: "fit(other, hex('c3d4'))" } }
      - { result: ok, of: open }
      - { result: ok, of: later }

  - id: one-indication
    title: A second indication waits for the confirmation of the first
    rules: [txn.one]
    confirmations: manual
    needs:
      source: { kind: value, where: source.indicates, in-words: that the application can indicate }
    steps:
      - send: { write-request: { handle: source.cccd.handle, value: 0200 } }
      - expect: write-response
      - call: { indicate: { handle: source.handle, value: "fit(source, hex('a1b2'))" } }
        as: first
      - expect: { handle-value-indication: { handle: source.handle, value: "fit(source, hex('a1b2'))" } }
      - call: { indicate: { handle: source.handle, value: "fit(source, hex('c3d4'))" } }
        as: second
      # A stack may queue the second or turn it down.
      - result: { one-of: [{ pending: true }, { failed: any }] }
        of: second
        as: early
      - expect-none: { handle-value-indication: { handle: source.handle } }
      - send: handle-value-confirmation
      - { result: ok, of: first }
      - if: early == null
        then:
          - expect: { handle-value-indication: { handle: source.handle, value: "fit(source, hex('c3d4'))" } }
          - send: handle-value-confirmation
          - { result: ok, of: second }

  - id: indication-timeout
    title: An indication that is unconfirmed for 30 s fails, and the application is told
    rules: [txn.timeout]
    sig: [GATT/SR/GAT/BV-01-C]
    tags: [broken-off]
    slow: true
    confirmations: manual
    needs:
      source: { kind: value, where: source.indicates, in-words: that the application can indicate }
    steps:
      - send: { write-request: { handle: source.cccd.handle, value: 0200 } }
      - expect: write-response
      - call: { indicate: { handle: source.handle, value: "fit(source, hex('a1b2'))" } }
      - expect: { handle-value-indication: { handle: source.handle, value: "fit(source, hex('a1b2'))" } }
      # It may disconnect once the transaction has failed.
      - expect: { one-of: [disconnection, no-reply] }
        within: 32s
      - result: { failed: any }

  - id: dead-bearer
    title: Nothing is notified or indicated on a bearer that has timed out
    rules: [txn.timeout]
    sig: [GATT/SR/GAT/BV-01-C]
    tags: [broken-off]
    slow: true
    confirmations: manual
    needs:
      source: { kind: value, where: source.indicates, in-words: that the application can indicate }
      other: { kind: value, driven: true, properties: [notify] }
    steps:
      - send: { write-request: { handle: source.cccd.handle, value: 0200 } }
      - expect: write-response
      - send: { write-request: { handle: other.cccd.handle, value: 0100 } }
      - expect: write-response
      - call: { indicate: { handle: source.handle, value: "fit(source, hex('a1b2'))" } }
      - expect: { handle-value-indication: { handle: source.handle, value: "fit(source, hex('a1b2'))" } }
      - expect: { one-of: [disconnection, no-reply] }
        within: 32s
      - call: { notify: { handle: other.handle, value: "fit(other, hex('c3d4'))" } }
      - call: { indicate: { handle: source.handle, value: "fit(source, hex('e5f6'))" } }
      # A probe would prove nothing here, since the server need not answer it.
      - expect:
          one-of:
            - {
                handle-value-notification: { value: "fit(other, hex('c3d4'))" },
                verdict: fail,
                reason: it notified after the timeout,
              }
            - {
                handle-value-indication: { value: "fit(source, hex('e5f6'))" },
                verdict: fail,
                reason: it indicated after the timeout,
              }
            - disconnection
            - no-reply
        within: 1s

  - id: late-confirmation
    title: A confirmation that comes within 30 s is in time
    rules: [txn.timeout]
    slow: true
    confirmations: manual
    needs:
      source: { kind: value, where: source.indicates, in-words: that the application can indicate }
    steps:
      - send: { write-request: { handle: source.cccd.handle, value: 0200 } }
      - expect: write-response
      - call: { indicate: { handle: source.handle, value: "fit(source, hex('a1b2'))" } }
      - expect: { handle-value-indication: { handle: source.handle, value: "fit(source, hex('a1b2'))" } }
      - wait: 27s
      - send: handle-value-confirmation
      - result: ok
      - call: { indicate: { handle: source.handle, value: "fit(source, hex('c3d4'))" } }
      - expect: { handle-value-indication: { handle: source.handle, value: "fit(source, hex('c3d4'))" } }
      - send: handle-value-confirmation
      - result: ok

  - id: disconnection-during-long-read
    title: A disconnection with a request open leaves nothing behind for the next connection
    rules: [target.alive, txn.reply, blob.offset]
    tags: [disruptive, broken-off]
    needs:
      long: { longer-than: mtu - 1 }
    steps:
      - send: { read-request: { handle: long.handle } }
      - expect: from-database
      - send: { read-blob-request: { handle: long.handle, offset: mtu - 1 } }
      - reconnect
      - send: { read-request: { handle: long.handle } }
      - expect: from-database
      - send: { read-blob-request: { handle: long.handle, offset: 1 } }
      - expect: from-database

  - id: disconnection-during-long-write
    title: A disconnection drops the prepared writes unwritten
    rules: [prep.queue]
    tags: [broken-off]
    needs:
      store: { kind: value, storage: true, properties: [write], longer-than: 0, shorter-than: mtu - 4 }
    steps:
      - send: { prepare-write-request: { handle: store.handle, offset: 0, value: invert(store.value) } }
      - expect: prepare-write-response
      - reconnect
      - send: { read-request: { handle: store.handle } }
      - expect: from-database
      # How Execute on an empty queue is answered is not at issue here.
      - send: { execute-write-request: { flags: 1 } }
      - expect: { one-of: [execute-write-response, error-response] }
      - send: { read-request: { handle: store.handle } }
      - expect: from-database

  - id: disconnection-during-indication
    title: An indication that a disconnection cut off does not block the next connection
    rules: [txn.one, target.alive]
    tags: [broken-off]
    confirmations: manual
    needs:
      source: { kind: value, where: source.indicates, in-words: that the application can indicate }
    steps:
      - send: { write-request: { handle: source.cccd.handle, value: 0200 } }
      - expect: write-response
      - call: { indicate: { handle: source.handle, value: "fit(source, hex('a1b2'))" } }
      - expect: { handle-value-indication: { handle: source.handle, value: "fit(source, hex('a1b2'))" } }
      - reconnect
      - send: { write-request: { handle: source.cccd.handle, value: 0200 } }
      - expect: write-response
      - call: { indicate: { handle: source.handle, value: "fit(source, hex('c3d4'))" } }
        as: next
      - expect: { handle-value-indication: { handle: source.handle, value: "fit(source, hex('c3d4'))" } }
      - send: handle-value-confirmation
      - { result: ok, of: next }
