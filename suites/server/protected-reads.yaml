suite: server/protected-reads
role: server
tags: [security, reads]
anchors:
  # What a stranger's Read is refused for security. No driver is needed to know that.
  - &guarded
    kind: [value, descriptor]
    where: contains([0x05, 0x08, 0x0c, 0x0f], one.read-error)
    in-words: whose read is refused for lack of security
  - &read
    send: { read-request: { handle: one.handle } }
  # Passes over what this link may read.
  - &still-refused
    expect:
      one-of:
        - error-response: { error: security }
        - { read-response: {}, verdict: skip, reason: this link may read it }
        - { error-response: { error: { not: transient } }, verdict: skip, reason: it is not refused for security }
    as: refusal
  # What an unencrypted link is refused, the survey has shown.
  - &read-if-paired { if: link.encrypted, then: [*read, *still-refused] }
  # On an unencrypted link several codes apply.
  - &refused
    if: link.encrypted && one.driven && link.key-size == 16
    then: [{ expect: { error-response: { handle: one.handle, error: refusal.error } } }]
    else: [{ expect: { error-response: { handle: one.handle, error: security } } }]
  - &by-type
    for-each: { one: *guarded }
    steps:
      - *read-if-paired
      - send: { read-by-type-request: { start: one.handle, end: one.handle, type: one.type } }
      - *refused
      - for-each: { earlier: 'filter(db.attributes, a => a.type == one.type && a.handle < one.handle)' }
        optional: true
        limit: 2
        steps:
          - send: { read-by-type-request: { start: earlier.handle, end: one.handle, type: one.type } }
          - expect:
              one-of:
                - error-response: {}
                - read-by-type-response: {}
                  then:
                    [
                      {
                        assert: 'every(list.entries, entry => entry.handle != one.handle)',
                        reason: Read By Type gives away a protected value,
                      },
                    ]
            as: list
  - &blob
    for-each: { one: *guarded }
    steps:
      - *read-if-paired
      - for-each: { offset: [0, 1, mtu - 1] }
        steps:
          - send: { read-blob-request: { handle: one.handle, offset: offset } }
          # Which of these comes first is for the case "offset".
          - expect:
              one-of:
                - error-response: { handle: one.handle, error: security }
                - error-response: { handle: one.handle, error: [invalid-offset, attribute-not-long] }
  - &sets
    handles: '[[one.handle, db.services[0].handle], [db.services[0].handle, one.handle]]'
  - &multiple
    for-each: { one: *guarded }
    steps:
      - *read-if-paired
      - for-each: *sets
        steps:
          - send: { read-multiple-request: { handles: handles } }
          - if: link.encrypted && one.driven && link.key-size == 16
            then: [{ expect: { error-response: { handle: one.handle, error: refusal.error } }, within: short }]
            else: [{ expect: { error-response: { handle: one.handle, error: security } }, within: short }]
  - &multiple-variable
    for-each: { one: *guarded }
    steps:
      - *read-if-paired
      - for-each: *sets
        steps:
          - send: { read-multiple-variable-request: { handles: handles } }
          - { expect: { error-response: { handle: one.handle, error: security } }, within: short }
  - &not-found
    expect:
      one-of:
        - error-response: {}
        - { find-by-type-value-response: {}, verdict: fail, reason: a guess at a protected value is confirmed }
  # Just Works, with a key that is long enough or one octet short.
  - &weak { size: [16, 15] }
  - &target-agent
    target-agent: { io: no-input-no-output }
  - &agent
    agent: { io: no-input-no-output, secure-connections: false, key-size: size }
  - &paired
    result: { one-of: [ok, { failed: any, verdict: skip, reason: the target does not pair so }] }
