# @package _global_
# Wan & Fu's sweep on their network of exponential arcs (Figures 5, 6 and 8).
network: wanfu_exponential
measures: [criticality/indicator, criticality_gradient/ipa, criticality_gradient/lr]
activities: [a2, a3]
wrt: [a2.mean]
n: 10000
sweep:
  params.a2.mean: range(0.005,35,0.01)
