# @package _global_
# Manterola's Table 4.6. His weight is a1's mean over a3's, and his criticality is their sum's share of all three means.
network:
  params: {rival: 1}
  activities:
    - {id: a1, from: 1, to: 2, distribution: exponential, mean: 1}
    - {id: a2, from: 1, to: 3, distribution: exponential, mean: rival}
    - {id: a3, from: 2, to: 3, distribution: exponential, mean: 1}
measures: [criticality, mean_gradient/ipa, mean_gradient/lr, mean_gradient/wd]
activities: [a1]
wrt: [a1.mean]
n: 1e6
points:
  - {params.a3.mean: 10, params.rival: 5.5}
  - {params.a3.mean: 1, params.rival: 1}
  - {params.a3.mean: 0.1, params.rival: 0.55}
  - {params.a3.mean: 10, params.rival: 11}
  - {params.a3.mean: 1, params.rival: 2}
  - {params.a3.mean: 0.1, params.rival: 1.1}
  - {params.a3.mean: 10, params.rival: 22}
  - {params.a3.mean: 1, params.rival: 4}
  - {params.a3.mean: 0.1, params.rival: 2.2}
