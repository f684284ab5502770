"""Compiled inner loops, each tested against the plain formula.

Methods import these inside their functions, so that looking a method up does not load numba.
"""
