# @package _global_
# Wan & Fu's Table 3: the spread of three criticality estimators. It is the root of `variance`.
network: wanfu_normal
measures: [criticality/indicator, criticality/threshold, criticality/conditional]
activities: [a2]
n: 2e6
sweep:
  params.a2.mean: [1, 10, 20, 30, 90]
