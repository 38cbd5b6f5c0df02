# @package _global_
# Fu's five-node example with exponential arcs: his gradients of the mean and of the tail.
network: fu
measures: [mean_gradient/ipa, mean_gradient/lr, mean_gradient/wd, tail_gradient/spa, tail_gradient/lr, tail_gradient/wd]
wrt: [a1.mean]
times: [5]
n: 1e6
