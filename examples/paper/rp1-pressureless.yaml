# The paper's x runs from -5 to 5; here it starts at 0.
format: 1
name: "Test 1, RP1 with no headway"
units: none
duration: 10
model: {closure: kinetic, gamma: 0.5, headway: 0, sensitivity: density}
numerics: {scheme: weno5, cell_length: 0.005}
roads:
  - id: road
    from: A
    to: B
    length: 10
    ends: fixed
    initial:
      - {between: [0, 5], density: 0.9, speed: 0.5}
      - {between: [5, 10], density: 0.9, speed: 0.25}
