"""One summary metric against a varied parameter, or against time."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from degbench.core.errors import InputError, suggest
from degbench.plots.layout import around, axes_or_new, begin, finish, line
from degbench.plots.looks import marker, plain, style
from degbench.report.answer import headline
from degbench.report.comparison import title
from degbench.results.quantities import Name
from degbench.study.plan import as_text

if TYPE_CHECKING:
    from degbench.results.results import Results


def against(
    results: Results,
    parameter: str,
    metric: str | None = None,
    level: float | None = None,
    at: float | None = None,
    *,
    scenarios: Sequence[str] | None = None,
    methods: Sequence[str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A metric, by default the study's headline, against a parameter that the scenarios vary.

    In a grid of several parameters, ``scenarios`` chooses those that differ in this one alone.
    """
    name, ax = _name(results, metric, level, at), axes_or_new(ax)
    records = [r for r in results._scenarios.values() if scenarios is None or r.label in scenarios]
    varied = {key for record in records for key in record.varied}
    if parameter not in varied:
        raise InputError(f"No scenario varies {parameter!r}. {suggest(parameter, varied)}")
    records = [record for record in records if parameter in record.varied]
    values = [record.varied[parameter] for record in records]
    if len(set(map(as_text, values))) < len(values):
        raise InputError(f"Several scenarios share a value of {parameter}; choose with scenarios=.")
    x = _place(ax, values)
    order = np.argsort(x)
    for method in methods or results.methods:
        found = [results.estimate(records[i].label, method, *name) for i in order]
        mean, se = np.array([[e.mean, e.se] for e in found]).T
        if not np.isnan(mean).all():
            line(ax, results, method, x[order], mean, around(mean, se), marked=True)
    fixed = [f"{key}={as_text(v)}" for key, v in records[0].varied.items() if key != parameter]
    return finish(ax, ", ".join([records[0].family, *fixed]), parameter, title(name))


def accuracy_time(
    results: Results,
    scenario: str | None = None,
    metric: str | None = None,
    level: float | None = None,
    at: float | None = None,
    *,
    methods: Sequence[str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A metric, by default the study's headline, against the median seconds for one data set."""
    scenario, methods, ax = begin(results, scenario, methods, ax)
    name = _name(results, metric, level, at)
    for method in methods:
        if (found := results.estimate(scenario, method, *name)).n:
            seconds = np.nanmedian(results.values(scenario, method, "seconds"))
            look = style(results, method)
            look.update(linestyle="none", marker=marker(results, method))
            ax.vlines(
                seconds, *around(np.array(found.mean), np.array(found.se)), color=look["color"]
            )
            ax.plot(seconds, found.mean, markersize=6, **look)
    if ax.lines:
        _logarithmic(ax)
        low, high = np.log10(ax.get_xlim())
        ax.set_xlim(10 ** np.floor(low), 10 ** np.ceil(high))
        ax.xaxis.set_major_locator(LogLocator(numticks=6))
        ax.xaxis.set_major_formatter(
            FuncFormatter(
                lambda value, _: np.format_float_positional(value, 1, fractional=False, trim="-")
            )
        )
    return finish(ax, scenario, "Seconds for one data set", title(name))


def _name(results: Results, metric: str | None, level: float | None, at: float | None) -> Name:
    return (metric, level, at) if metric else headline(results)[0]


def _place(ax: Axes, values: list[Any]) -> np.ndarray:
    """Numbers go on a linear or logarithmic axis, and anything else in the study's order."""
    numeric = all(type(value) in (int, float) and np.isfinite(value) for value in values)
    x = np.array(values if numeric else range(len(values)), dtype=float)
    if numeric and x.min() > 0 and x.max() >= 20 * x.min():
        _logarithmic(ax)
    if not numeric or len(x) <= 8:
        ax.set_xticks(x, [plain(as_text(value), max(44 // len(x), 6)) for value in values])
    return x


def _logarithmic(ax: Axes) -> None:
    ax.set_xscale("log")
    ax.xaxis.set_minor_formatter(NullFormatter())
