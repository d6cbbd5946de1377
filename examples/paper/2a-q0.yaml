# The paper's x runs from -20 to 20; here it starts at 0.
format: 1
name: "Test 2A: a slow platoon, without ACC"
units: none
duration: 75
model: {closure: kinetic, gamma: 0.5, headway: 2, sensitivity: density}
fleet:
  acc: {share: 0, cost: 0.25}
numerics: {scheme: weno5, cell_length: 0.04}
output: {interval: 0.5}
roads:
  - id: road
    from: A
    to: B
    length: 40
    ends: open
    initial:
      - {between: [0, 17.5], density: 0.9, speed: 0.25}
      - {between: [17.5, 22.5], density: 0.9, speed: 0.1}
      - {between: [22.5, 40], density: 0.9, speed: 0.25}
