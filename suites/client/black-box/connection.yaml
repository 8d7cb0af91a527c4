suite: client/black-box/connection
role: client
black-box: only
cases:
  - id: plain
    title: All that the client sends on an ordinary connection keeps to ATT
    rules: [txn.one, txn.reply, txn.timeout, pdu.format, l2cap.frame, smp.format, mtu.min, mtu.once, value.max]
    matrix: { mtu: [23, 517] }
    steps:
      - watch: to-end

  - id: cccd-values
    title: A CCCD is written with two octets, and only with bits that the properties offer
    rules: [cccd.value]
    tags: [updates]
    steps:
      - assert: some(client.usual, r => r.attribute.type == cccd && contains([write-request, write-command], r.opcode))
        otherwise: skip
        reason: the client writes no CCCD
      - watch: to-end
      - for-each:
          write: filter(client.sent, r => r.attribute.type == cccd && contains([write-request, write-command], r.opcode))
        if-empty: the client writes to no CCCD
        steps:
          # Notify and Indicate are bits 4 and 5 of the properties.
          - let: { offered: (write.attribute.characteristic.properties >> 4) & 3 }
          - assert: write.value.length == 2 && (number(write.value) | offered) == offered
            reason: a CCCD write is not 2 octets long, or sets a bit that the characteristic does not offer

  - id: known-handles
    title: The client uses only handles that the database has, and writes no declaration
    rules: [proc.handles]
    steps:
      - {
          assert: 'some(client.usual, r => r.handle != null)',
          otherwise: skip,
          reason: the client reads and writes nothing,
        }
      - watch: to-end
      - let:
          stray: >-
            find(client.sent, r => r.handle != null && (r.attribute == null
            || (r.value != null && !contains(['value', 'descriptor'], r.attribute.kind))))
      - assert: stray == null
        reason: the client reads or writes a handle that the server does not have, or writes to a declaration
