suite: client/black-box/hang-ups
role: client
black-box: only
tags: [broken-off]
anchors:
  # What it did before the hang-up counts as done, so it may start afresh or go on from there.
  - &again
    if: true
    then: [disconnect, reconnect, { watch: usual-work }]
cases:
  - id: during-mtu-exchange
    title: A client whose MTU exchange is cut off works on its next connection
    rules: [proc.ends]
    fresh: true
    steps: [{ script: { on: exchange-mtu-request, times: 1, reply: drop } }, { expect: exchange-mtu-request }, *again]

  - id: during-discovery
    title: A client whose discovery is cut off works on its next connection
    rules: [proc.ends]
    steps:
      - script: { on: &search { read-by-type-request: { type: characteristic } }, times: 1, reply: drop }
      - expect: *search
      - *again

  - id: during-read
    title: A client whose read is cut off works on its next connection
    rules: [proc.ends]
    steps: [{ script: { on: read-request, times: 1, reply: drop } }, { expect: read-request }, *again]

  - id: during-long-read
    title: A client whose long read is cut off works on its next connection
    rules: [proc.ends]
    mtu: 23
    steps:
      - script: { on: &part { read-blob-request: { offset: { at-least: 1 } } }, times: 1, reply: drop }
      - expect: *part
      - *again

  - id: during-long-write
    title: A long write that is cut off is not resumed on the next connection, whose queue is empty
    rules: [prep.queue, proc.ends]
    mtu: 23
    steps:
      - script: { on: &later { prepare-write-request: { offset: { at-least: 1 } } }, times: 1, reply: drop }
      - let: { first: "find(client.usual, r => r.name == 'prepare-write-request')" }
      - expect: *later
      - disconnect
      - reconnect
      - watch: to-end
      - let: { resumed: "find(client.sent, r => r.name == 'prepare-write-request')" }
      - assert: resumed == null || resumed.handle != first.handle || resumed.offset <= first.offset
        reason: the client goes on with a long write whose first parts the server has dropped

  - id: during-indication
    title: An indication of the last connection is not confirmed on the next
    rules: [txn.reply, proc.ends]
    steps:
      - send: { handle-value-indication: { handle: last(db.unused), value: '00' } }
      - wait: 5ms
      - disconnect
      - reconnect
      - watch: to-end
