# Not in the paper: the vehicles themselves, to set beside the equations derived from them.
format: 1
name: "A shock in the particle model, without ACC"
units: none
duration: 4
model: {closure: kinetic, gamma: 0.5, headway: 2, sensitivity: density}
fleet:
  acc: {share: 0, cost: 0.25}
numerics:
  scheme: particles
  cell_length: 0.1
  particles: {count: 200000, epsilon: 0.02, seed: 1}
roads:
  - id: road
    from: A
    to: B
    length: 8
    ends: fixed
    initial:
      - {between: [0, 4], density: 0.6, speed: 0.5}
      - {between: [4, 8], density: 0.6, speed: 0.35}
