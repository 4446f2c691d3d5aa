"""Distortion solvers. Floats search; rationals decide."""
