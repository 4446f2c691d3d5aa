"""The election type, and the ways into and out of it."""

from distortion_lab.election.model import Ballot, Election, Ties, read_ties

__all__ = ["Ballot", "Election", "Ties", "read_ties"]
