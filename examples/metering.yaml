format: 1
name: Metering a busy on-ramp
description: >
  An invented morning on which the ramp tips the merge over its capacity. The queue then blocks
  the exit upstream, and delays drivers who never pass the merge.
start: "06:00"
duration: 4 h
defaults:
  motorway: {lanes: 3}
roads:
  - {id: west, from: west, to: exit, length: 9 km}
  - {id: off-ramp, from: exit, to: town, length: 400 m, kind: off_ramp}
  - {id: middle, from: exit, to: merge, length: 1 km}
  - {id: ramp, from: suburb, to: merge, length: 700 m, kind: on_ramp}
  - {id: east, from: merge, to: east, length: 3 km}
turns:
  - {from: west, to: {middle: 86%, off-ramp: 14%}}
demand:
  - {road: west, flow: {"06:00": 4400, "06:40": 6150, "08:00": 4600, "09:00": 3500}}
  - {road: ramp, flow: {"06:00": 500, "06:50": 1200, "07:40": 600}}
routes:
  - {id: through, roads: [west, middle, east]}
  - {id: from-ramp, roads: [ramp, east]}
controls:
  - {kind: alinea, ramp: ramp}
