"""The LP with a variable for each ballot: the method for many candidates and few ballots."""
