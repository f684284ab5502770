"""Null data by permutation, sign flips or the residual bootstrap."""
