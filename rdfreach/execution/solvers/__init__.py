"""Each kind of join element, solved on the arrays. Importing a solver imports numba."""
