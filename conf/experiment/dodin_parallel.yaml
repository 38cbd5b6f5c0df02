# @package _global_
# Dodin & Elimam's Table 2: like paths in parallel.
network: {name: parallel, sd: 2, low: 5, high: 11}
measures: [mean, sd]
n: 1e6
points:
  - {network.distribution: normal, network.mean: 10}
  - {network.distribution: uniform, network.mean: 8}
  - {network.distribution: exponential, network.mean: 0.6667}
sweep:
  network.arcs: [10, 20, 40]
