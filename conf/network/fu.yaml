# Fu's (2006) five-node network, with exponential arcs of mean 1.
activities:
  - {id: a1, from: 1, to: 2, distribution: exponential, mean: 1}
  - {id: a2, from: 1, to: 3, distribution: exponential, mean: 1}
  - {id: a3, from: 2, to: 3, distribution: exponential, mean: 1}
  - {id: a4, from: 2, to: 4, distribution: exponential, mean: 1}
  - {id: a5, from: 3, to: 4, distribution: exponential, mean: 1}
  - {id: a6, from: 4, to: 5, distribution: exponential, mean: 1}
