"""What a method returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from degbench.core.arrays import Flags, Floats

if TYPE_CHECKING:
    import pandas as pd

PROBABILITIES = ("pvalue", "qvalue", "posterior")
FIELDS = ("score", "statistic", *PROBABILITIES, "estimate", "called")
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Result:
    """A method's findings: in each array a value for each gene, NaN where it has none.

    Attributes
    ----------
    score
        Higher is more evidence. A missing score ranks last.
    statistic
        The signed statistic: second group minus first.
    pvalue, qvalue, posterior
        ``posterior`` is the probability that the gene is affected.
    estimate
        The estimated effect. ``info["estimand"]`` names the entry of `Truth.effects` it aims at.
    called
        The genes that the method's own rule selects. ``info["estimated_fdr"]`` is the rule's FDR.
    info
        Small values such as ``s0`` and ``pi0``. A study stores its numbers and strings.
    """

    score: Floats
    statistic: Floats | None = None
    pvalue: Floats | None = None
    qvalue: Floats | None = None
    posterior: Floats | None = None
    estimate: Floats | None = None
    called: Flags | None = None
    info: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.score is None:
            raise ValueError("A Result needs a score.")
        if not isinstance(self.info, Mapping):
            raise ValueError(f"info must be a mapping, not {type(self.info).__name__}.")
        for name in FIELDS:
            if getattr(self, name) is not None:
                values = _vector(name, getattr(self, name))
                object.__setattr__(self, name, values)
                if len(values) != len(self.score):
                    raise ValueError(
                        f"{name} has {len(values)} values but score has {len(self.score)}."
                    )

    def to_frame(self, genes: Any = None) -> "pd.DataFrame":
        """A row for each gene: ``gene``, if ids are given, and the fields that the method set."""
        import pandas as pd

        columns = {"gene": genes, **{name: getattr(self, name) for name in FIELDS}}
        return pd.DataFrame({name: v for name, v in columns.items() if v is not None})


def _vector(name: str, given: Any) -> Any:
    if np.ma.isMaskedArray(given):
        given = np.ma.filled(given.astype(float), 0 if name == "called" else np.nan)
    values = np.asarray(given)
    if values.ndim != 1:
        raise ValueError(f"{name} must have one value a gene, but its shape is {values.shape}.")
    if values.dtype.kind not in "biuf":
        raise ValueError(f"{name} must hold real numbers, not {values.dtype}.")
    if name == "called":
        if values.dtype != bool and not np.isin(values, (0, 1)).all():
            raise ValueError("called must be true or false for each gene.")
        return values.astype(bool, copy=False)
    values = values.astype(np.float64, copy=False)
    if name in PROBABILITIES and not (values.min(initial=0) >= 0 and values.max(initial=1) <= 1):
        outside = values[(values < -_ROUNDING) | (values > 1 + _ROUNDING)]
        if outside.size:
            raise ValueError(f"{name} must lie between 0 and 1, but it holds {outside[0]:g}.")
        return values.clip(0, 1)
    return values
