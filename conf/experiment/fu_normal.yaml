# @package _global_
# Fu's five-node example with normal arcs. He gives no parameters.
network:
  activities:
    - {id: a1, from: 1, to: 2, distribution: normal, mean: 1, sd: 1}
    - {id: a2, from: 1, to: 3, distribution: normal, mean: 1, sd: 1}
    - {id: a3, from: 2, to: 3, distribution: normal, mean: 1, sd: 1}
    - {id: a4, from: 2, to: 4, distribution: normal, mean: 1, sd: 1}
    - {id: a5, from: 3, to: 4, distribution: normal, mean: 1, sd: 1}
    - {id: a6, from: 4, to: 5, distribution: normal, mean: 1, sd: 1}
measures: [mean_gradient/ipa, mean_gradient/lr, mean_gradient/wd, tail_gradient/spa, tail_gradient/lr, tail_gradient/wd]
wrt: [a1.mean]
times: [5]
n: 1e6
