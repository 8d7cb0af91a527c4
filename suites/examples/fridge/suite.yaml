suite: fridge
role: server
rules:
  fridge.service: { level: shall, text: 'The fridge service has contents, door and glass.' }
  fridge.contents: { level: shall, text: 'The contents can be read whole, at any MTU.' }
  fridge.door: { level: shall, text: 'A door that is left open notifies 01 within 3 s, to subscribers only.' }
  fridge.glass: { level: shall, text: 'The glass takes up to 8 ice cubes, and refuses more with 0x80.' }
anchors:
  - &contents { uuid: f51d6e01-3c5b-4a8e-9d27-6b1f0c84a2e3 }
  - &door { uuid: f51d6e02-3c5b-4a8e-9d27-6b1f0c84a2e3 }
  - &glass { uuid: f51d6e03-3c5b-4a8e-9d27-6b1f0c84a2e3 }
cases:
  # The other cases would only skip if their characteristic were missing.
  - id: service
    title: The fridge service has its three characteristics
    rules: [fridge.service]
    steps:
      - let:
          fridge: find(db.services, s => s.uuid == 'f51d6e00-3c5b-4a8e-9d27-6b1f0c84a2e3')
      - assert: fridge != null
        reason: there is no fridge service
      - for-each:
          wanted:
            - f51d6e01-3c5b-4a8e-9d27-6b1f0c84a2e3
            - f51d6e02-3c5b-4a8e-9d27-6b1f0c84a2e3
            - f51d6e03-3c5b-4a8e-9d27-6b1f0c84a2e3
        steps:
          - assert: some(fridge.characteristics, c => c.uuid == wanted)
            reason: the fridge service lacks one of its characteristics

  - id: contents
    title: The contents arrive whole
    rules: [fridge.contents]
    matrix: { mtu: [23, 185] }
    needs: { contents: *contents }
    steps:
      - procedure: { read: contents }
      - result: { value: { text: 'milk, butter, six eggs, half a lemon, mustard, leftover soup, three carrots' } }

  - id: door
    title: An open door notifies, until the client unsubscribes
    rules: [fridge.door]
    needs: { door: *door }
    steps:
      - procedure: { subscribe: door }
      - result: ok
      - expect: { handle-value-notification: { handle: door, value: 01 } }
        within: 3s
      - procedure: { unsubscribe: door }
      - result: ok
      - wait: 1s
      - expect-none: { handle-value-notification: { handle: door } }

  - id: ice
    title: The glass takes up to 8 ice cubes
    rules: [fridge.glass]
    matrix: { cubes: [0, 8] }
    needs: { glass: *glass }
    steps:
      - send: { write-request: { handle: glass, value: u8(cubes) } }
      - expect:
          one-of:
            - write-response
            # An application error that no step lists only skips, since most devices may refuse what they like.
            - { error-response: {}, verdict: fail, reason: the glass refused them }
      - procedure: { read: glass }
      - result: { value: u8(cubes) }

  - id: too-much-ice
    title: More are refused, and the glass stays as it was
    rules: [fridge.glass]
    matrix: { cubes: [9, 255] }
    needs: { glass: *glass }
    steps:
      - send: { write-request: { handle: glass, value: u8(cubes) } }
      - expect:
          one-of:
            - error-response: { error: 0x80 }
            - { error-response: {}, verdict: fail, reason: the glass gave another error }
      - procedure: { read: glass }
      - result: { value: glass.value }
