"""Metrics for estimated effects.

They apply to any method that gives an ``estimate`` and names, in ``info["estimand"]``, an entry of
`Truth.effects`. The *size* of an effect is its distance from no effect, which is 1/2 for ``auc``
and otherwise 0. Genes without an estimate or a true effect are left out.
"""

from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

import degbench

Floats = NDArray[np.float64]
Curves = dict[str, dict[float, float]]
Share = Annotated[float, Field(ge=0, le=1)]

NO_EFFECT = {"auc": 0.5}


@degbench.metric("estimate_error")
def estimate_error(
    result: degbench.Result, truth: degbench.Truth | None
) -> dict[str, float] | None:
    """The error of the estimates over all genes.

    ``bias`` is the mean of estimate less truth, and ``rmse`` the root of its mean square.
    ``size_bias`` is the mean of estimated less true size: it shows exaggeration, which cancels in
    ``bias`` where effects go both ways.
    """
    effects = _Effects.of(result, truth)
    return None if effects is None else effects.errors(np.ones(len(effects.true)))


@degbench.metric("estimate_error_by_effect")
def estimate_error_by_effect(
    result: degbench.Result,
    truth: degbench.Truth | None,
    *,
    edges: Annotated[tuple[Annotated[float, Field(allow_inf_nan=False)], ...], Field(min_length=2)],
) -> Curves | None:
    """``bias_by_effect``, ``size_bias_by_effect`` and ``rmse_by_effect``, at each bin's centre.

    ``edges`` bound the bins of the true effect. A bin holds its lower edge, the last one both.
    """
    if any(low >= high for low, high in pairwise(edges)):
        raise degbench.InputError(f"The edges must increase, but they are {list(edges)}.")
    if (effects := _Effects.of(result, truth)) is None:
        return None
    true = effects.uncentred
    bins = {
        round((low + high) / 2, 12): (true >= low)
        & (true <= high if high == edges[-1] else true < high)
        for low, high in pairwise(edges)
    }
    return effects.curves("by_effect", bins)


@degbench.metric("estimate_error_top")
def estimate_error_top(
    result: degbench.Result,
    truth: degbench.Truth | None,
    *,
    top: tuple[Annotated[int, Field(ge=1)], ...] = (20, 100),
) -> Curves | None:
    """``bias_top``, ``size_bias_top`` and ``rmse_top`` among the genes of highest score.

    ``top`` has the lengths of the lists. Genes tied at the end of a list share its last places.
    """
    if (effects := _Effects.of(result, truth)) is None:
        return None
    score = np.where(np.isnan(result.score), -np.inf, result.score)
    ordered = np.sort(score)[::-1]
    lists: dict[float, Floats] = {}
    for length in top:
        if length <= len(score):
            above, tied = score > ordered[length - 1], score == ordered[length - 1]
            lists[length] = (above + tied * (length - above.sum()) / tied.sum())[effects.known]
    return effects.curves("top", lists)


@degbench.metric("called_quantiles")
def called_quantiles(
    result: degbench.Result,
    truth: degbench.Truth | None,
    *,
    levels: tuple[Share, ...] = (0.05, 0.5),
    quantile: Share | None = None,
) -> Curves | None:
    """``true_quantile`` and ``estimated_quantile`` of the effects of the genes called, by level.

    Effects count by size: a difference as |r|, an AUC as |W - 1/2| + 1/2. ``quantile`` is by
    default the level, as in Bickel's Table 1: if the FDR against a threshold is at most the level,
    that quantile of the true effects is at least the threshold. A level with no call has no value.
    """
    if result.qvalue is None or (effects := _Effects.of(result, truth)) is None:
        return None
    curves: Curves = {}
    for level in levels:
        called = result.qvalue[effects.known] <= level
        if called.any():
            for name, values in (("true", effects.true), ("estimated", effects.estimate)):
                size = np.quantile(abs(values[called]), level if quantile is None else quantile)
                curves.setdefault(f"{name}_quantile", {})[level] = effects.no_effect + float(size)
    return curves or None


class _Effects:
    """Estimated and true effects of the ``known`` genes, both measured from ``no_effect``."""

    def __init__(self, estimate: Floats, true: Floats, no_effect: float) -> None:
        self.known = np.isfinite(estimate) & np.isfinite(true)
        self.no_effect, self.uncentred = no_effect, true[self.known]
        self.estimate, self.true = estimate[self.known] - no_effect, true[self.known] - no_effect

    @classmethod
    def of(cls, result: degbench.Result, truth: degbench.Truth | None) -> "_Effects | None":
        estimand = result.info.get("estimand", "")
        if truth is None or result.estimate is None or estimand not in truth.effects:
            return None
        effects = cls(result.estimate, truth.effects[estimand], NO_EFFECT.get(estimand, 0.0))
        return effects if effects.known.any() else None

    def errors(self, weights: Floats) -> dict[str, float]:
        error, shares = self.estimate - self.true, weights / weights.sum()
        return {
            "bias": float(shares @ error),
            "size_bias": float(shares @ (abs(self.estimate) - abs(self.true))),
            "rmse": float(np.sqrt(shares @ error**2)),
        }

    def curves(self, suffix: str, weights: Mapping[float, NDArray[Any]]) -> Curves | None:
        curves: Curves = {}
        for position, chosen in weights.items():
            if chosen.any():
                for name, value in self.errors(chosen).items():
                    curves.setdefault(f"{name}_{suffix}", {})[position] = value
        return curves or None
