# @package _global_
# Fu's five-node example with a first arc of two values, differentiated by the chance of the low one.
network:
  activities:
    - {id: a1, from: 1, to: 2, distribution: two_point, low: 0.5, high: 1.5, p: 0.5}
    - {id: a2, from: 1, to: 3, distribution: exponential, mean: 1}
    - {id: a3, from: 2, to: 3, distribution: exponential, mean: 1}
    - {id: a4, from: 2, to: 4, distribution: exponential, mean: 1}
    - {id: a5, from: 3, to: 4, distribution: exponential, mean: 1}
    - {id: a6, from: 4, to: 5, distribution: exponential, mean: 1}
measures: [tail_gradient/spa, tail_gradient/lr, tail_gradient/wd]
wrt: [a1.p]
times: [5]
n: 1e6
