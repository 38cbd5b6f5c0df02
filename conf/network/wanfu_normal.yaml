# Wan & Fu's four-node network, with normal arcs.
activities:
  - {id: a1, from: 1, to: 2, distribution: normal, mean: 10, sd: 2}
  - {id: a2, from: 1, to: 3, distribution: normal, mean: 10, sd: 2}
  - {id: a3, from: 2, to: 3, distribution: normal, mean: 15, sd: 2}
  - {id: a4, from: 2, to: 4, distribution: normal, mean: 12, sd: 2}
  - {id: a5, from: 3, to: 4, distribution: normal, mean: 9, sd: 2}
