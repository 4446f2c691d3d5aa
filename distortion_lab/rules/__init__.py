"""Voting rules. ``registry`` lists the built-in ones, and ``rule`` runs any."""
