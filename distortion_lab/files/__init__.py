"""Ballot files to plain data, and back. Importing this package loads nothing heavy."""
