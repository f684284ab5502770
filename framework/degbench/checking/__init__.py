"""Checking results: against published figures, against other results, and against the contract."""
