"""Each summary quantity as a value for every replicate."""

from collections.abc import Sequence

import numpy as np

from degbench.core.arrays import Floats
from degbench.metrics.names import OF_CELL
from degbench.results.curves import Curves, etp_values
from degbench.results.series import Series

#: A metric's name, its level (None for the own rule or where there is none), and its position.
Name = tuple[str, float | None, float | None]


def of_cells(series: Series) -> dict[Name, Floats]:
    """All that needs no ranking to be decoded."""
    found: dict[Name, Floats] = {(name, None, None): series.column(name) for name in OF_CELL}
    for name, matrix in series.calls.items():
        for level, values in zip([*series.levels, None], matrix.T, strict=True):
            found[name, level, None] = values
    return found | {(name, None, at): values for (name, at), values in series.metrics.items()}


def of_rankings(
    series: Series, curves: Curves | None, levels: Sequence[float], tops: Sequence[int]
) -> dict[Name, Floats]:
    """The ETP at each level, and TP and TDR at each list length that the data reach."""
    tops = [top for top in tops if 1 <= top <= series.longest]
    if curves is None or not (tops or levels):
        return {}
    cutoffs = [curves.cutoff(level) for level in levels]
    tp = series.true_positives([*tops, *(max(cutoff.top, 1) for cutoff in cutoffs)]).T
    found: dict[Name, Floats] = {}
    for top, values in zip(tops, tp, strict=False):
        found["tdr", None, top], found["tp_top", None, top] = values / top, values
    for level, cutoff, values in zip(levels, cutoffs, tp[len(tops) :], strict=True):
        found["etp", level, None] = etp_values(values, cutoff)
    return found


def share_of(etp: Floats, ceiling: Floats) -> Floats:
    """Values whose mean is the ratio of two ETPs, with its error by the delta method."""
    both = ~np.isnan(etp + ceiling)
    if not both.any() or ceiling[both].mean() < 1e-9:
        return np.full(len(etp), np.nan)
    ratio = np.nanmean(etp) / np.nanmean(ceiling)
    residual = (etp - ratio * ceiling) / np.nanmean(ceiling)
    return ratio + residual - residual[both].mean()
