"""One method's result on one data set."""

from pathlib import Path

import numpy as np
import seaborn as sns
from matplotlib.axes import Axes

from degbench.core.arrays import Flags, Floats
from degbench.core.dataset import Dataset
from degbench.core.errors import InputError
from degbench.core.result import Result
from degbench.plots.layout import axes_or_new, finish
from degbench.plots.looks import COLOURS, GREY
from degbench.resampling.moments import Moments
from degbench.storage.atomic import replacing

LEVEL = 0.05


def sam(result: Result, *, ax: Axes | None = None) -> Axes:
    """The SAM plot: each gene's score against its expected order statistic."""
    if "expected" not in result.info:
        raise InputError("The SAM plot needs the result of sam or sam_wilc.")
    ax, expected = axes_or_new(ax), np.asarray(result.info["expected"])
    ends = [np.nanmin(expected), np.nanmax(expected)]
    ax.plot(ends, ends, color=GREY, linewidth=0.6)
    for cut in (result.info.get("cut_low"), result.info.get("cut_up")):
        if cut is not None and np.isfinite(cut):
            ax.axhline(cut, color=GREY, linewidth=0.6, linestyle="--")
    _genes(ax, result, expected, _signed(result))
    return _finish(ax, "SAM plot", "Expected score", "Observed score")


def posterior(result: Result, *, ax: Axes | None = None) -> Axes:
    """The posterior probability that a gene is affected, against its statistic."""
    if result.posterior is None:
        raise InputError("This method gives no posterior probabilities.")
    ax = axes_or_new(ax)
    _genes(ax, result, _signed(result), result.posterior)
    ax.set_ylim(-0.02, 1.02)
    return _finish(ax, "Posterior curve", "Statistic", "Probability of being affected")


def volcano(data: Dataset, result: Result, *, ax: Axes | None = None) -> Axes:
    """The evidence, as -log10 p or else the score, against the difference of the means."""
    if data.design == "many":
        raise InputError("A volcano plot needs one difference, so at most two groups.")
    ax, evidence, name = axes_or_new(ax), result.score, "Score"
    if result.pvalue is not None:
        evidence, name = -np.log10(np.maximum(result.pvalue, 1e-300)), "-log10 p"
    _genes(ax, result, Moments.of(data).difference, evidence)
    contrast = " minus ".join(reversed(data.levels)) if len(data.levels) == 2 else "Mean"
    return _finish(ax, "Volcano plot", contrast, name)


def save_analysis(
    data: Dataset, result: Result, folder: str | Path, *, format: str = "png"
) -> list[Path]:
    """Save those of the three figures that apply, as ``png``, ``pdf`` or ``svg``."""
    drawn = {
        "sam": "expected" in result.info and sam(result),
        "posterior": result.posterior is not None and posterior(result),
        "volcano": data.design != "many" and volcano(data, result),
    }
    paths = []
    for name, ax in drawn.items():
        if isinstance(ax, Axes):
            paths.append(Path(folder) / f"{name}.{format}")
            with replacing(paths[-1]) as temporary:
                ax.figure.savefig(temporary, format=format, dpi=150)  # type: ignore[union-attr]
    return paths


def _finish(ax: Axes, title: str, x: str, y: str) -> Axes:
    """The legend has two entries at most, and fits below."""
    if finish(ax, title, x, y).get_legend():
        ax.legend(
            loc="upper center",
            bbox_to_anchor=(0.5, -0.18),
            ncols=2,
            frameon=False,
            fontsize=9,
            markerscale=2,
        )
    return ax


def _signed(result: Result) -> Floats:
    return result.score if result.statistic is None else result.statistic


def _genes(ax: Axes, result: Result, x: Floats, y: Floats) -> None:
    chosen: Flags = np.zeros(len(x), dtype=bool)
    rule = ""
    if result.called is not None:
        chosen, rule = result.called, "Called"
    elif result.qvalue is not None:
        chosen, rule = result.qvalue <= LEVEL, f"q at most {LEVEL:g}"
    for rows, colour, name in ((~chosen, GREY, "Others"), (chosen, COLOURS[1], rule)):
        label = f"{name} ({rows.sum()})" if rule else None
        if rows.any():
            sns.scatterplot(
                x=x[rows], y=y[rows], ax=ax, color=colour, s=9, linewidth=0, label=label
            )
