# @package _global_
# Fu's densities of the five-node example. His other cutsets are [a6], [a1,a2] and [a4,a5].
network: fu
measures: [density/cutset, density/lr, density/wd]
times: [1, 2, 3, 4, 5, 6, 7, 8, 10, 12]
n: 1e6
options:
  cutset: [a2, a3, a4]
