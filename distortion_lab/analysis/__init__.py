"""Whole elections: every candidate under every objective, held against the bounds of the paper."""
