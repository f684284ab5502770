"""P-values from null scores pooled over genes."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from degbench.core.arrays import Floats

_RELATIVE = 1e-9


def tie_tolerance(scores: Floats) -> Floats:
    """How far a null score may fall short of each score and still count as equal to it.

    The same labelling gives slightly different numbers when its sums are taken in another order.
    The tolerance is 1e-9 of the score's size or of the typical score's, whichever is larger.
    """
    size = np.where(np.isfinite(scores), np.abs(scores), 0)
    typical = np.median(size[size > 0]) if size.any() else 0.0
    return _RELATIVE * np.maximum(size, typical)


def pooled_pvalues(scores: Floats, nulls: Iterable[Any], *, complete: bool = False) -> Floats:
    """The share of all null scores, from any gene, that reach each score.

    ``nulls`` yields arrays of any shape; missing null scores are left out. With c of N reaching
    the score, p is c / N if the resamples are ``complete`` and so include the observed labelling,
    and otherwise (c + 1) / (N + 1) (Phipson and Smyth 2010). It is never 0.
    """
    known = np.flatnonzero(~np.isnan(scores))
    order = known[np.argsort(scores[known])]
    thresholds = scores[order] - tie_tolerance(scores[order])
    reached, total = np.zeros(len(order), dtype=np.int64), 0
    for block in nulls:
        null = np.sort(block, axis=None)
        size = int(np.searchsorted(null, np.nan))
        reached += size - np.searchsorted(null[:size], thresholds)
        total += size
    p = np.full(len(scores), np.nan)
    if total:
        p[order] = np.maximum(reached, 1) / total if complete else (reached + 1) / (total + 1)
    return p
