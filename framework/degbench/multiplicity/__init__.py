"""Corrections for testing many genes at once."""
