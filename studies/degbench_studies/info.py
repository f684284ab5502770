"""Fitted constants as metrics."""

from numbers import Real

import degbench


@degbench.metric("info")
def info(
    result: degbench.Result, truth: degbench.Truth | None, *, keys: list[str]
) -> dict[str, float]:
    """The numbers that a method reports in its ``info`` under ``keys``, such as ``s0``."""
    return {key: float(result.info[key]) for key in keys if isinstance(result.info.get(key), Real)}
