"""Ballots in a table: CSV, TSV, a worksheet or a DataFrame."""
