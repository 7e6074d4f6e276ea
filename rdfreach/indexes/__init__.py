"""Named algorithms that decide label-constrained reachability, and their indexes.

Only `job` and `closure` can be imported without numba.
"""
