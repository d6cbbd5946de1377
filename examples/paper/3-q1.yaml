# The paper's x runs from -30 to 30; here it starts at 0.
# It states no final time. Its window of 10 cells behind and 1 ahead is given as lengths.
format: 1
name: "Test 3: traffic meets a standing jam, with CACC in every vehicle"
units: none
duration: 30
model: {closure: kinetic, gamma: 0.5, headway: 2, sensitivity: density}
fleet:
  cacc: {share: 1, cost: 0.25, desired_speed: {behind: 0.6, ahead: 0.06}}
numerics: {scheme: weno5, cell_length: 0.06}
output: {interval: 0.2}
roads:
  - id: road
    from: A
    to: B
    length: 60
    ends: open
    initial:
      - {between: [0, 30], density: 0.5, speed: 1}
      - {between: [30, 60], density: 0.9, speed: 0}
