"""A ranking reduced to what it says about the truth, with ties broken at random in expectation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from degbench.core.arrays import Flags, Floats, Integers


@dataclass(frozen=True)
class Ranking:
    """For each place from the top: whether its gene is affected, and tied with the one before.

    Within a tie the affected genes are written first. That order means nothing; it only makes the
    stored form the same on every machine.
    """

    hits: Flags
    tied: Flags

    @classmethod
    def of(cls, score: Floats, affected: Flags) -> Ranking:
        """Missing scores come last, tied with each other."""
        order = np.argsort(-score)
        ordered, hits = score[order], affected[order]
        tied = np.zeros(len(score), dtype=bool)
        tied[1:] = (ordered[1:] == ordered[:-1]) | np.isnan(ordered[:-1])
        if tied.any():
            start, size, found = _runs(hits, tied)
            hits = np.arange(len(score)) < np.repeat(start + found, size)
        return cls(hits, tied)

    def to_bytes(self) -> bytes:
        """``hits`` as bits; then, only if there are ties, ``tied``."""
        ties = np.packbits(self.tied).tobytes() if self.tied.any() else b""
        return np.packbits(self.hits).tobytes() + ties

    def areas(self) -> tuple[float | None, float | None]:
        """The area under the ROC curve and the average precision, where they are defined.

        The first is the chance that an affected gene outranks an unaffected one, ties counting
        half. For the second, place j of a tie of n genes holds one of its t affected ones with
        chance t / n, and then (j - 1)(t - 1) / (n - 1) others are expected before it.
        """
        m, places = len(self.hits), np.flatnonzero(self.hits)
        total = len(places)
        if total == 0:
            return None, None
        if self.tied.any():
            start, size, found = _runs(self.hits, self.tied)
            twice_ranks = int(found @ (2 * start + size + 1))
            before = np.repeat(np.cumsum(found) - found, size)
            others = (np.arange(m) - np.repeat(start, size)) * np.repeat(
                (found - 1) / np.maximum(size - 1, 1), size
            )
            precision = np.repeat(found / size, size) * (before + 1 + others) / np.arange(1, m + 1)
        else:
            twice_ranks = 2 * (int(places.sum()) + total)
            precision = np.arange(1, total + 1) / (places + 1)
        twice_pairs = 2 * total * (m - total)
        twice_wrong = twice_ranks - total * (total + 1)
        auc = (twice_pairs - twice_wrong) / twice_pairs if twice_pairs else None
        return auc, float(precision.sum() / total)


def true_positives(rankings: Sequence[bytes], genes: Integers, longest: int) -> Floats:
    """Rankings x list lengths 1 to ``longest``: the expected true positives among the top."""
    width = (longest + 7) // 8
    packed = np.frombuffer(b"".join(blob[:width] for blob in rankings), np.uint8)
    hits = np.unpackbits(packed.reshape(len(rankings), width), axis=1, count=longest)
    tp = np.cumsum(hits, axis=1, dtype=np.int32).astype(np.float64)
    for row, (blob, m) in enumerate(zip(rankings, genes.tolist(), strict=True)):
        if len(blob) > (m + 7) // 8:
            bits = np.unpackbits(np.frombuffer(blob, np.uint8).reshape(2, -1), axis=1, count=m)
            start, size, found = _runs(*bits.view(bool))
            ends, reached = np.append(0, start + size), np.append(0, np.cumsum(found))
            tp[row] = np.interp(np.arange(1, longest + 1), ends, reached)
    return tp


def _runs(hits: Flags, tied: Flags) -> tuple[Integers, Integers, Integers]:
    """Each tie's first place, size and number of affected genes."""
    start = np.flatnonzero(~tied)
    return start, np.diff(start, append=len(tied)), np.add.reduceat(hits, start, dtype=np.intp)
