# @package _global_
# Manterola's Table 4.4: on two like normal arcs, only the likelihood ratio depends on the mean over the sd.
network: {name: parallel, arcs: 2, distribution: normal, sd: 1}
measures: [mean_gradient/ipa, mean_gradient/lr, mean_gradient/wd]
wrt: [a1.sd]
n: 1e6
sweep:
  network.mean: [0.1, 1, 10, 100]
