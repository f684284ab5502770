"""What a method sees: values and sample labels, never the truth."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from types import MappingProxyType
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from degbench.core.arrays import Floats, Integers, frozen
from degbench.core.errors import InputError, suggest
from degbench.core.validation import check_counts, check_intensities, labels, matrix, sample_labels

Design = Literal["one", "two", "many", "paired"]
Values = Literal["log", "counts", "probes"]


@dataclass(frozen=True, eq=False)
class Probes:
    """Perfect-match and mismatch intensities, each genes x probes x samples."""

    pm: Floats
    mm: Floats


class Dataset:
    """An expression matrix with a group label for each sample. It cannot be changed.

    Parameters
    ----------
    x
        Log values, genes x samples, as an array or a DataFrame. NaN is a missing value.
    groups
        A label for each sample; without it there is one group, tested against zero. A Series or
        a mapping is matched to named samples by name.
    pairs
        For two paired groups, a label that each sample shares with its partner.
    reference
        The group that comes first. The default is the first to appear.
    genes, samples
        Names; a DataFrame brings its own.
    annotations
        Further labels for the samples, such as ``{"batch": [...]}``.

    Attributes
    ----------
    levels, codes, sizes
        The groups in order, each sample's position in ``levels``, and the samples in each group.
    counts, probes
        The raw values behind ``x``, where it was made by `from_counts` or `from_probes`.
    """

    x: Floats
    groups: NDArray[np.str_]
    levels: tuple[str, ...]
    codes: Integers
    sizes: tuple[int, ...]
    pairs: NDArray[np.str_] | None
    genes: NDArray[np.str_]
    samples: NDArray[np.str_]
    annotations: Mapping[str, NDArray[np.str_]]
    counts: Floats | None = None
    probes: Probes | None = None

    def __init__(
        self,
        x: Any,
        groups: Any = None,
        *,
        pairs: Any = None,
        reference: Any = None,
        genes: Any = None,
        samples: Any = None,
        annotations: Mapping[str, Any] | None = None,
    ) -> None:
        if hasattr(x, "columns"):
            genes = x.index if genes is None else genes
            samples = x.columns if samples is None else samples
        values = matrix(x)
        m, n = values.shape
        names = None if samples is None else labels(samples, n, "sample names", "samples")
        groups = sample_labels(["all"] * n if groups is None else groups, names, n, "group labels")
        levels = list(dict.fromkeys(groups.tolist()))
        if reference is not None:
            if str(reference) not in levels:
                raise InputError(
                    f"There is no group {str(reference)!r} to use as the reference. "
                    + suggest(str(reference), levels)
                )
            levels.sort(key=lambda level: level != str(reference))
        codes = frozen([levels.index(group) for group in groups.tolist()], np.intp)
        notes = {
            k: sample_labels(v, names, n, f"{k} labels") for k, v in (annotations or {}).items()
        }
        self.__dict__.update(
            x=values,
            groups=groups,
            levels=tuple(levels),
            codes=codes,
            sizes=tuple(np.bincount(codes).tolist()),
            pairs=None if pairs is None else sample_labels(pairs, names, n, "pair labels"),
            genes=numbered("g", m) if genes is None else labels(genes, m, "gene ids", "genes"),
            samples=numbered("s", n) if names is None else names,
            annotations=MappingProxyType(notes),
        )
        if self.pairs is not None:
            self._check_pairs(self.pairs)

    @classmethod
    def from_counts(cls, counts: Any, groups: Any = None, **options: Any) -> Dataset:
        """Read counts. ``x`` is log2 counts per million: log2((count + 0.5) / (total + 1) 1e6)."""
        raw = cls(counts, groups, **options)
        check_counts(raw.x, raw.genes, raw.samples)
        log_cpm = np.log2((raw.x + 0.5) / (raw.x.sum(axis=0) + 1) * 1e6)
        return raw._with(x=frozen(log_cpm), counts=raw.x)

    @classmethod
    def from_probes(cls, pm: Any, mm: Any, groups: Any = None, **options: Any) -> Dataset:
        """Probe pairs, each genes x probes x samples. ``x`` is the mean of log2 ``pm``."""
        probes = Probes(frozen(pm, np.float64), frozen(mm, np.float64))
        check_intensities(probes.pm, probes.mm)
        return cls(np.log2(probes.pm).mean(axis=1), groups, **options)._with(probes=probes)

    @property
    def design(self) -> Design:
        """``one``, ``two`` or ``many`` groups, or ``paired``."""
        if self.pairs is not None:
            return "paired"
        return "one" if len(self.levels) == 1 else "two" if len(self.levels) == 2 else "many"

    def columns(self) -> tuple[Integers, ...]:
        """Each group's column numbers. Paired groups list partners at the same position."""
        members = [np.flatnonzero(self.codes == k) for k in range(len(self.levels))]
        if self.pairs is not None:
            partner = dict(zip(self.pairs[members[1]], members[1], strict=True))
            members[1] = np.array([partner[pair] for pair in self.pairs[members[0]]])
        return tuple(members)

    def split(self) -> tuple[Floats, ...]:
        """A genes x samples matrix for each group, in the order of ``levels``."""
        return tuple(self.x[:, columns] for columns in self.columns())

    def unpaired(self) -> Dataset:
        """For pairs, the one group of their differences, second minus first; else the data."""
        if self.pairs is None:
            return self
        first, second = self.split()
        return Dataset(second - first, samples=self.pairs[self.codes == 0])._with(genes=self.genes)

    def take_genes(self, rows: Any) -> Dataset:
        """The data set of the genes that ``rows`` selects, in that order."""
        return self._take(lambda a: a[rows])._with(genes=frozen(self.genes[rows]))

    def _take_columns(self, columns: Integers) -> Dataset:
        """The values of ``columns`` under the unchanged sample labels."""
        return self._take(lambda a: a.take(columns, axis=-1))

    def _take(self, select: Any) -> Dataset:
        probes = self.probes
        return self._with(
            x=frozen(select(self.x)),
            counts=None if self.counts is None else frozen(select(self.counts)),
            probes=probes and Probes(frozen(select(probes.pm)), frozen(select(probes.mm))),
        )

    def _with(self, **changes: Any) -> Dataset:
        other = object.__new__(Dataset)
        other.__dict__.update(self.__dict__, **changes)
        return other

    def _check_pairs(self, pairs: NDArray[np.str_]) -> None:
        if len(self.levels) != 2:
            raise InputError(f"Pairs need exactly two groups, but there are {len(self.levels)}.")
        found = Counter(zip(pairs.tolist(), self.groups.tolist(), strict=True))
        for pair in pairs.tolist():
            for level in self.levels:
                if found[pair, level] != 1:
                    raise InputError(
                        f"Pair {pair!r} has {found[pair, level]} samples in group {level!r}; "
                        "each pair needs exactly one in each group."
                    )

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("A Dataset is read-only; make a new one instead.")

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "annotations": dict(self.annotations)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        arrays = {k: frozen(v) for k, v in state.items() if isinstance(v, np.ndarray)}
        notes = {k: frozen(v) for k, v in state["annotations"].items()}
        self.__dict__.update(state, **arrays, annotations=MappingProxyType(notes))

    def __repr__(self) -> str:
        groups = ", ".join(f"{k}: {n}" for k, n in zip(self.levels, self.sizes, strict=True))
        return f"<Dataset of {len(self.x)} genes; {'paired ' * (self.pairs is not None)}{groups}>"


@lru_cache(maxsize=16)
def numbered(prefix: str, count: int) -> NDArray[np.str_]:
    """Names that say nothing but a position: g0001, g0002, ..."""
    return frozen([f"{prefix}{i:0{len(str(count))}d}" for i in range(1, count + 1)], np.str_)
