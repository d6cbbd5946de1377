# The paper's x runs from -5 to 5; here it starts at 0.
# The paper prints a left speed of 0.5, but its text needs the left to be slower.
format: 1
name: "Test 1, RP3: a fan, vacuum and a contact"
units: none
duration: 10
model: {closure: kinetic, gamma: 0.5, headway: 1, sensitivity: density}
numerics: {scheme: weno5, cell_length: 0.005}
roads:
  - id: road
    from: A
    to: B
    length: 10
    ends: fixed
    initial:
      - {between: [0, 2.5], density: 0.5, speed: 0.25}
      - {between: [2.5, 10], density: 0.5, speed: 0.3125}
