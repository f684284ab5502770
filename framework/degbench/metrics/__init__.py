"""Scoring a result against the truth."""
