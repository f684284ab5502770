"""Blocks of genes: which have what variance, and which are affected in what way."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Annotated, Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from pydantic import AfterValidator, BeforeValidator, Field

import degbench
from degbench_scenarios.distributions import Distribution, Floats, NonNegative, Table


def _fraction(given: Any) -> Any:
    try:
        return float(Fraction(given)) if isinstance(given, str) else given
    except (ValueError, ZeroDivisionError):
        raise ValueError(f'{given!r} is not a number or a fraction such as "1/3"') from None


def _positive(distribution: Any) -> Any:
    if not distribution.positive:
        raise ValueError("this must be positive, but the distribution can give other values")
    return distribution


Share = Annotated[float, BeforeValidator(_fraction), Field(ge=0, le=1)]
Count = Annotated[int, Field(ge=1)]
Samples = Count | Annotated[list[Count], Field(min_length=1)]
PositiveDistribution = Annotated[Distribution, AfterValidator(_positive)]


class Variances(Table):
    """A share of the genes, and the distribution of their variances."""

    share: Share = 1
    variance: PositiveDistribution


class Effects(Table):
    """A share of the genes, and the distribution of their effects.

    ``absolute`` drops the sign that is drawn. ``standardized`` measures ``size`` in the gene's
    standard deviations. ``spread`` is the standard deviation of the shift from sample to sample.
    """

    share: Share
    size: Distribution
    absolute: bool = False
    standardized: bool = False
    spread: NonNegative = 0


class Pattern(Table):
    """A share of the affected genes, and the multiple of the effect that each group gets."""

    share: Share = 1
    shift: list[float]


def group_sizes(samples: int | list[int], groups: int | None) -> list[int]:
    """The samples in each group; two groups unless stated."""
    if isinstance(samples, int):
        return [samples] * (groups or 2)
    if groups not in (None, len(samples)):
        raise degbench.InputError(f"samples lists {len(samples)} groups, but groups is {groups}.")
    return samples


def check_shares(name: str, blocks: Sequence[Any], *, whole: bool) -> None:
    """The shares must not pass 1, and must reach it if ``whole``."""
    total = sum(block.share for block in blocks)
    if total > 1 + 1e-9 or (whole and blocks and total < 1 - 1e-9):
        bound = "" if whole else "at most "
        raise degbench.InputError(f"The shares of {name} add up to {total:g}, not {bound}1.")


def check_effects(effects: Sequence[Effects], patterns: Sequence[Pattern], groups: int) -> None:
    check_shares("effects", effects, whole=False)
    check_shares("patterns", patterns, whole=True)
    for pattern in patterns:
        if len(pattern.shift) != groups:
            raise degbench.InputError(f"The shift {pattern.shift} does not fit {groups} groups.")


def block_sizes(blocks: Sequence[Any], total: int) -> list[int]:
    """Whole numbers of genes; rounding the running sum keeps their total right."""
    ends = np.floor(np.cumsum([block.share for block in blocks]) * total + 0.5 + 1e-9)
    return np.diff(ends, prepend=0).astype(int).tolist()


def draw_variances(rng: Generator, blocks: Sequence[Variances], genes: int) -> Floats:
    """A variance for each gene, independent of its place among the effects; 1 without blocks."""
    if not blocks:
        return np.ones(genes)
    sizes = block_sizes(blocks, genes)
    drawn = [block.variance.draw(rng, size) for block, size in zip(blocks, sizes, strict=True)]
    return rng.permutation(np.concatenate(drawn))


def draw_effects(
    rng: Generator, blocks: Sequence[Effects], patterns: Sequence[Pattern], sd: Floats, groups: int
) -> tuple[Floats, Floats]:
    """Genes x groups: the shift of the mean, and the variance that its spread adds.

    Without patterns the last group is shifted.
    """
    size, spread, start = np.zeros(len(sd)), np.zeros(len(sd)), 0
    for block, count in zip(blocks, block_sizes(blocks, len(sd)), strict=True):
        rows, drawn = slice(start, start + count), block.size.draw(rng, count)
        unit = sd[rows] if block.standardized else 1
        size[rows] = unit * (np.abs(drawn) if block.absolute else drawn)
        spread[rows] = unit * block.spread
        start += count
    shift = np.tile(np.eye(groups)[-1], (len(sd), 1))
    if patterns:
        shifts = np.repeat([p.shift for p in patterns], block_sizes(patterns, start), axis=0)
        shift[:start] = rng.permutation(shifts)
    return size[:, None] * shift, (spread[:, None] * shift) ** 2


def differ(shifts: Floats) -> NDArray[np.bool_]:
    """Which genes' groups are not all alike; for one group, which are not zero."""
    return (shifts != (shifts[:, :1] if shifts.shape[1] > 1 else 0)).any(axis=1)


def group_labels(sizes: Sequence[int]) -> list[str]:
    return [f"group{k + 1}" for k, size in enumerate(sizes) for _ in range(size)]
