"""Figures of true and estimated effects, after those of Bickel (2004)."""

from typing import Any

import numpy as np

import degbench
from degbench_studies.estimates import NO_EFFECT


@degbench.figure("bickel_truth")
def bickel_truth(results: "degbench.Results", *, scenario: str, method: str) -> Any:
    """Figures 1 and 2: the true differences in order, and the true AUC against the difference."""
    from degbench import plots

    draw = results.replay(scenario, method)[0]
    difference, auc = (_true_effects(draw, name) for name in ("difference", "auc"))
    order = np.argsort(difference)
    figure, ((left, right),) = plots.new_figure(1, 2)
    left.plot(np.arange(len(order)) + 1, difference[order])
    left.set(xlabel="Gene, in order of effect", ylabel="True difference")
    right.plot(difference[order], auc[order])
    right.set(xlabel="True difference", ylabel="True AUC")
    return figure


@degbench.figure("estimate_bias")
def estimate_bias(results: "degbench.Results", *, scenario: str, methods: list[str]) -> Any:
    """Figure 3: the error in the size of each gene's effect; then its mean and the RMSE.

    The methods should share an estimand. The study needs the metric ``estimate_error_by_effect``.
    """
    from degbench import plots

    summary = results.summary()
    figure, ((genes, bias, rmse),) = plots.new_figure(1, 3)
    for method in methods:
        draw, result = results.replay(scenario, method)
        estimand = result.info.get("estimand", "")
        true, none = _true_effects(draw, estimand), NO_EFFECT.get(estimand, 0)
        line = plots.style(results, method) | {"label": method}
        error = abs(np.asarray(result.estimate) - none) - abs(true - none)
        genes.plot(true, error, ".", color=line["color"], markersize=2, alpha=0.4, rasterized=True)
        own = summary[(summary.scenario == scenario) & (summary.method == method)]
        for axes, metric in ((bias, "size_bias_by_effect"), (rmse, "rmse_by_effect")):
            rows = own[own.metric == metric].sort_values("at")
            axes.errorbar(rows["at"], rows["mean"], 2 * rows["se"].fillna(0), **line)
        for axes in (genes, bias, rmse):
            axes.set_xlabel(f"True {'AUC' if estimand == 'auc' else estimand}")
    for axes, label in (
        (genes, "Error of the size, first replicate"),
        (bias, "Bias of the size"),
        (rmse, "RMSE"),
    ):
        axes.axhline(0, color="black", linewidth=0.6)
        axes.set_ylabel(label)
    bias.legend()
    return figure


def _true_effects(draw: degbench.Draw, name: str) -> Any:
    if draw.truth is None or name not in draw.truth.effects:
        raise degbench.InputError(f"The scenario has no true effects called {name!r}.")
    return draw.truth.effects[name]
