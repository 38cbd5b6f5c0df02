# @package _global_
# Manterola's variances against the number of exponential arcs, in series and in parallel (sections 4.2 and 4.3.2).
network: {name: series, distribution: exponential, mean: 1}
measures: [mean_gradient/ipa, mean_gradient/lr, mean_gradient/wd]
wrt: [a1.mean]
n: 1e6
sweep:
  network: [series, parallel]
  sense: [longest, shortest]
  network.arcs: [1, 2, 3, 5, 10, 20, 50, 100]
