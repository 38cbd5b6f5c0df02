"""Every stated limit. Input past one is refused quickly, with the figure."""

ACTIVITIES = 1_000_000
LINKS = 10_000_000
MILESTONES = 1_000  # each keeps a histogram of its own
POINTS = 10_000_000
VARIANTS = 100_000  # combinations of swept keys other than parameters: each needs a plan of its own
RESULT_ROWS = 1_000_000_000
RESULT_ROWS_PER_POINT = 5_000_000
REPLICATIONS = 10**12
RISKS = 10_000
MATRIX = 500  # activities in a full correlation matrix, each pair of which is a parameter
ENTANGLED = 1_000  # activities joined by correlations that do not fit as factors
RANKED_RISKS = 100  # for quantile_step, whose pilot costs their square
TILTED_ACTIVITIES = 10_000  # random ones, for sampler=importance: each has some tables of 300 numbers
MAGNITUDE = 1e30  # of a parameter or a lag

FILE_BYTES = 500_000_000  # a workbook is measured unpacked
PACKING_RATIO = 200  # unpacked bytes of a workbook for each packed one; real ones stay near 10
CELLS = 50_000_000
COLUMNS = 16_384
NESTING = 20  # of YAML and JSON
ALIASED_VALUES = 1_000_000  # that YAML aliases may add, beyond one for each character of the file
ID_LENGTH = 1_000
