# The 13-arc network of the SSJ library's examples.
activities:
  - {id: a1, from: 1, to: 2, distribution: clipped_normal, mean: 13, sd: 3.25}
  - {id: a2, from: 1, to: 3, distribution: clipped_normal, mean: 5.5, sd: 1.375}
  - {id: a3, from: 2, to: 3, distribution: exponential, mean: 7}
  - {id: a4, from: 2, to: 4, distribution: clipped_normal, mean: 5.2, sd: 1.3}
  - {id: a5, from: 2, to: 6, distribution: exponential, mean: 16.5}
  - {id: a6, from: 3, to: 6, distribution: exponential, mean: 14.7}
  - {id: a7, from: 4, to: 5, distribution: exponential, mean: 6}
  - {id: a8, from: 4, to: 7, distribution: exponential, mean: 10.3}
  - {id: a9, from: 5, to: 6, distribution: exponential, mean: 20}
  - {id: a10, from: 5, to: 8, distribution: exponential, mean: 4}
  - {id: a11, from: 6, to: 9, distribution: clipped_normal, mean: 3.2, sd: 0.8}
  - {id: a12, from: 7, to: 8, distribution: clipped_normal, mean: 3.2, sd: 0.8}
  - {id: a13, from: 8, to: 9, distribution: exponential, mean: 16.5}
