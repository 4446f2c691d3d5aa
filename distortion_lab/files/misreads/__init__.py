"""Signs that entries were split out of something that does not list candidates from best to worst.

Almost any text can be split into names. Each sign is a trait that such a misreading has and an election has
not. Signs that a few honest ballots could show by chance need more ballots.
"""
