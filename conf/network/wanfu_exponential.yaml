# Wan & Fu's four-node network, with exponential arcs.
activities:
  - {id: a1, from: 1, to: 2, distribution: exponential, mean: 1}
  - {id: a2, from: 1, to: 3, distribution: exponential, mean: 1}
  - {id: a3, from: 2, to: 3, distribution: exponential, mean: 1.5}
  - {id: a4, from: 2, to: 4, distribution: exponential, mean: 1.2}
  - {id: a5, from: 3, to: 4, distribution: exponential, mean: 0.9}
