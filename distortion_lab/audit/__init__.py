"""Trying bounds on many elections: the paper's, or a user's own conjecture."""
