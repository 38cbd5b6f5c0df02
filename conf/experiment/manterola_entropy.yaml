# @package _global_
# The two small networks on which Manterola finds the entropy of the IPA estimator (section 3.5.2). With a3.stretch
# at 0 they are two parallel arcs. examples/papers replays the replications of these points to measure the entropy.
network:
  params: {rival: 1}
  activities:
    - {id: a1, from: 1, to: 2, distribution: exponential, mean: 1}
    - {id: a2, from: 1, to: 3, distribution: exponential, mean: rival}
    - {id: a3, from: 2, to: 3, distribution: exponential, mean: 1}
measures: [criticality, mean_gradient/ipa]
activities: [a1]
wrt: [a1.mean]
n: 20000
sweep:
  params.a3.stretch: [0, 1, 19]
  params.rival: logspace(-1.5,2.5,9)
