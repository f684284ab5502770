"""Stored cells as tables, curves, means and their Monte Carlo errors."""
