# @package _global_
# Wan & Fu's Table 1: the spread of two gradient estimators on normal arcs. It is the root of `variance`.
network: wanfu_normal
measures: [criticality_gradient/ipa, criticality_gradient/lr]
activities: [a2, a3]
wrt: [a2.mean]
n: 2e6
sweep:
  params.a2.mean: [0.005, 0.1, 1, 10, 20, 30, 50, 90]
