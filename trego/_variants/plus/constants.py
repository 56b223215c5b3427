"""The constants that several parts of `plus` share. Lengths are measured in the unit cube."""

FIRST_STEP = 0.2  # the length of the design's steps, and the most sigma that a run starts with
# The size of a basin. A restart opens a region with this sigma, and a region with a smaller one
# has settled. Times sqrt(n), it is the least distance between two basins, and the funnel's width.
BASIN = 0.1
# Points closer than this are on the same spot, so a region with a smaller sigma only adds digits.
SPOT = 1e-3
EXPLORATION = 1.3  # the factor on the deviation in EI, as the models are too sure of themselves
CANDIDATES = 30  # how many random points a step draws, unless it polishes EI
