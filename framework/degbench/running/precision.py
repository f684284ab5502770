"""How many replicates a target precision needs."""

import logging
import math

from degbench.core.errors import InputError
from degbench.results.results import Results
from degbench.study.entries import Precision

#: An error from fewer values than this is too uncertain to stop on.
FEWEST_VALUES = 10

log = logging.getLogger("degbench")


def replicates_needed(results: Results, scenario: str, present: int, target: Precision) -> int:
    """The next number of replicates to look at; ``present`` if that will do.

    It depends on the values of the first ``present`` replicates alone, so every run of a study
    climbs the same steps, whatever its workers and whatever is stored beyond.
    """
    estimates = [
        results.estimate(scenario, method, target.metric, level=target.level, at=target.at)
        for method in results.methods
    ]
    errors = [estimate.se for estimate in estimates if estimate.n > 1]
    if not any(estimate.n for estimate in estimates):
        raise InputError(
            f"precision: no method has the metric {target.metric!r} with level {target.level} and "
            f"at {target.at} in {scenario!r}. The cells so far are stored."
        )
    if present < FEWEST_VALUES:
        return max(present, min(FEWEST_VALUES, target.max_replicates))
    # Rounded, so that the last bits of a sum cannot decide.
    excess = round(max(errors, default=0) / target.error, 6)
    if excess <= 1:
        return present
    if present >= target.max_replicates:
        log.warning(
            "%s stops at %d replicates with an error of %.3g in %s, above the target of %g.",
            *(scenario, present, max(errors), target.metric, target.error),
        )
        return present
    return min(math.ceil(present * min(1.1 * excess**2, 4)), target.max_replicates)
