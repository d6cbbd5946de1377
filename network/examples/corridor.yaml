format: 1
name: Riverside motorway, weekday morning
description: >
  An invented 14 km commuter corridor with three interchanges. The Mill Road on-ramp overloads the
  bridge soon after 07:00. The queue reaches back past Orchard Lane, and clears by about 09:00.
start: "05:30"
duration: 5 h

defaults:
  lanes: 3
  on_ramp: {lanes: 1}
  off_ramp: {lanes: 1}

nodes:
  - {id: west, x: 0, y: 0}
  - {id: orchard-exit, x: 3960, y: 560}
  - {id: orchard-entry, x: 4560, y: 600}
  - {id: orchard-lane, x: 4280, y: 280}
  - {id: orchard-farm, x: 4240, y: 860}
  - {id: mill-exit, x: 7540, y: 260}
  - {id: mill-entry, x: 8040, y: 220}
  - {id: mill-road, x: 7780, y: -80}
  - {id: mill-estate, x: 7720, y: 560}
  - {id: east-bank, x: 9530, y: 380}
  - {id: harbour-exit, x: 11460, y: 900}
  - {id: harbour-entry, x: 11860, y: 980}
  - {id: harbour, x: 11820, y: 620}
  - {id: harbour-gate, x: 11560, y: 1180}
  - {id: city, x: 13850, y: 1160}

roads:
  - {id: west, from: west, to: orchard-exit, length: 4 km}
  - {id: orchard, from: orchard-exit, to: orchard-entry, length: 600 m}
  - {id: meadows, from: orchard-entry, to: mill-exit, length: 3 km}
  - {id: mill, from: mill-exit, to: mill-entry, length: 500 m}
  - {id: bridge, from: mill-entry, to: east-bank, length: 1.5 km, capacity_per_lane: 2000 veh/h}
  - {id: east-bank, from: east-bank, to: harbour-exit, length: 2 km, lanes: 4}
  - {id: harbour, from: harbour-exit, to: harbour-entry, length: 400 m}
  - {id: city, from: harbour-entry, to: city, length: 2 km}

  - {id: orchard-off, from: orchard-exit, to: orchard-lane, length: 430 m, kind: off_ramp}
  - {id: orchard-on, from: orchard-farm, to: orchard-entry, length: 420 m, kind: on_ramp}
  - {id: mill-off, from: mill-exit, to: mill-road, length: 420 m, kind: off_ramp}
  - {id: mill-on, from: mill-estate, to: mill-entry, length: 480 m, kind: on_ramp}
  - {id: harbour-off, from: harbour-exit, to: harbour, length: 460 m, kind: off_ramp}
  - {id: harbour-on, from: harbour-gate, to: harbour-entry, length: 360 m, kind: on_ramp}

routes:
  - {id: to-city, roads: [west, orchard, meadows, mill, bridge, east-bank, harbour, city]}

turns:
  - {from: west, to: {orchard: 92%, orchard-off: 8%}}
  - {from: meadows, to: {mill: 90%, mill-off: 10%}}
  - from: east-bank
    to:
      harbour: {"05:00": 75%, "08:00": 82%}
      harbour-off: {"05:00": 25%, "08:00": 18%}

demand:
  - road: west
    flow: {"05:30": 2200, "06:15": 3800, "06:45": 5000, "08:00": 4400, "08:30": 3700, "09:30": 2800}
  - road: orchard-on
    flow: {"05:30": 300, "06:30": 650, "07:00": 850, "08:15": 600, "09:15": 400}
  - road: mill-on
    flow: {"05:30": 400, "06:30": 850, "07:05": 1250, "08:00": 950, "09:00": 600}
  - road: harbour-on
    flow: {"05:30": 250, "07:00": 700, "09:00": 450}
