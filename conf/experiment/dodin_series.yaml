# @package _global_
# Dodin & Elimam's Table 1: activities in series. They give no durations, so these are set to have their PERT mean
# and sd: like arcs, but for a longer first one among the exponentials. Each distribution reads its own parameters.
network: series
measures: [mean, sd]
n: 1e6
points:
  - {network.distribution: normal, network.arcs: 10, network.mean: 10.44, network.sd: 2.1567,
     network.low: 0, network.high: 0, params.a1.stretch: 1}
  - {network.distribution: normal, network.arcs: 20, network.mean: 10.415, network.sd: 2.1692,
     network.low: 0, network.high: 0, params.a1.stretch: 1}
  - {network.distribution: normal, network.arcs: 40, network.mean: 10.355, network.sd: 2.133,
     network.low: 0, network.high: 0, params.a1.stretch: 1}
  - {network.distribution: uniform, network.arcs: 10, network.mean: 8.09, network.sd: 1.7329,
     network.low: 5.0885, network.high: 11.092, params.a1.stretch: 1}
  - {network.distribution: uniform, network.arcs: 20, network.mean: 8.515, network.sd: 1.7307,
     network.low: 5.5173, network.high: 11.513, params.a1.stretch: 1}
  - {network.distribution: uniform, network.arcs: 40, network.mean: 7.0275, network.sd: 1.7313,
     network.low: 4.0287, network.high: 10.026, params.a1.stretch: 1}
  - {network.distribution: exponential, network.arcs: 10, network.mean: 0.68743, network.sd: 0.68743,
     network.low: 0, network.high: 0, params.a1.stretch: 2.0557}
  - {network.distribution: exponential, network.arcs: 20, network.mean: 1.6074, network.sd: 1.6074,
     network.low: 0, network.high: 0, params.a1.stretch: 7.4394}
  - {network.distribution: exponential, network.arcs: 40, network.mean: 1.2592, network.sd: 1.2592,
     network.low: 0, network.high: 0, params.a1.stretch: 6.1086}
