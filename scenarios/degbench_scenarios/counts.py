"""RNA-seq read counts."""

from collections.abc import Sequence

import numpy as np

import degbench
from degbench_scenarios.blocks import (
    Count,
    Effects,
    Pattern,
    PositiveDistribution,
    Samples,
    check_effects,
    differ,
    draw_effects,
    group_labels,
    group_sizes,
)
from degbench_scenarios.distributions import NonNegative, Positive, Table


class Dispersion(Table):
    """The trend ``common`` + ``low_count`` / mean, times a lognormal factor of mean 1.

    ``scatter`` is the standard deviation of the factor's logarithm, and the mean is the gene's
    count without its effect in a library of the average size.
    """

    common: Positive
    low_count: NonNegative = 0
    scatter: NonNegative = 0


def _check(
    samples: int | list[int],
    groups: int | None,
    effects: Sequence[Effects],
    patterns: Sequence[Pattern],
) -> None:
    sizes = group_sizes(samples, groups)
    check_effects(effects, patterns, len(sizes))
    if len(sizes) < 2:
        raise degbench.InputError("Counts need at least two groups.")
    if any(block.standardized or block.spread for block in effects):
        raise degbench.InputError("Effects on counts take neither 'standardized' nor 'spread'.")


@degbench.model("negative_binomial", prepare=_check)
def negative_binomial(
    *,
    rng: np.random.Generator,
    genes: Count,
    samples: Samples,
    abundance: PositiveDistribution,
    depth: PositiveDistribution,
    dispersion: Dispersion,
    groups: Count | None = None,
    effects: Sequence[Effects] = (),
    patterns: Sequence[Pattern] = (),
) -> degbench.Draw:
    """Counts of mean mu and variance mu + dispersion mu^2.

    mu is the gene's ``abundance`` relative to the average gene's, times the sample's ``depth``
    (its library size over the number of genes), times 2 to the power of the group's shift.
    ``samples``, ``groups``, ``effects`` and ``patterns`` are as in the gaussian model.
    """
    sizes = group_sizes(samples, groups)
    group = np.repeat(np.arange(len(sizes)), sizes)
    level = rng.permutation(abundance.draw(rng, genes))
    level /= level.mean()
    depths = rng.permutation(depth.draw(rng, len(group)))
    shifts, _ = draw_effects(rng, effects, patterns, np.ones(genes), len(sizes))
    trend = dispersion.common + dispersion.low_count / (level * depths.mean())
    phi = (trend * rng.lognormal(-(dispersion.scatter**2) / 2, dispersion.scatter, genes))[:, None]
    mean = level[:, None] * depths * np.exp2(shifts)[:, group]
    counts = rng.poisson(rng.gamma(1 / phi, mean * phi))
    true_effects = {"difference": shifts[:, 1] - shifts[:, 0]} if len(sizes) == 2 else {}
    return degbench.Draw(
        degbench.Dataset.from_counts(counts, group_labels(sizes)),
        degbench.Truth(differ(shifts), true_effects),
    )
