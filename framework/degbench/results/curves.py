"""Means over replicates at every list length, and the ETP at a true FDR."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from degbench.core.arrays import Floats, Integers
from degbench.metrics.scoring import SLACK

#: How many standard errors of the FDP are looked at on either side to find a slope.
_REACH = 2.0


@dataclass(frozen=True)
class MeanCurve:
    mean: Floats
    se: Floats


@dataclass(frozen=True)
class Cutoff:
    """A list length, and the ETP that the list would gain for each unit of FDR."""

    top: int
    slope: float


@dataclass(frozen=True)
class Curves:
    """TP, TPR and FPR among the top 1, 2, ... genes, over ``n`` replicates."""

    n: int
    tp: MeanCurve
    tpr: MeanCurve
    fpr: MeanCurve

    @classmethod
    def of(cls, blocks: Iterable[tuple[Floats, Integers, Integers]], longest: int) -> Curves:
        """From blocks of: true positives (replicates x length), genes, affected genes.

        Each of the three is a weight times TP, plus for the FPR a weight times the length. So
        weighted sums of TP and of its square give all means and variances.
        """
        top = np.arange(1, longest + 1)
        first, second = np.zeros((4, longest)), np.zeros((3, longest))
        counts, totals = np.zeros(3, dtype=int), np.zeros(2)
        for tp, genes, affected in blocks:
            sizes = np.array([np.ones(len(tp)), affected, genes - affected])
            weights = np.divide(1, sizes, out=np.zeros_like(sizes), where=sizes > 0)
            first += np.vstack([weights, weights[2] ** 2]) @ tp
            second += weights**2 @ (tp * tp)
            counts += (sizes > 0).sum(axis=1)
            totals += weights[2].sum(), (weights[2] ** 2).sum()
        false = top * totals[0] - first[2], top**2 * totals[1] - 2 * top * first[3] + second[2]
        return cls(
            int(counts[0]),
            _mean_curve(first[0], second[0], counts[0], second[0]),
            _mean_curve(first[1], second[1], counts[1], second[1]),
            _mean_curve(*false, counts[2], top**2 * totals[1]),
        )

    @property
    def top(self) -> Integers:
        return np.arange(1, len(self.tp.mean) + 1)

    def columns(self) -> dict[str, np.ndarray]:
        top, tp = self.top, self.tp
        curves = {
            "tp": tp,
            "fp": MeanCurve(top - tp.mean, tp.se),
            "tdr": MeanCurve(tp.mean / top, tp.se / top),
            "tpr": self.tpr,
            "fpr": self.fpr,
        }
        means = {name: curve.mean for name, curve in curves.items()}
        errors = {f"{name}_se": curve.se for name, curve in curves.items()}
        return {"top": top, **means, **errors, "n": np.full(len(top), self.n)}

    def longest_within(self, levels: Floats) -> Integers:
        """For each level, the longest list whose mean FDP is within it; 0 if there is none."""
        fdp = (self.top - self.tp.mean) / self.top
        least_from_here = np.minimum.accumulate(fdp[::-1])[::-1]
        return np.searchsorted(least_from_here, levels * SLACK + 1e-14, side="right")

    def etp(self, levels: Floats) -> Floats:
        return np.append(0, self.tp.mean)[self.longest_within(levels)]

    def etp_range(self, levels: Floats, reach: float) -> tuple[Floats, Floats, Floats]:
        """The ETP at ``reach`` errors of the FDP below and above each level, and that distance."""
        top = np.maximum(self.longest_within(levels), 1)
        distance = reach * np.nan_to_num(self.tp.se[top - 1]) / top
        return self.etp(levels - distance), self.etp(levels + distance), distance

    def cutoff(self, level: float) -> Cutoff:
        """The list for ``level``. The slope is found as Woodruff (1952) does for a quantile."""
        levels = np.array([level])
        low, high, distance = (float(values[0]) for values in self.etp_range(levels, _REACH))
        slope = (high - low) / (2 * distance) if distance > 0 else 0.0
        return Cutoff(int(self.longest_within(levels)[0]), slope)


def etp_values(tp: Floats, cutoff: Cutoff) -> Floats:
    """A value for each replicate, whose mean is the ETP and whose spread gives its error.

    ``tp`` is taken at the cut-off, or at length 1 if the list is empty. The length is itself
    estimated: a replicate with a high FDP shortens it for all, and the slope charges it for that.
    """
    fdp = 1 - tp / max(cutoff.top, 1)
    return tp * (cutoff.top > 0) - cutoff.slope * (fdp - np.nanmean(fdp))


def _mean_curve(total: Floats, squares: Floats, n: int, scale: Floats) -> MeanCurve:
    """``scale`` is the size of the terms that cancel: scatter far below it is rounding error."""
    if n < 2:
        return MeanCurve(total if n else total * np.nan, total * np.nan)
    scatter = squares - total**2 / n
    return MeanCurve(
        total / n, np.sqrt(np.where(scatter > 1e-13 * scale, scatter, 0) / (n * (n - 1)))
    )
