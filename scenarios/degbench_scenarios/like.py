"""Data like mine: random groups from one class of a real matrix, with known effects added."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.random import Generator

import degbench
from degbench_scenarios.blocks import Count, Samples, Share, group_labels, group_sizes
from degbench_scenarios.distributions import Distribution, Floats
from degbench_scenarios.public import LOADERS

Public = Literal["golub", "hedenfalk", "choe", "hiv", "affy-spike-in"]


@dataclass(frozen=True)
class Pool:
    """The samples of one class: log values or counts, and each gene's sd on the log scale."""

    values: Floats
    is_counts: bool
    sd: Floats
    genes: np.ndarray

    @classmethod
    def of(cls, data: degbench.Dataset, group: str | None) -> "Pool":
        if group not in data.levels and (group is not None or len(data.levels) > 1):
            raise degbench.InputError(
                f"group must name the class to draw from, one of: {', '.join(data.levels)}."
            )
        columns = data.groups == (group or data.levels[0])
        x = data.x[:, columns]
        values = x if data.counts is None else data.counts[:, columns]
        if data.counts is not None and (values != values.round()).any():
            raise degbench.InputError("Thinning needs whole counts, and these have fractions.")
        varies = np.fmax.reduce(values, axis=1) > np.fmin.reduce(values, axis=1)
        sd = np.zeros(len(x))
        sd[varies] = np.nanstd(x[varies], axis=1, ddof=1)
        return cls(values, data.counts is not None, sd, data.genes)


def _read(
    samples: int | list[int],
    genes: int | None,
    dataset: Public | None,
    group: str | None,
    matrix: Path | None,
    groups: Path | list[str | int] | None,
    group_column: str | None,
    log: bool,
    offset: float,
    counts: bool | None,
    ignore: list[str] | None,
    transpose: bool | None,
    sheet: str | None,
    decimal: Literal[".", ","] | None,
    encoding: str | None,
) -> Pool:
    options = (
        groups,
        group_column,
        log,
        offset,
        counts,
        ignore,
        transpose,
        sheet,
        decimal,
        encoding,
    )
    if matrix is not None and dataset is None:
        data = degbench.read_dataset(
            matrix,
            groups,
            group_column=group_column,
            log=log,
            offset=offset,
            counts=counts,
            keep=None if group is None else [group],
            ignore=ignore,
            transpose=transpose,
            sheet=sheet,
            decimal=decimal,
            encoding=encoding,
        )
    elif matrix is None and dataset is not None and not any(options):
        data = LOADERS[dataset]().data
    else:
        raise degbench.InputError("Give either matrix, with its options, or a public dataset.")
    pool, sizes = Pool.of(data, group), group_sizes(samples, None)
    if len(sizes) < 2:
        raise degbench.InputError("samples must give at least two groups.")
    for what, asked, held in zip(
        ("genes", "samples"), (genes or 0, sum(sizes)), pool.values.shape, strict=True
    ):
        if asked > held:
            raise degbench.InputError(
                f"Cannot draw {asked} {what} in all: the class has {held}, and none is used twice."
            )
    return pool


@degbench.model("like", prepare=_read)
def like(
    *,
    rng: np.random.Generator,
    source: Pool,
    samples: Samples,
    share: Share,
    effect: Distribution,
    standardized: bool = False,
    genes: Count | None = None,
    dataset: Public | None = None,
    group: str | None = None,
    matrix: Path | None = None,
    groups: Path | list[str | int] | None = None,
    group_column: str | None = None,
    log: bool = False,
    offset: float = 0,
    counts: bool | None = None,
    ignore: list[str] | None = None,
    transpose: bool | None = None,
    sheet: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
) -> degbench.Draw:
    """Random groups from one class of a real matrix, with known effects added.

    The class is ``group`` of a public ``dataset``, or of a ``matrix`` that is read with the options
    of ``degbench analyze``. Each replicate draws two groups of ``samples`` (or a list of sizes) and
    optionally a subset of ``genes``, all without replacement. A ``share`` of the genes, chosen
    among those that vary, get an ``effect`` with a random sign in the last group, in log2 units
    or, if ``standardized``, in the gene's standard deviations. Counts are thinned instead: on the
    side that is to be lower, each read stays with probability 2^-|effect| (binomial thinning;
    Gerard 2020).
    """
    sizes = group_sizes(samples, None)
    total, available = source.values.shape
    rows = rng.choice(total, genes or total, replace=False)
    values = source.values[np.ix_(rows, rng.choice(available, sum(sizes), replace=False))]
    sd = source.sd[rows]
    chosen = rng.permutation(np.flatnonzero(sd > 0))[: int(share * len(rows) + 0.5)]
    shift = np.zeros(len(rows))
    shift[chosen] = effect.draw(rng, len(chosen)) * rng.choice([-1, 1], len(chosen))
    if standardized:
        shift *= sd
    in_last_group = np.arange(sum(sizes)) >= sum(sizes[:-1])
    change = np.outer(shift, in_last_group)
    if source.is_counts:
        data = degbench.Dataset.from_counts(_thinned(rng, values, change), group_labels(sizes))
    else:
        data = degbench.Dataset(values + change, group_labels(sizes))
    truth = degbench.Truth(shift != 0, {"difference": shift} if len(sizes) == 2 else {})
    return degbench.Draw(data, truth, source.genes[rows])


def _thinned(rng: Generator, counts: Floats, change: Floats) -> np.ndarray:
    """Counts whose expectations differ by 2^change; a gene's highest group keeps every read."""
    kept = np.exp2(change - change.max(axis=1, keepdims=True))
    return rng.binomial(counts.astype(np.int64), kept)
