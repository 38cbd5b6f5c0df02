# @package _global_
# Manterola's variances against criticality, on two parallel normal arcs (sections 3.3, 3.4 and 4.3.1).
network: {name: parallel, arcs: 2, distribution: normal, mean: 30, sd: 5}
measures: [criticality, mean_gradient/ipa, mean_gradient/lr, mean_gradient/wd]
activities: [a1]
wrt: [a1.mean, a1.sd]
n: 1e6
sweep:
  sense: [longest, shortest]
  params.a2.mean: range(12,49,2)
