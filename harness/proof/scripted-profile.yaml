# A peer that speaks by itself, and does not answer as its database would.
name: A talkative device
mtu: 100
hash: true
services:
  - uuid: 6a7e0a00-7c1d-4b5e-9f3a-2d8c41b07e55
    characteristics:
      - { id: level, uuid: fff1, properties: [read, notify], value: '01', notify-every: 200ms }
      - { id: outcome, uuid: fff2, properties: [indicate] }
      - { id: log, uuid: fff3, properties: [read], value: { pattern: 150 } }
      - { id: busy, uuid: fff4, properties: [read], value: '00' }
      - { id: control, uuid: fff5, properties: [write] }
scripts:
  - { on: { read: level }, delay: 300ms, reply: { value: '02' } }
  - { on: { read: busy }, reply: { error: 0x80 } }
  - on: { write: outcome.cccd }
    then: [{ send: { handle-value-indication: { handle: outcome, value: '00' } } }]
