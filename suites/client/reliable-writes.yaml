suite: client/reliable-writes
role: client
tags: [writes]
anchors:
  - &peer
    first: { properties: [read, write], reliable-write: true, value: '01' }
    second: { handle: 0x0180, properties: [read, write], reliable-write: true, value: '02' }
  - &write-one
    call: { reliable-write: { writes: [{ handle: first, value: '11121314' }] } }
  - &write-two
    call: { reliable-write: { writes: [{ handle: second, value: '2122' }, { handle: first, value: '11' }] } }
  - &failed
    result: { failed: any }
  - &cancelled
    expect:
      one-of:
        - execute-write-request: { flags: 0 }
        - { execute-write-request: { flags: 1 }, verdict: fail, reason: the queue was committed }
cases:
  - id: short-value
    title: A reliable write prepares and executes even a value that would fit in a Write Request
    rules: [prep.verify, write.long]
    peer: *peer
    steps:
      - *write-one
      - result: ok
      - expect: { prepare-write-request: { handle: first.handle, offset: 0 } }
      - expect: { execute-write-request: { flags: 1 } }
      - assert: first.value == hex('11121314')
        reason: the value that was written is not the value that arrived

  - id: several-values
    title: All values of a reliable write are prepared before one Execute
    rules: [write.long, exec.flags]
    peer: *peer
    steps:
      - *write-two
      - result: ok
      - expect: { prepare-write-request: { handle: second.handle } }
      - expect:
          one-of:
            - prepare-write-request: { handle: first.handle }
            - { execute-write-request: { flags: 1 }, verdict: fail, reason: the first value was committed alone }
      - assert: first.value == hex('11')
        reason: the value that was written is not the value that arrived
      - assert: second.value == hex('2122')
        reason: the value that was written is not the value that arrived

  - id: long-values
    title: Each long value of a reliable write starts at offset 0
    rules: [write.long]
    peer: *peer
    steps:
      - call:
          reliable-write:
            writes:
              - { handle: first, value: { pattern: mtu - 4, seed: 1 } }
              - { handle: second, value: { pattern: mtu + 20, seed: 2 } }
      - result: ok
      - assert: first.value == pattern(mtu - 4, 1)
        reason: the value that was written is not the value that arrived
      - assert: second.value == pattern(mtu + 20, 2)
        reason: the value that was written is not the value that arrived

  - id: wrong-octet
    title: An echo that differs in any one octet cancels the write
    rules: [prep.verify]
    peer: *peer
    steps:
      - for-each: { echo: ["hex('91121314')", "hex('11121214')", "hex('11121315')"] }
        steps:
          - script: { on: prepare-write-request, reply: { value: echo } }
          - *write-one
          - *failed
          - *cancelled

  - id: wrong-length
    title: An echo that is shorter or longer than the part cancels the write
    rules: [prep.verify]
    tags: [malformed]
    peer: *peer
    steps:
      - for-each: { echo: ["hex('111213')", "hex('')", "hex('1112131400')"] }
        steps:
          - script: { on: prepare-write-request, reply: { value: echo } }
          - *write-one
          - *failed
          - *cancelled

  - id: wrong-place
    title: An echo with another handle or offset cancels the write
    rules: [prep.verify]
    tags: [malformed]
    peer: *peer
    steps:
      - for-each: { flip: ['[0, 1]', '[0, 0x100]', '[1, 0]', '[0x100, 0]'] }
        steps:
          - script:
              on: prepare-write-request
              reply:
                prepare-write-response:
                  handle: request.handle ^ flip[0]
                  offset: request.offset ^ flip[1]
                  value: request.value
          - *write-one
          - *failed
          - *cancelled

  - id: wrong-later-part
    title: A wrong echo of a later part cancels the parts before it
    rules: [prep.verify]
    peer: *peer
    steps:
      - script: { on: { prepare-write-request: { offset: { at-least: 1 } } }, reply: { value: invert(request.value) } }
      - call: { reliable-write: { writes: [{ handle: first, value: { pattern: mtu + 4 } }] } }
      - *failed
      - *cancelled
      - assert: first.value == hex('01')
        reason: a reliable write that had a wrong echo has changed the value

  - id: usable-after
    title: A reliable write succeeds after one that had a wrong echo
    rules: [prep.verify]
    peer: *peer
    steps:
      - script: { on: prepare-write-request, times: 1, reply: { value: invert(request.value) } }
      - *write-one
      - result: { one-of: [{ failed: any }, ok] }
      - *write-one
      - result: ok
      - assert: first.value == hex('11121314')
        reason: the value that was written is not the value that arrived
