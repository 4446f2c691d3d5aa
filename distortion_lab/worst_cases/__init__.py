"""A rule's worst case over all elections of m candidates. docs/worst-case-certificates.md has the method.

An election is a vector of counts, one for each of the m! ballots. The winner is candidate 0, named a, and
its rival is candidate 1, named b.
"""
