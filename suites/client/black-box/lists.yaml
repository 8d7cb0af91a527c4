suite: client/black-box/lists
role: client
black-box: only
tags: [discovery]
anchors:
  - &services-singly
    script: { on: read-by-group-type-request, entries: 1 }
  - &characteristics-singly
    script: { on: { read-by-type-request: { type: characteristic } }, entries: 1 }
  - &descriptors-singly
    script: { on: find-information-request, entries: 1 }
  # `resumed` is each request that carries on the search of the one before it, and `listed` where that one's list ended.
  - &find-resumed
    let:
      resumed: >-
        filter(client.sent, r => r.name == r.previous.name && r.end == r.previous.end && r.type == r.previous.type
        && r.previous.reply.entries.length > 0)
  - &skips-nothing
    for-each: { request: resumed }
    optional: true
    steps:
      - let: { entry: last(request.previous.reply.entries) }
      - let: { listed: 'find(db.attributes, a => a.handle == entry.handle)' }
      # A client may stop a search, and begin another in a later service or characteristic.
      - let:
          group: >-
            request.name == 'find-information-request' ? listed.characteristic : listed.service
      - let:
          missed: >-
            find(db.attributes, a => a.handle > listed.handle && a.handle < request.start
            && (request.name == 'find-information-request' || a.type == request.type)
            && (request.name == 'read-by-group-type-request' || request.start <= group.end + 1))
      - assert: missed == null || request.name == 'find-information-request' && (listed.type == cccd || listed.kind != 'descriptor')
        reason: the search goes on too far behind the last entry, and passes over an attribute
cases:
  - id: one-service
    title: Discovery goes on after a response with one service
    rules: [disc.end]
    steps: [*services-singly, { watch: usual-work }, *find-resumed, *skips-nothing]

  - id: one-characteristic
    title: Discovery goes on after a response with one characteristic
    rules: [disc.end]
    steps: [*characteristics-singly, { watch: usual-work }, *find-resumed, *skips-nothing]

  - id: one-descriptor
    title: Discovery goes on after a response with one descriptor
    rules: [disc.end]
    steps: [*descriptors-singly, { watch: usual-work }, *find-resumed, *skips-nothing]

  - id: resumes-behind-last
    title: A search goes on just behind the last entry of a full list
    rules: [disc.end]
    matrix: { mtu: [23, 517] }
    steps:
      - assert: some(client.usual, r => r.reply.entries.length > 1)
        otherwise: skip
        reason: the client asks for no list of several entries
      - watch: to-end
      - *find-resumed
      - { assert: resumed.length > 0, otherwise: skip, reason: the client carries on no search }
      - *skips-nothing

  - id: full
    title: Full lists show the client all that lists of one entry do
    rules: [disc.end]
    steps: [*services-singly, *characteristics-singly, *descriptors-singly, { watch: no-other-work }]

  - id: last-handle
    title: A service that ends at 0xFFFF ends the discovery of services
    rules: [disc.end]
    steps:
      - let: { final: last(db.services) }
      - { assert: final.type == primary-service, otherwise: skip, reason: the profile ends with a secondary service }
      - *services-singly
      - script:
          on: { read-by-group-type-request: { type: primary-service, end: 0xffff, start: { at-least: 1 } } }
          when: find(db.primary-services, s => s.handle >= request.start) == final
          reply: { read-by-group-type-response: { entries: [{ handle: final, end: 0xffff, value: final.value }] } }
      - watch: usual-work
      - assert: some(client.sent, r => r.name == 'read-by-group-type-request' && last(r.reply.entries).end == 0xffff)
        otherwise: skip
        reason: the client does not discover as far as the last service
      - assert: find(client.sent, r => r.start == 0) == null
        reason: the handle after 0xFFFF is taken to be 0

  - id: widened-types
    title: A CCCD that is listed with a 128-bit type is found all the same
    rules: [info.list]
    steps:
      - { assert: client.subscribes.length > 0, otherwise: skip, reason: the client subscribes to nothing }
      - *descriptors-singly
      - script:
          on: find-information-request
          when: find(db.attributes, a => a.handle >= request.start && a.handle <= request.end).type == cccd
          reply:
            find-information-response:
              entries: [{ handle: 'find(db.attributes, a => a.handle >= request.start)', type: wide(cccd) }]
      - watch: usual-work
