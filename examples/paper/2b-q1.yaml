# The paper's x runs from -20 to 20; here it starts at 0.
format: 1
name: "Test 2B: faster traffic pulls away, with ACC in every vehicle"
units: none
duration: 80
model: {closure: kinetic, gamma: 0.5, headway: 2, sensitivity: density}
fleet:
  acc: {share: 1, cost: 0.25}
numerics: {scheme: weno5, cell_length: 0.04}
output: {interval: 0.5}
roads:
  - id: road
    from: A
    to: B
    length: 40
    ends: open
    initial:
      - {between: [0, 10], density: 0.5, speed: 0.25}
      - {between: [10, 40], density: 0.5, speed: 0.32}
