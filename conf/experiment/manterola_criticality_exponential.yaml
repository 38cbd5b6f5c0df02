# @package _global_
# Manterola's variances against criticality, on two parallel exponential arcs (sections 3.3, 3.4 and 4.3.1).
network: {name: parallel, arcs: 2, distribution: exponential, mean: 1}
measures: [criticality, mean_gradient/ipa, mean_gradient/lr, mean_gradient/wd]
activities: [a1]
wrt: [a1.mean]
n: 1e6
sweep:
  sense: [longest, shortest]
  params.a2.mean: [0.01, 0.05, 0.1, 0.2, 0.35, 0.5, 0.7, 1, 1.4, 2, 3, 5, 10, 20, 100]
