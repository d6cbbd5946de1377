format: 1
name: Driver assistance at a lane drop
description: An invented evening peak where four lanes become three.
start: "15:30"
duration: 4 h
fleet:
  acc: {share: 0%}
  cacc: {share: 0%}
roads:
  - {id: approach, from: city, to: tunnel, length: 12 km, lanes: 4}
  - {id: tunnel, from: tunnel, to: coast, length: 2 km, lanes: 3}
demand:
  - {road: approach, flow: {"15:30": 5200, "16:15": 6700, "17:30": 5400, "18:30": 3800}}
routes:
  - {id: outbound, roads: [approach, tunnel]}
