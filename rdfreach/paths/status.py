"""Why a search kernel returned. Kernels stop often, so that Python can serve them or cancel.

numba compiles these numbers into its cache, and does not notice when this file changes.
"""

DONE = 0  # there is no work left
YES = 1  # there is a path for this pair
PAUSED = 2  # the slice of work is used up
FULL = 3  # a queue or pool has to grow
UNTESTED = 4  # a lazy VIA or AVOID pattern has to be evaluated for some vertices
NO = 5  # there is no path for this pair
