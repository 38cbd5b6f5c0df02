# @package _global_
# Manterola's variances against criticality, on two parallel uniform arcs (sections 3.3, 3.4 and 4.3.1).
network: {name: parallel, arcs: 2, distribution: uniform, low: 0, high: 1}
measures: [criticality, mean_gradient/ipa, mean_gradient/wd]
activities: [a1]
wrt: [a1.high]
n: 1e6
sweep:
  sense: [longest, shortest]
  params.a2.high: [0.02, 0.1, 0.2, 0.4, 0.6, 0.8, 1, 1.25, 1.7, 2.5, 5, 10, 50]
