"""Methods written in R. Each process keeps one R process, and passes matrices to it in binary."""

from degbench.rbridge.method import call_r

__all__ = ["call_r"]
