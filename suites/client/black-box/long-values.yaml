suite: client/black-box/long-values
role: client
black-box: only
tags: [long]
anchors:
  - &reads
    assert: client.reads.length > 0
    otherwise: skip
    reason: the client reads no value of the profile's services
  # The longest value that the client reads is served with `length` octets. It begins as the profile has it.
  - &serve-long
    script:
      on: { read: 'client.reads[0]' }
      reply: { value: 'slice(concat(client.reads[0].value, pattern(512)), 0, length)' }
  - &reads-on
    expect: { read-blob-request: { handle: 'client.reads[0]', offset: { at-least: 1 } } }
    reason: the client does not read on after a full part
  - &offsets-follow
    assert: >-
      find(client.sent, r => r.name == 'read-blob-request' && r.offset > 0 && r.handle == r.previous.handle
      && contains(['read-response', 'read-blob-response'], r.previous.reply.name)
      && r.offset != (r.previous.offset == null ? 0 : r.previous.offset) + r.previous.reply.value.length) == null
    reason: a part is asked for at another offset than where the last one ended
  # Asking once or twice more is harmless.
  - &read-ends
    assert: >-
      find(client.sent, r => r.name == 'read-blob-request' && r.handle == client.reads[0] && r.offset >= length
      && r.previous.offset >= length && r.previous.previous.offset >= length
      && r.previous.previous.previous.offset >= length) == null
    reason: the client keeps asking for parts behind the end of the value
  - &writes-long
    assert: some(client.usual, r => r.name == 'prepare-write-request')
    otherwise: skip
    reason: the client writes no long value
cases:
  - id: read-offsets
    title: Each part of a long read begins where the last one ended, up to 512 octets
    rules: [disc.long, value.max]
    matrix: { mtu: [23, 64] }
    steps: [*reads, { let: { length: 512 } }, *serve-long, *reads-on, { watch: to-end }, *offsets-follow]

  - id: empty-part-ends-read
    title: An empty part ends the read of a value that fills its parts exactly
    rules: [disc.long]
    mtu: 23
    steps: [*reads, { let: { length: 44 } }, *serve-long, *reads-on, { watch: to-end }, *read-ends]

  - id: error-ends-read
    title: Attribute Not Long or Invalid Offset after a full part ends the read
    rules: [disc.long]
    mtu: 23
    matrix: { code: [attribute-not-long, invalid-offset] }
    steps:
      - *reads
      - let: { length: 22 }
      - *serve-long
      - script:
          on: { read-blob-request: { handle: 'client.reads[0]', offset: { at-least: 1 } } }
          reply: { error: code }
      - *reads-on
      - watch: to-end
      - *read-ends

  - id: write-offsets
    title: Each part of a long write begins where the last one ended
    rules: [write.long, mtu.min]
    matrix: { mtu: [23, 64] }
    steps:
      - *writes-long
      - expect: { prepare-write-request: { offset: { at-least: 1 } } }
      - watch: to-end
      # After a part that is not full, a reliable write may go on anywhere.
      - assert: >-
          find(client.sent, r => r.name == 'prepare-write-request' && r.offset > 0 && r.previous.name == r.name
          && r.handle == r.previous.handle && r.previous.reply.name == 'prepare-write-response'
          && r.previous.size >= r.previous.att-mtu - 2 && r.offset != r.previous.offset + r.previous.value.length) == null
        reason: a part is written at another offset than where the last one ended

  - id: write-executed
    title: The parts of a long write are followed by Execute Write
    rules: [write.long]
    mtu: 23
    steps:
      - *writes-long
      - expect: prepare-write-request
      - watch: to-end
      - let: { final: "last(filter(client.sent, r => r.name == 'prepare-write-request'))" }
      - assert: final.reply.name == 'prepare-write-response'
        otherwise: skip
        reason: the profile refuses the client's long write
      - assert: some(client.sent, r => r.previous.number == final.number)
        otherwise: skip
        reason: the client sends nothing after its last part
      - let: { execute: "last(filter(client.sent, r => r.name == 'execute-write-request'))" }
      - assert: execute != null && execute.number > final.number
        reason: the client turns to something else, and leaves its parts in the queue
      - assert: execute.flags <= 1
        reason: an Execute Write Request has reserved flags
        rule: exec.flags
