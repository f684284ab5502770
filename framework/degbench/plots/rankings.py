"""How well each method ranks the genes, whatever cut-off it would choose."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from degbench.core.arrays import Integers
from degbench.plots.layout import REACH, around, begin, finish, line
from degbench.plots.looks import GREY
from degbench.results.curves import Curves

if TYPE_CHECKING:
    from degbench.results.results import Results


def roc(
    results: Results,
    scenario: str | None = None,
    *,
    methods: Sequence[str] | None = None,
    ax: Axes | None = None,
    max_fpr: float = 1,
) -> Axes:
    """Mean TPR against mean FPR over the list lengths. A small ``max_fpr`` zooms in."""
    scenario, methods, ax = begin(results, scenario, methods, ax)
    ax.plot([0, max_fpr], [0, max_fpr], color=GREY, linewidth=0.6)
    for method, curves in _curves(results, scenario, methods):
        shown = _thinned(int(np.searchsorted(curves.fpr.mean, max_fpr)) + 1, curves)
        fpr, tpr, se = (
            np.append(0, v[shown]) for v in (curves.fpr.mean, curves.tpr.mean, curves.tpr.se)
        )
        line(ax, results, method, fpr, tpr, around(tpr, se))
    ax.set(xlim=(0, max_fpr), ylim=(0, min(ax.get_ylim()[1], 1.02)))
    return finish(ax, scenario, "False positive rate", "True positive rate")


def tdr(
    results: Results,
    scenario: str | None = None,
    *,
    methods: Sequence[str] | None = None,
    ax: Axes | None = None,
    longest: int | None = None,
) -> Axes:
    """The share of affected genes in a list, up to ``longest``: twice their number by default."""
    scenario, methods, ax = begin(results, scenario, methods, ax)
    for method, curves in _curves(results, scenario, methods):
        shown = _thinned(longest or max(round(2 * curves.tp.mean[-1]), 20), curves)
        top = curves.top[shown].astype(float)
        mean, se = curves.tp.mean[shown] / top, curves.tp.se[shown] / top
        line(ax, results, method, top, mean, around(mean, se))
    ax.margins(x=0)
    ax.set(xlim=(0, None), ylim=(0, min(ax.get_ylim()[1], 1.02)))
    return finish(ax, scenario, "Genes in the list", "True discovery rate")


def etp(
    results: Results,
    scenario: str | None = None,
    *,
    methods: Sequence[str] | None = None,
    ax: Axes | None = None,
    max_fdr: float | None = None,
) -> Axes:
    """Expected true positives against true FDR, the oracle's too.

    The axis ends at ``max_fdr``: by default 0.2, or further if no list is that good.
    """
    scenario, methods, ax = begin(results, scenario, methods, ax)
    found = list(_curves(results, scenario, methods))
    if max_fdr is None:
        ends = np.array([0.2, 0.4, 0.6, 0.8, 1.0])
        best = np.max([curves.etp(ends) for _, curves in found] or [ends], axis=0)
        max_fdr = float(ends[np.argmax(best >= min(5, best[-1]))])
    levels = np.linspace(0, max_fdr, 101)[1:]
    for method, curves in found:
        line(ax, results, method, levels, curves.etp(levels), curves.etp_range(levels, REACH)[:2])
    ax.set(xlim=(0, max_fdr), ylim=(0, None))
    return finish(ax, scenario, "True FDR", "Expected true positives")


def _curves(
    results: Results, scenario: str, methods: Sequence[str]
) -> Iterator[tuple[str, Curves]]:
    return ((m, curves) for m in methods if (curves := results._curves(scenario, m)))


def _thinned(count: int, curves: Curves) -> Integers:
    """A few hundred of the first ``count`` positions, densest at the top of the list."""
    count = min(count, len(curves.top))
    points = np.concatenate([np.geomspace(1, count, 150), np.linspace(1, count, 150)])
    return np.unique(points.round().astype(np.intp)) - 1
