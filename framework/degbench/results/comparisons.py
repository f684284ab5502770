"""Comparisons between the methods of one scenario. All methods saw the same data sets."""

from collections.abc import Mapping
from itertools import combinations, combinations_with_replacement

import numpy as np
import pandas as pd

from degbench.core.arrays import Floats
from degbench.results.estimate import Estimate
from degbench.results.series import Series

#: The overlap is averaged over the first replicates only, which bounds its memory.
OVERLAP_REPLICATES = 1000


def paired_differences(values: Mapping[str, Floats], confidence: float) -> pd.DataFrame:
    """Each method minus each other, with intervals that all hold together (Bonferroni)."""
    present = [method for method, found in values.items() if not np.isnan(found).all()]
    pairs = list(combinations(present, 2))
    rows = []
    for method, other in pairs:
        difference = Estimate.of(values[method] - values[other])
        low, high = difference.interval(1 - (1 - confidence) / len(pairs))
        rows.append((method, other, difference.mean, difference.se, difference.n, low, high))
        rows.append((other, method, -difference.mean, difference.se, difference.n, -high, -low))
    return pd.DataFrame(rows, columns=["method", "other", "mean", "se", "n", "low", "high"])


def overlaps(series: Mapping[str, Series]) -> pd.DataFrame:
    """For each two methods that make calls, the genes that both call and that either calls."""
    calls = {method: found for method, one in series.items() if (found := _selected(one))}
    rows = []
    for method, other in combinations_with_replacement(calls, 2):
        shared = sorted(calls[method].keys() & calls[other].keys())
        pairs = [(calls[method][replicate], calls[other][replicate]) for replicate in shared]
        both = Estimate.of([(a & b).bit_count() for a, b in pairs])
        either = Estimate.of([(a | b).bit_count() for a, b in pairs])
        for names in dict.fromkeys([(method, other), (other, method)]):
            rows.append((*names, both.mean, both.se, either.mean, either.se, both.n))
    columns = ["method", "other", "both", "both_se", "either", "either_se", "n"]
    return pd.DataFrame(rows, columns=columns)


def _selected(series: Series) -> dict[int, int]:
    """Each replicate's called genes, as the bits of an integer."""
    found = {}
    for table in series.bulky(["selected"]):
        early = table.filter(table["replicate"].to_numpy() < OVERLAP_REPLICATES)
        for row in early.select(["replicate", "selected"]).to_pylist():
            found[row["replicate"]] = int.from_bytes(row["selected"])
    return found
