"""Applying one method to one data set."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from degbench.core.dataset import Dataset
from degbench.core.errors import InputError, Skip
from degbench.core.keys import digest, stream
from degbench.core.result import Result
from degbench.core.truth import Truth
from degbench.multiplicity.adjust import adjust_pvalues
from degbench.multiplicity.pi0 import estimate_pi0
from degbench.registry.lookup import find
from degbench.registry.parameters import Arguments, bind
from degbench.registry.plugin import Plugin
from degbench.resampling.engine import Resampling
from degbench.resampling.pooling import pooled_pvalues

_DESIGNS = {
    "one": "one group",
    "two": "two groups",
    "many": "three or more groups",
    "paired": "pairs",
}


def apply(
    method: str | Callable[..., Result],
    data: Dataset,
    /,
    *,
    seed: int = 0,
    truth: Truth | None = None,
    **parameters: Any,
) -> Result:
    """Apply a method, given by name or as its function, to a data set.

    ``parameters`` are the method's own and ``adjust``, ``null`` and ``resamples``. ``truth``
    reaches only an oracle. Raises `Skip`, with the reason, if the method does not apply.
    """
    if not isinstance(data, Dataset):
        raise InputError(f"Expected a degbench.Dataset, not {type(data).__name__}.")
    return BoundMethod.of(find("method", method), parameters)(data, seed, truth)


@dataclass(frozen=True)
class BoundMethod:
    """A method with validated parameters, and the name of its random stream."""

    plugin: Plugin
    arguments: Arguments
    stream_name: str

    @classmethod
    def of(cls, plugin: Plugin, parameters: Mapping[str, Any], folder: Any = None) -> "BoundMethod":
        arguments = bind(plugin, parameters, folder)
        try:
            return cls(plugin, arguments, digest(plugin.name, arguments.changed))
        except (TypeError, OSError) as error:
            raise InputError(f"method {plugin.name!r}: {error}.") from None

    def __call__(self, data: Dataset, seed: int | str, truth: Truth | None = None) -> Result:
        self._check_applies(data, truth)
        names = self.plugin.parameter_names
        resampling = self._resampling(data, seed)
        supplied: dict[str, Any] = {"resampling": resampling, "truth": truth}
        if "rng" in names:
            supplied["rng"] = stream(seed, "method", self.stream_name)
        keywords = {k: v for k, v in supplied.items() if k in names} | self.arguments.own
        result = self._call(data, keywords)
        if np.isnan(result.score).all():
            raise ValueError("The method gave no gene a score.")
        if resampling is not None and "resampling" not in names:
            if resampling.kind == "bootstrap" and "log" not in self.plugin.values:
                raise Skip("The bootstrap resamples log values, which this method does not take.")
            nulls = (self._call(null, keywords).score for null in resampling.datasets())
            pvalue = pooled_pvalues(result.score, nulls, complete=resampling.complete)
            result = replace(result, pvalue=pvalue, qvalue=None)
        return self._adjusted(result)

    def _check_applies(self, data: Dataset, truth: Truth | None) -> None:
        plugin = self.plugin
        if data.design not in plugin.designs:
            takes = " or ".join(_DESIGNS[design] for design in plugin.designs)
            raise Skip(f"{plugin.name} takes {takes}, not {_DESIGNS[data.design]}.")
        if not any(kind == "log" or getattr(data, kind) is not None for kind in plugin.values):
            raise Skip(f"{plugin.name} needs {' or '.join(plugin.values)}, not log values.")
        if plugin.oracle and truth is None:
            raise Skip(f"{plugin.name} needs the truth, which is not known here.")

    def _resampling(self, data: Dataset, seed: int | str) -> Resampling | None:
        common = self.arguments.common
        null = common.get("null", self.plugin.null)
        if null is None and "resamples" not in common:
            return None
        resamples = common.get("resamples", self.plugin.resamples)
        return Resampling(data, null or "permutation", resamples, seed)

    def _call(self, data: Dataset, keywords: Mapping[str, Any]) -> Result:
        result = self.plugin.function(data, **keywords)
        if not isinstance(result, Result):
            raise TypeError(f"The method returned {type(result).__name__}, not a degbench.Result.")
        if len(result.score) != len(data.x):
            raise ValueError(f"The method gave {len(result.score)} scores for {len(data.x)} genes.")
        return result

    def _adjusted(self, result: Result) -> Result:
        asked = self.arguments.common.get("adjust")
        if result.pvalue is None and asked:
            raise InputError(
                f"adjust={asked!r} needs p-values, and {self.plugin.name} gives none. "
                'Set null="permutation" or null="bootstrap" to get them from its score.'
            )
        if result.pvalue is None or (result.qvalue is not None and not asked):
            return result
        adjust = asked or self.plugin.adjust
        if adjust != "storey":
            return replace(result, qvalue=adjust_pvalues(result.pvalue, adjust))
        pi0 = estimate_pi0(result.pvalue)
        info = {k: v for k, v in result.info.items() if k != "pi0_note"} | pi0.info
        return replace(
            result, qvalue=adjust_pvalues(result.pvalue, adjust, pi0=pi0.value), info=info
        )
