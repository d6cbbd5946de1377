format: 1
name: A night's roadworks
description: Two of three lanes must close for seven hours, on an invented motorway.
start: "17:00"
duration: 18 h
output: {interval: 10 min}
fleet:
  heavy: {share: 12%}
roads:
  - {id: motorway, from: north, to: south, length: 25 km, lanes: 3, milepost: [100 km, 125 km]}
demand:
  - road: motorway
    flow: {"17:00": 4600, "18:00": 3700, "19:00": 2800, "20:00": 2100, "21:00": 1700, "22:00": 1300,
           "23:00": 900, "00:00": 450, "04:00": 900, "05:00": 1900, "06:00": 3600, "07:00": 4700,
           "09:00": 3400}
routes:
  - {id: southbound, roads: [motorway]}
events:
  - id: works
    kind: closure
    route: southbound
    mileposts: [121 km, 122.5 km]
    lanes_closed: 2
    capacity_factor: 0.85
    start: "21:00"
    duration: 7 h
