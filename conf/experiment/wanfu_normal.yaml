# @package _global_
# Wan & Fu's sweep on their network of normal arcs: the criticality of every arc, and its gradient, against a2's mean.
network: wanfu_normal
measures: [criticality, criticality_gradient]
wrt: [a2.mean]
n: 10000
sweep:
  params.a2.mean: range(0.01,100,0.1)
