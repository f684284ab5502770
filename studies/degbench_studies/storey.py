"""Table 1 and Figures 3 and 6 of Storey, Dai and Leek (2005).

Their Figures 2, 4 and 7 are in every report: `degbench.plots.called`, ``etp`` and ``fdr_control``.
"""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

import degbench

TABLE_LEVELS = [percent / 100 for percent in range(2, 11)]
_SUMMARIES: dict[str, Any] = {"minimum": np.min, "median": np.median, "maximum": np.max}


@degbench.measure("storey_increase")
def storey_increase(
    results: "degbench.Results",
    *,
    scenario: str,
    rival: str,
    summary: Literal["minimum", "median", "maximum"],
    method: str = "odp",
) -> "degbench.Estimate":
    """Table 1: the percentage more genes that ``method`` calls, over the levels 2%, ..., 10%.

    Counts are averaged over replicates first, since a rival may call nothing in one of them. A
    level at which it never calls a gene is left out. The error is from resampling the replicates.
    """
    called = np.array(
        [[results.values(scenario, m, "called", q) for q in TABLE_LEVELS] for m in (method, rival)]
    )
    called = called[:, :, ~np.isnan(called).any(axis=(0, 1))]
    n = called.shape[-1]

    def increase(replicates: Any) -> float:
        ours, theirs = called[:, :, replicates].sum(axis=-1)
        percent = 100 * (ours[theirs > 0] / theirs[theirs > 0] - 1)
        return float(_SUMMARIES[summary](percent)) if percent.size else np.nan

    mean = increase(slice(None))
    if n < 2 or np.isnan(mean):
        return degbench.Estimate(mean, np.nan, n)
    again = [increase(rows) for rows in np.random.default_rng(0).integers(n, size=(500, n))]
    return degbench.Estimate(mean, float(np.nanstd(again, ddof=1)), n)


@degbench.figure("storey_called")
def storey_called(results: "degbench.Results") -> Any:
    """Figure 3: genes called against the q-value cut-off, in each scenario's first replicate."""
    from degbench import plots

    cutoffs = np.linspace(0, 0.1, 201)

    def draw(results: "degbench.Results", scenario: str, ax: Any) -> Any:
        for method, result in _first_replicate(results, scenario):
            if result.qvalue is not None:
                called = np.searchsorted(np.sort(result.qvalue), cutoffs, side="right")
                ax.plot(cutoffs, called, **plots.style(results, method))
        ax.set(title=scenario, xlabel="q-value cut-off", ylabel="Genes called")
        ax.set(xlim=(0, cutoffs[-1]), ylim=(0, None))
        ax.legend()
        return ax

    return plots.panels(draw, results)


@degbench.figure("storey_ranks")
def storey_ranks(
    results: "degbench.Results", *, method: str = "odp", top: Annotated[int, Field(ge=1)] = 200
) -> Any:
    """Figure 6: the other methods' ranks of the ``top`` genes of ``method``."""
    from scipy.stats import rankdata

    from degbench import plots

    def draw(results: "degbench.Results", scenario: str, ax: Any) -> Any:
        ranks = {
            label: rankdata(np.where(np.isnan(result.score), np.inf, -result.score))
            for label, result in _first_replicate(results, scenario)
        }
        if method not in ranks:
            raise degbench.InputError(f"There is no result of {method!r} on {scenario!r}.")
        own = ranks.pop(method)
        for label, rank in ranks.items():
            look = plots.style(results, label) | {"linestyle": "none", "markersize": 3}
            ax.plot(own[own <= top], rank[own <= top], marker=".", **look)
        ax.plot([0, top], [0, top], color="black", linewidth=0.8)
        ax.set(title=scenario, xlabel=f"Rank by {method}", ylabel="Rank by the other method")
        ax.legend()
        return ax

    return plots.panels(draw, results)


def _first_replicate(
    results: "degbench.Results", scenario: str
) -> Iterator[tuple[str, degbench.Result]]:
    """Each method that succeeded on the scenario's first replicate, with its result."""
    cells = results.cells()
    done = cells[(cells.scenario == scenario) & (cells.replicate == 0) & (cells.status == "ok")]
    for method in done.method:
        yield method, results.replay(scenario, method)[1]
