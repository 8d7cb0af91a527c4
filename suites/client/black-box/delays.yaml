suite: client/black-box/delays
role: client
black-box: only
tags: [concurrency]
# The monitor sees a request that is sent again, or sent too soon. An application may lose patience, and hang up.
cases:
  - id: mtu
    title: The client sends no request while its MTU exchange waits
    rules: [txn.one, mtu.once]
    steps: [{ script: { on: exchange-mtu-request, times: 1, delay: 1200ms } }, { watch: to-end }]

  - id: discovery
    title: A slow answer in discovery is waited for
    rules: [txn.one]
    steps:
      - script: { on: { read-by-type-request: { type: characteristic } }, times: 1, delay: 2500ms }
      - watch: to-end

  - id: read
    title: A slow read is waited for
    rules: [txn.one]
    steps:
      - script: { on: read, times: 1, delay: 3500ms }
      - watch: to-end

  - id: write
    title: A slow write is waited for
    rules: [txn.one]
    steps: [{ script: { on: write-request, times: 1, delay: 2500ms } }, { watch: to-end }]

  - id: parts
    title: Each part of a long write, and its Execute, is waited for
    rules: [txn.one]
    mtu: 23
    steps:
      - script: { on: prepare-write-request, times: 2, delay: 300ms }
      - script: { on: execute-write-request, times: 1, delay: 600ms }
      - watch: to-end

  - id: every-response
    title: The client keeps to one request at a time when every response is a little late
    rules: [txn.one]
    steps:
      - script: { on: read-by-group-type-request, times: 4, delay: 30ms }
      - script: { on: read-by-type-request, times: 4, delay: 30ms }
      - script: { on: find-information-request, times: 4, delay: 30ms }
      - script: { on: read, times: 8, delay: 30ms }
      - script: { on: write-request, times: 8, delay: 30ms }
      - watch: to-end

  - id: nearly-too-late
    title: A request that waits for 25 s is not sent again
    rules: [txn.one]
    slow: true
    steps: [{ script: { on: read, times: 1, delay: 25s } }, { watch: to-end }]

  - id: never
    title: After a request has timed out, nothing more is sent on that bearer
    rules: [txn.timeout, txn.one]
    tags: [broken-off]
    slow: true
    steps:
      - script: { on: read, times: 1, reply: drop }
      - expect: { one-of: [read-request, read-blob-request, read-multiple-request, read-multiple-variable-request] }
      - wait: 36s
      - watch: to-end
