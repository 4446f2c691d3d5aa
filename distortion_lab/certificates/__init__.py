"""Certificates: results written out with their proofs, and checked before anyone sees them."""