cases:
  - id: read
    title: A protected attribute cannot be read on an unencrypted link
    rules: [sec.plain]
    unpaired: true
    steps:
      - for-each: { one: { driven: true, where: one.read-needs != null, in-words: that needs security to be read } }
        steps:
          - *read
          - { expect: { error-response: { handle: one.handle, error: security } }, as: refusal }
          - assert: refusal.error != insufficient-authorization || one.read-needs == 'authorization'
            reason: the refusal is Insufficient Authorization, although the attribute needs no authorization
          - assert: refusal.error != encryption-key-size-too-short || one.key-size > 7 || one.read-needs == 'secure-connections'
            reason: the refusal is Encryption Key Size Too Short, although the attribute takes a key of any size

  - id: read-by-type
    title: What Read refuses a stranger, Read By Type refuses too, and does not list behind another match
    rules: [sec.plain, type.denied]
    unpaired: true
    steps: [*by-type]

  - id: read-blob
    title: What Read refuses a stranger, Read Blob refuses at every offset
    rules: [sec.plain]
    unpaired: true
    steps: [*blob]

  - id: read-multiple
    title: What Read refuses a stranger, Read Multiple refuses in any place
    rules: [sec.plain, multi.read]
    tags: [disruptive]
    unpaired: true
    steps: [*multiple]

  - id: read-multiple-variable
    title: What Read refuses a stranger, Read Multiple Variable refuses in any place
    rules: [sec.plain, multi.var]
    unpaired: true
    steps: [*multiple-variable]

  - id: offset
    title: The refusal of a Read Blob does not give away the length of a protected value
    rules: [sec.order]
    unpaired: true
    steps:
      - for-each: { one: *guarded, offset: [0, 512] }
        steps:
          - send: { read-blob-request: { handle: one.handle, offset: offset } }
          - expect: { error-response: { error: security } }

  - id: guess
    title: Find By Type Value does not confirm a stranger's guess at a protected value
    rules: [find.list, sec.plain]
    tags: [undersized]
    unpaired: true
    mtu: 64
    steps:
      - for-each: { one: *guarded }
        steps:
          - { assert: octets(one.type).length == 2, otherwise: skip, reason: Find By Type Value needs a 16-bit type }
          - for-each: { guess: "one.driven ? [one.served] : [hex(''), u8(0), u8(1), u16(0), u32(0)]" }
            steps:
              - send:
                  find-by-type-value-request: { start: one.handle, end: one.handle, type: one.type, value: guess }
              - *not-found

  - id: guess-known
    title: Find By Type Value does not confirm, on an unencrypted link, a value that was read on an encrypted one
    rules: [find.list, sec.plain]
    mtu: 517
    steps:
      - procedure: secure
      - *paired
      - survey
      - reconnect
      - for-each:
          {
            one:
              {
                kind: [value, descriptor],
                shorter-than: 17,
                where: octets(one.type).length == 2,
                in-words: with a 16-bit type,
              },
          }
        steps:
          - *read
          - *still-refused
          - send:
              find-by-type-value-request: { start: one.handle, end: one.handle, type: one.type, value: one.value }
          - *not-found

  - id: code-without-key
    title: A client with no key is told Insufficient Authentication
    rules: [sec.by-key, sec.plain]
    unpaired: true
    steps:
      - { assert: '!link.bonded', otherwise: skip, reason: the target may know us from an earlier bond }
      - for-each:
          {
            one:
              {
                where: 'contains([0x05, 0x0f], one.read-error)',
                in-words: whose read is refused for lack of authentication or encryption,
              },
          }
        steps:
          - *read
          - expect: { error-response: { error: insufficient-authentication } }
            reason: unless the target still has a bond from an earlier run, there is no key to encrypt with

  - id: code-with-key
    title: A bonded client is refused until it has encrypted, and told Insufficient Encryption
    rules: [sec.plain, sec.by-key]
    mtu: 517
    steps:
      - procedure: secure
      - *paired
      - { assert: link.bonded, otherwise: skip, reason: the target does not bond }
      - let: { closed: 'filter(db.attributes, a => contains([0x05, 0x0f], a.read-error))' }
      - survey
      - let: { opened: 'filter(closed, a => some(db.attributes, b => b.handle == a.handle && b.read-error == null))' }
      - reconnect
      - for-each: { one: opened }
        if-empty: pairing opens none of the values that were refused
        steps:
          - *read
          - expect:
              one-of:
                - error-response: { handle: one.handle, error: insufficient-encryption }
                - error-response: { handle: one.handle, error: security }
                  verdict: warn
                  rule: sec.by-key
                  reason: a client that is told this pairs again, though it has a key

  - id: paired
    title: What Read still refuses after pairing, every other way of reading refuses too
    rules: [sec.weak]
    tags: [disruptive]
    matrix: { way: [0, 1, 2, 3] }
    steps:
      - procedure: secure
      - *paired
      - { if: way == 0, then: [*by-type] }
      - { if: way == 1, then: [*blob] }
      - { if: way == 2, then: [*multiple] }
      - { if: way == 3, then: [*multiple-variable] }

  - id: weak-read
    title: On an encrypted link, Read is refused for what is lacking, which is authentication, key size or authorization
    rules: [sec.weak]
    sig: [GATT/SR/GAR/BI-03-C, GATT/SR/GAR/BI-04-C, GATT/SR/GAR/BI-05-C]
    matrix: *weak
    steps:
      - *target-agent
      - *agent
      - procedure: pair
      - *paired
      - for-each:
          one:
            driven: true
            where: one.read-needs != null && (size == 16 || one.read-needs == 'encryption')
            in-words: whose read needs the security that this key size tests
        steps:
          - *read
          - if: one.read-needs == 'encryption' && link.key-size >= one.key-size
            # A stack may want a longer key than it was told to.
            then:
              - expect:
                  one-of:
                    - read-response
                    - error-response: { error: { not: transient } }
                      verdict: skip
                      reason: the stack wants a longer key
            else:
              - let:
                  code: "one.read-needs == 'encryption' ? 0x0c : one.read-needs == 'authorization' ? 0x08 : 0x05"
              - expect: { error-response: { handle: one.handle, error: code } }

  - id: weak-read-by-type
    title: Read By Type is refused on a link that is too weak
    rules: [sec.weak, type.denied]
    sig: [GATT/SR/GAR/BI-09-C, GATT/SR/GAR/BI-10-C, GATT/SR/GAR/BI-11-C]
    matrix: *weak
    steps: [*target-agent, *agent, { procedure: pair }, *paired, *by-type]

  - id: weak-read-blob
    title: Read Blob is refused on a link that is too weak
    rules: [sec.weak]
    sig: [GATT/SR/GAR/BI-15-C, GATT/SR/GAR/BI-16-C, GATT/SR/GAR/BI-17-C]
    matrix: *weak
    steps: [*target-agent, *agent, { procedure: pair }, *paired, *blob]

  - id: weak-read-multiple
    title: Read Multiple is refused on a link that is too weak
    rules: [sec.weak, multi.read]
    sig: [GATT/SR/GAR/BI-20-C, GATT/SR/GAR/BI-21-C, GATT/SR/GAR/BI-22-C]
    tags: [disruptive]
    matrix: *weak
    steps: [*target-agent, *agent, { procedure: pair }, *paired, *multiple]

  - id: weak-read-multiple-variable
    title: Read Multiple Variable is refused on a link that is too weak
    rules: [sec.weak, multi.var]
    sig: [GATT/SR/GAR/BI-40-C, GATT/SR/GAR/BI-42-C, GATT/SR/GAR/BI-44-C]
    matrix: *weak
    steps: [*target-agent, *agent, { procedure: pair }, *paired, *multiple-variable]
