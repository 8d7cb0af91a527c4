suite: client/reads
role: client
tags: [reads]
anchors:
  - &instances
    first: { uuid: a101, properties: [read], value: '0102' }
    second: { uuid: a101, handle: 0x0100, properties: [read], value: '0304' }
    third: { uuid: a101, handle: 0x8001, properties: [read], value: '0506' }
    wide: { uuid: 6a7e0103-7c1d-4b5e-9f3a-2d8c41b07e55, properties: [read], value: '070809' }
  - &several
    first: { properties: [read], fixed-length: true, value: '01' }
    second: { handle: 0x0100, properties: [read], fixed-length: true, value: '0203' }
    third: { handle: 0x8001, properties: [read], value: '040506' }
cases:
  - id: not-cached
    title: Each read asks the server, and gives the value as it now stands
    rules: [read.value]
    peer:
      changing: { properties: [read] }
    steps:
      - for-each: { value: ["hex('0102')", "hex('0304')", "hex('03')"] }
        steps:
          - set: { handle: changing, value: value }
          - call: { read: changing }
          - result: { value: value }

  - id: any-octets
    title: Zeros, and octets that look like a PDU, arrive as they are
    rules: [read.value]
    peer:
      odd: { properties: [read] }
    steps:
      - for-each: { value: ["hex('00')", "hex('410042000000')", "hex('010a0c000a')", "hex('ff80c3')"] }
        steps:
          - set: { handle: odd, value: value }
          - call: { read: odd }
          - result: { value: value }

  - id: one-octet-boundary
    title: A response whose value, PDU or frame is about 256 octets long arrives whole
    rules: [read.value]
    mtu: 300
    peer:
      large: { properties: [read] }
    steps:
      - { assert: mtu > 252, otherwise: skip, reason: the client's Rx MTU is too small }
      - for-each: { length: 'range(250, min(257, mtu - 2))' }
        if-empty: the MTU is too small for the lengths that it tries
        steps:
          - set: { handle: large, value: { pattern: length, seed: length } }
          - call: { read: large }
          - result: { value: large.value }

  - id: descriptors
    title: Descriptors of one type are each read from their own characteristic
    rules: [read.value]
    sig: [GATT/CL/GAR/BV-06-C]
    peer:
      first: { properties: [read], descriptors: [{ id: one, uuid: user-description, value: { text: One } }] }
      second:
        properties: [write]
        descriptors:
          - { id: two, uuid: user-description, value: { text: Two } }
          - { id: custom, uuid: 6a7e01d1-7c1d-4b5e-9f3a-2d8c41b07e55, handle: 0x0101, value: '00ff' }
    steps:
      - for-each: { descriptor: [two, one, custom] }
        steps:
          - call: { read: descriptor }
          - result: { value: descriptor.value }

  - id: by-uuid-instances
    title: Read By UUID hands on every entry of the response, with its handle
    rules: [type.list]
    sig: [GATT/CL/GAR/BV-03-C]
    peer: *instances
    steps:
      - call: { read-by-uuid: { start: 0x0001, end: 0xffff, uuid: a101 } }
      - result: { entries: '[first, second, third]' }

  - id: by-uuid-range
    title: Read By UUID keeps to the range that it is given
    rules: [type.list]
    peer: *instances
    steps:
      - call: { read-by-uuid: { start: second, end: second, uuid: a101 } }
      - result: { entries: '[second]' }
      - call: { read-by-uuid: { start: first.handle + 1, end: 0xffff, uuid: a101 } }
      - result: { entries: '[second, third]' }

  - id: by-uuid-wide
    title: Read By UUID finds a 128-bit type
    rules: [type.list]
    sig: [GATT/CL/GAR/BV-03-C]
    peer: *instances
    steps:
      - call: { read-by-uuid: { start: 0x0001, end: 0xffff, uuid: wide.uuid } }
      - result: { entries: '[wide]' }

  - id: by-uuid-empty
    title: Read By UUID hands on entries that have no value
    rules: [type.list]
    peer:
      first: { uuid: a101, properties: [read] }
      second: { uuid: a101, properties: [read] }
    steps:
      - call: { read-by-uuid: { start: 0x0001, end: 0xffff, uuid: a101 } }
      - result: { entries: '[first, second]' }

  - id: multiple-order
    title: Read Multiple asks for the handles in the order given, repeats included
    rules: [multi.read]
    sig: [GATT/CL/GAR/BV-05-C]
    peer: *several
    steps:
      - for-each: { list: ['[second, first, third]', '[first, first]', 'map(range(1, 11), n => first)'] }
        steps:
          - call: { read-multiple: { handles: list } }
          - result: { one-of: [{ value: 'join(map(list, a => a.value))' }, { failed: other }] }
            as: outcome
          # A stack may limit how many handles one call takes.
          - assert: outcome.failed == null || list.length > 3
            reason: the call fails for a Read Multiple of no more than three handles

  - id: multiple-too-many
    title: More handles than a request holds are refused, or read in several requests
    rules: [multi.read, mtu.min]
    peer: *several
    steps:
      - let: { list: 'map(range(1, (mtu + 1) / 2), n => first)' }
      - call: { read-multiple: { handles: list } }
      - result: { one-of: [{ failed: other }, { value: 'join(map(list, a => a.value))' }] }

  - id: multiple-variable-lengths
    title: Read Multiple Variable tells the values apart, empty ones too
    rules: [multi.var]
    sig: [GATT/CL/GAR/BV-08-C]
    peer:
      empty: { properties: [read] }
      short: { properties: [read], value: '01' }
      longer: { handle: 0x0100, properties: [read], value: '02000304' }
    steps:
      - for-each: { list: ['[longer, short]', '[empty, short, empty, longer]', '[short, empty]'] }
        steps:
          - call: { read-multiple-variable: { handles: list } }
          - result: { values: 'map(list, a => a.value)' }

  - id: multiple-variable-large
    title: Read Multiple Variable takes both octets of a length
    rules: [multi.var]
    mtu: 300
    peer:
      large: { properties: [read], value: { pattern: 258 } }
      short: { properties: [read], value: '01' }
    steps:
      - { assert: mtu >= 264, otherwise: skip, reason: the client's Rx MTU is too small }
      - call: { read-multiple-variable: { handles: [large, short] } }
      - result: { values: [large.value, short.value] }

  - id: multiple-variable-cut
    title: A value that the response cuts short is not filled up to its stated length
    rules: [multi.length]
    peer:
      short: { properties: [read], value: '01' }
      long: { properties: [read], value: { pattern: 'min(2 * mtu, 512)' } }
    steps:
      - call: { read-multiple-variable: { handles: [short, long] } }
      - result:
          one-of:
            - { values: [short.value, 'slice(long.value, 0, mtu - 6)'] }
            - { values: [short.value, long.value] }
            - { values: [short.value] }
