suite: client/black-box/errors
role: client
black-box: only
tags: [errors]
anchors:
  # After an error an application may try again, go on, give up or hang up. Only a stack tries without end and pause.
  - &not-retried
    assert: find(client.sent, r => r.retries >= 100) == null
    reason: the client sends a refused request again and again, with no pause
  - &ends
    watch: to-end
cases:
  - id: mtu
    title: An MTU exchange that fails is not tried without end
    rules: [err.client, mtu.min]
    steps: [{ script: { on: exchange-mtu-request, reply: { error: unlikely-error } } }, *ends, *not-retried]

  - id: characteristics
    title: A refused search for characteristics ends
    rules: [err.client]
    steps:
      - script: { on: { read-by-type-request: { type: characteristic } }, reply: { error: insufficient-resources } }
      - *ends
      - *not-retried

  - id: descriptors
    title: A refused search for descriptors ends
    rules: [err.client]
    steps:
      - script: { on: find-information-request, reply: { error: unlikely-error } }
      - *ends
      - *not-retried

  - id: read
    title: A refused read ends, whatever the code
    rules: [err.client]
    matrix: { code: [read-not-permitted, insufficient-authorization, insufficient-resources, 0x80, 0x7f] }
    steps:
      - script: { on: read, reply: { error: code } }
      - *ends
      - *not-retried

  - id: read-midway
    title: A long read that is refused midway does not go on behind the part that is missing
    rules: [err.client]
    mtu: 23
    steps:
      - script: { on: { read-blob-request: { offset: { at-least: 1 } } }, reply: { error: unlikely-error } }
      - *ends
      - *not-retried
      - assert: >-
          find(client.sent, r => r.name == 'read-blob-request' && r.handle == r.previous.handle
          && r.previous.reply.name == 'error-response' && r.offset > r.previous.offset) == null
        reason: the client reads on behind a part that was refused

  - id: write
    title: A refused write ends, whatever the code
    rules: [err.client]
    matrix: { code: [write-not-permitted, 0xfe] }
    steps:
      - script:
          {
            on: write-request,
            when: 'find(db.attributes, a => a.handle == request.handle).type != cccd',
            reply: { error: code },
          }
      - *ends
      - *not-retried

  - id: subscription
    title: A refused subscription ends
    rules: [err.client]
    steps:
      - { assert: client.subscribes.length > 0, otherwise: skip, reason: the client subscribes to nothing }
      - script:
          on: write-request
          when: find(db.attributes, a => a.handle == request.handle).type == cccd
          reply: { error: cccd-improperly-configured }
      - *ends
      - *not-retried

  - id: first-part
    title: A long write whose first part is refused goes no further
    rules: [err.client]
    mtu: 23
    steps:
      - script: { on: prepare-write-request, reply: { error: write-not-permitted } }
      - *ends
      - *not-retried
      - assert: >-
          find(client.sent, r => r.name == 'prepare-write-request' && r.previous.name == r.name
          && r.handle == r.previous.handle && r.offset > r.previous.offset) == null
        reason: the client writes on behind a part that was refused

  - id: later-part
    title: A long write that is refused midway is not committed
    rules: [err.client]
    mtu: 23
    steps:
      - script: { on: { prepare-write-request: { offset: { at-least: 1 } } }, reply: { error: prepare-queue-full } }
      - *ends
      - *not-retried
      - assert: >-
          find(client.sent, r => r.name == 'execute-write-request' && r.flags == 1
          && r.previous.name == 'prepare-write-request' && r.previous.reply.name == 'error-response') == null
        reason: the client commits a long write of which a part was refused

  - id: execute
    title: A refused Execute Write ends the long write
    rules: [err.client]
    mtu: 23
    steps:
      - script: { on: { execute-write-request: { flags: 1 } }, reply: { error: invalid-attribute-value-length } }
      - *ends
      - *not-retried
