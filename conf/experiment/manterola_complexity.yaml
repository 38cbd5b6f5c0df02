# @package _global_
# Manterola's variances against complexity, on layered networks (section 4.5).
# `sanray describe` on this preset gives each point's complexity measures.
network: layered
measures: [mean_gradient/ipa, mean_gradient/lr, mean_gradient/wd]
wrt: [a1.mean]
n: 200000
points:
  - {network.structure: skeleton, network.jump: 1}
  - {network.structure: full, network.jump: 1}
  - {network.structure: full, network.jump: 3}
  - {network.structure: random, network.jump: 2}
sweep:
  network.layers: [2, 3, 5, 9]
  network.width: [2, 3, 5]
