"""A user's own metric, from a file or a Python object: a table of distances, or points."""

METRIC_LAYOUTS = ("voters", "candidates", "pairs", "points")
"""What a row is: a voter's distances, a candidate's, one pair's, or a point."""

NORMS = ("euclidean", "manhattan", "chebyshev")
