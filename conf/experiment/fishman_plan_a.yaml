# @package _global_
# Fishman's plan A on Battersby's network: Halton points and a cutset.
# Each of the 64 scramblings has K = 2^7 to 2^15 points.
network: battersby
measures: [path_criticality/cutset]
sampler: halton
options:
  series_reduction: false
  scramblings: 64
sweep:
  sense: [longest, shortest]
  n: [8192, 16384, 32768, 65536, 131072, 262144, 524288, 1048576, 2097152]
