"""The formats of programs that count or audit ranked ballots."""
