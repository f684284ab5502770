"""Figures after those of Efron, Tibshirani, Goss and Chu (2000), for ``efron_eb``."""

from typing import Any

import numpy as np
from scipy.special import logit

import degbench
from degbench_studies.efron import first_intervals

SCORE = "Normal score Z"
POSTERIOR = "Probability that the gene is affected"


@degbench.figure("efron_posterior")
def efron_posterior(results: "degbench.Results", *, scenario: str, method: str) -> Any:
    """Figures 1 and 2: the posterior beside the true share of affected genes; f, f0 and f1."""
    from degbench import plots

    draw, result = results.replay(scenario, method)
    z, ratio, p0 = result.info["curve"]["z"], result.info["curve"]["ratio"], result.info["pi0"]
    posterior = np.maximum(1 - p0 * ratio, 0)
    figure, ((left, right),) = plots.new_figure(1, 2)
    left.plot(z, posterior, color="C0", label=f"p0 = {p0:.3f}")
    left.plot(z, np.maximum(1 - ratio, 0), ":", color="C0", label="p0 = 1")
    if draw.truth is not None:
        scores, edges = np.asarray(result.statistic), np.linspace(z[0], z[-1], 31)
        genes = np.histogram(scores, edges)[0]
        affected = np.histogram(scores[draw.truth.affected], edges)[0]
        share = affected / np.where(genes > 0, genes, np.nan)
        left.plot((edges[1:] + edges[:-1]) / 2, share, "k.", label="true share")
    left.set(xlabel=SCORE, ylabel=POSTERIOR)
    f = np.exp(-z * z / 2) / np.sqrt(2 * np.pi)
    right.plot(z, f, color="black", label="f")
    right.plot(z, f * ratio, "--", color="C0", label="f0")
    if p0 < 1:
        right.plot(z, f * posterior / (1 - p0), "-.", color="C1", label="f1")
    right.set(xlabel=SCORE, ylabel="Density")
    _legend_above(left)
    _legend_above(right)
    return figure


@degbench.figure("efron_curves")
def efron_curves(results: "degbench.Results", *, scenario: str, methods: list[str]) -> Any:
    """Figures 6 and 7: each method's posterior with p0 = 1, on the logit scale, and its N90."""
    from degbench import plots

    figure, ((axes,),) = plots.new_figure(1, 1)
    for method in methods:
        info = results.replay(scenario, method)[1].info
        posterior = (1 - info["curve"]["ratio"]).clip(0.01, 1 - 1e-9)
        line = plots.style(results, method) | {"label": f"{method}: N90 = {info['n90']}"}
        axes.plot(info["curve"]["z"], logit(posterior), **line | {"marker": ""})
    ticks = [0.2, 0.5, 0.9, 0.99, 0.999, 0.9999]
    axes.set_yticks(logit(ticks), map(str, ticks))
    axes.set(xlabel=SCORE, ylabel=POSTERIOR, ylim=logit([ticks[0], ticks[-1]]))
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure


@degbench.figure("efron_choices")
def efron_choices(results: "degbench.Results", *, scenario: str, level: float = 0.05) -> Any:
    """Every method by N90, by its own rule's true FDR, and by ETP at a true FDR of ``level``."""
    from degbench import plots

    figure, (row,) = plots.new_figure(1, 3)
    panels = [
        ("n90", None, "N90"),
        ("fdr", None, "True FDR of the genes called"),
        ("etp", level, f"ETP at a true FDR of {level:.0%}"),
    ]
    places = range(len(results.methods))
    for axes, (metric, at_level, title) in zip(row, panels, strict=True):
        for place, method in enumerate(results.methods):
            found = results.estimate(scenario, method, metric, level=at_level)
            colour = plots.style(results, method)["color"]
            axes.barh(place, found.mean, xerr=2 * np.nan_to_num(found.se), color=colour)
        axes.set_yticks(places, results.methods if axes is row[0] else [""] * len(places))
        axes.set(xlabel=title, ylim=(len(places) - 0.5, -0.5))
    return figure


@degbench.figure("efron_intervals")
def efron_intervals(results: "degbench.Results", *, scenario: str, method: str) -> Any:
    """Figures 9 and 10: the scores' bootstrap variances, and 80% intervals for some genes."""
    from degbench import plots

    found = first_intervals(results, scenario, method)
    order = np.argsort(found.z)[: np.count_nonzero(~np.isnan(found.z))]
    z = found.z[order]
    figure, ((left, right),) = plots.new_figure(1, 2)
    left.plot(z, found.variance[order], ".", markersize=2, alpha=0.3, rasterized=True)
    left.set(xlabel=SCORE, ylabel="Bootstrap variance of Z")
    shown = order[np.searchsorted(z, np.linspace(z[0], z[-1], 37))]
    right.plot(z, found.posterior[order], color="C0", label="estimate")
    right.vlines(found.z[shown], found.lower[shown], found.upper[shown], "grey", label="80%")
    right.plot(found.z[shown], found.median[shown], "k.", label="median")
    right.set(xlabel=SCORE, ylabel=POSTERIOR)
    _legend_above(right)
    return figure


def _legend_above(axes: Any) -> None:
    axes.legend(
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=3,
        fontsize=8,
        columnspacing=1,
        frameon=False,
    )
