# @package _global_
# Dodin & Elimam's Table 3 and Figure 2. Their network is not published. This one has its 100 exponential arcs,
# 42 nodes for its 40, and the PERT mean, sd and three leading paths that their two approximations imply.
# `sanray describe` on this preset gives those approximations.
network: {name: layered, layers: 8, width: 5, jump: 7, chance: 0.083, spread: 0.9, mean: 3.67, seed: 132}
measures: [mean, sd, tail]
times: [26.35, 31.79, 37.23, 42.67, 48.11, 53.55, 58.99, 64.43, 69.87, 75.31, 80.75, 86.19, 91.63, 97.07, 102.51]
n: 1e6
