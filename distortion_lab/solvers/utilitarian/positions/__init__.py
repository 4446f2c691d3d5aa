"""The LP with a variable for each candidate: the method for few candidates and any number of ballots."""
