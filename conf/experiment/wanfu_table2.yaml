# @package _global_
# Wan & Fu's Table 2: the spread of two gradient estimators on exponential arcs. It is the root of `variance`.
network: wanfu_exponential
measures: [criticality_gradient/ipa, criticality_gradient/lr]
activities: [a2, a3]
wrt: [a2.mean]
n: 2e6
sweep:
  params.a2.mean: [0.005, 0.1, 0.2, 2, 5, 10, 30]
