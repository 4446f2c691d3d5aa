"""Exact metric distortion of ranked elections, with certificates that need no solver to check."""

__version__ = "1.0.0"
