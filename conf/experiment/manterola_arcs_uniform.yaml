# @package _global_
# Manterola's variances against the number of uniform arcs, in series and in parallel (sections 4.2 and 4.3.2).
network: {name: series, distribution: uniform, low: 0, high: 1}
measures: [mean_gradient/ipa, mean_gradient/wd]
wrt: [a1.high]
n: 1e6
sweep:
  network: [series, parallel]
  sense: [longest, shortest]
  network.arcs: [1, 2, 3, 5, 10, 20, 50, 100]
