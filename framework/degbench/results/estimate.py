"""A mean over replicates."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import stdtrit


@dataclass(frozen=True)
class Estimate:
    """A mean, its Monte Carlo standard error, and the number of replicates that it rests on."""

    mean: float
    se: float = float("nan")
    n: int = 1

    @classmethod
    def of(cls, values: Any) -> Estimate:
        """From a value for each replicate. Missing ones are left out; one alone has no error."""
        values = np.asarray(values, dtype=np.float64)
        values = values[~np.isnan(values)]
        n = len(values)
        if n == 0 or not np.isfinite(values).all():
            return cls(sum(values[np.isinf(values)].tolist()) if n else np.nan, np.nan, n)
        if (values == values[0]).all():
            return cls(float(values[0]), 0.0 if n > 1 else np.nan, n)
        return cls(float(values.mean()), float(values.std(ddof=1) / np.sqrt(n)), n)

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """Student's interval for the mean."""
        half = float(stdtrit(self.n - 1, 0.5 + confidence / 2)) * self.se
        return self.mean - half, self.mean + half
