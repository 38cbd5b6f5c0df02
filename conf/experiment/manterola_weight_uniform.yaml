# @package _global_
# Manterola's variances against criticality and weight, for uniform arcs (sections 3.5 and 4.4).
# a1 is 5%, 50% or 80% of its path. With a4.stretch at 0 that path has one rival, and at 1 it has two.
network:
  params: {rival: 1}
  activities:
    - {id: a1, from: 1, to: 2, distribution: uniform, low: 0, high: 1}
    - {id: a2, from: 1, to: 3, distribution: uniform, low: 0, high: rival}
    - {id: a3, from: 2, to: 3, distribution: uniform, low: 0, high: 1}
    - {id: a4, from: 1, to: 3, distribution: uniform, low: 0, high: rival}
measures: [criticality, mean_gradient/ipa, mean_gradient/wd]
activities: [a1]
wrt: [a1.high]
n: 200000
sweep:
  params.a4.stretch: [0, 1]
  params.a3.high: [19, 1, 0.25]
  params.rival: logspace(-2,3,61)
