"""What each method calls at the levels that it is asked for."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
import seaborn as sns
from matplotlib.axes import Axes

from degbench.core.arrays import Floats
from degbench.metrics.scoring import GRID, PVALUE_BINS
from degbench.plots.layout import REACH, around, begin, finish, line
from degbench.plots.looks import GREY, marker, plain, style
from degbench.report.comparison import method_label
from degbench.results.estimate import Estimate

if TYPE_CHECKING:
    from degbench.results.results import Results


def called(
    results: Results,
    scenario: str | None = None,
    *,
    methods: Sequence[str] | None = None,
    ax: Axes | None = None,
    max_level: float = 0.1,
) -> Axes:
    """The number of genes called against the q-value cut-off, up to ``max_level``."""
    scenario, methods, ax = begin(results, scenario, methods, ax)
    shown = max_level >= GRID
    for method, counts, _ in _on_grid(results, scenario, methods):
        mean, se = _means(counts[:, shown])
        line(ax, results, method, GRID[shown], mean, around(mean, se))
    ax.set(xlim=(0, max_level), ylim=(0, None))
    return finish(ax, scenario, "q-value cut-off", "Genes called")


def fdr_control(
    results: Results,
    scenario: str | None = None,
    *,
    methods: Sequence[str] | None = None,
    ax: Axes | None = None,
    max_level: float = 0.2,
) -> Axes:
    """True against nominal FDR. A curve above the diagonal promises more than it keeps."""
    scenario, methods, ax = begin(results, scenario, methods, ax)
    shown = max_level >= GRID
    ax.plot([0, max_level], [0, max_level], color=GREY, linewidth=0.6)
    for method, counts, tp in _on_grid(results, scenario, methods):
        mean, se = _means(((counts - tp) / np.maximum(counts, 1))[:, shown])
        line(ax, results, method, GRID[shown], mean, around(mean, se))
    ax.set(xlim=(0, max_level), ylim=(0, None))
    ax.locator_params(axis="x", nbins=5)
    return finish(ax, scenario, "Nominal FDR", "True FDR")


def tpr_fdr(
    results: Results,
    scenario: str | None = None,
    *,
    methods: Sequence[str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """TPR against true FDR at the study's levels. A marker is open if its FDR passes its level."""
    scenario, methods, ax = begin(results, scenario, methods, ax)
    for level in results.levels:
        ax.axvline(level, color=GREY, linewidth=0.6, linestyle="--")
    for method in methods:
        calls = results._series(scenario, method).calls
        (fdr, fdr_se), (tpr, tpr_se) = (_means(calls[name][:, :-1]) for name in ("fdr", "tpr"))
        if np.isnan(tpr).all():
            continue
        colour, over = style(results, method)["color"], fdr > results.levels
        up, across = REACH * np.nan_to_num([tpr_se, fdr_se])
        ax.errorbar(fdr, tpr, up, across, fmt="none", ecolor=colour, elinewidth=0.6, alpha=0.6)
        line(ax, results, method, fdr, tpr, marked=True)
        shape = marker(results, method)
        ax.plot(fdr[over], tpr[over], shape, markersize=5, color=colour, markerfacecolor="white")
    return finish(ax, scenario, "True FDR", "True positive rate")


def pvalues(
    results: Results,
    scenario: str | None = None,
    *,
    methods: Sequence[str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The mean histogram of each method's p-values; uniform ones have density 1."""
    scenario, methods, ax = begin(results, scenario, methods, ax)
    edges = np.linspace(0, 1, PVALUE_BINS + 1).repeat(2)[1:-1]
    ax.axhline(1, color=GREY, linewidth=0.6)
    for method in methods:
        counts = results._series(scenario, method).bulky_lists("pvalue_counts", PVALUE_BINS)
        if np.nansum(counts):
            density = PVALUE_BINS * counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
            mean, se = (values.repeat(2) for values in _means(density))
            line(ax, results, method, edges, mean, around(mean, se))
    ax.set(xlim=(0, 1), ylim=(0, None))
    return finish(ax, scenario, "p-value", "Density")


def overlap(
    results: Results,
    scenario: str | None = None,
    *,
    methods: Sequence[str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Of the genes that either of two methods calls, the percentage that both do."""
    scenario, methods, ax = begin(results, scenario, methods, ax)
    table = results.overlap(scenario)
    names = [method for method in methods if method in set(table["method"])]
    if not names:
        return finish(ax, scenario, "No method makes calls", "")
    table["share"] = 100 * table["both"] / table["either"].where(table["either"] > 0)
    matrix = table.pivot(index="method", columns="other", values="share").loc[names, names]
    numbers = [str(i) for i in range(1, len(names) + 1)]
    # Many names have room for one line each.
    width, lines = (26, 2) if len(names) <= 7 else (48, 1)
    labels = [
        f"{plain(method_label(results, name), width, lines)} ({number})"
        for name, number in zip(names, numbers, strict=True)
    ]
    size = 8 if len(names) <= 9 else 6
    sns.heatmap(
        matrix.to_numpy(),
        ax=ax,
        vmin=0,
        vmax=100,
        cmap="Blues",
        cbar=False,
        annot=len(names) <= 20,
        fmt=".0f",
        annot_kws={"fontsize": size, "in_layout": False},
        xticklabels=False,
        yticklabels=False,
    )
    centres = np.arange(len(names)) + 0.5
    ax.set_xticks(centres, numbers, fontsize=size + 1)
    ax.set_yticks(centres, labels, fontsize=size + 1)
    ax.grid(False)
    return finish(ax, scenario, "", "")


def _on_grid(
    results: Results, scenario: str, methods: Sequence[str]
) -> Iterator[tuple[str, Floats, Floats]]:
    """Each method that has q-values, with its calls and true positives: replicates x levels."""
    for method in methods:
        series = results._series(scenario, method)
        counts = series.bulky_lists("grid_called", len(GRID))
        if not np.isnan(counts).all():
            yield method, counts, series.bulky_lists("grid_tp", len(GRID))


def _means(matrix: Floats) -> tuple[Floats, Floats]:
    found = [Estimate.of(column) for column in matrix.T]
    return np.array([e.mean for e in found]), np.array([e.se for e in found])
