"""How many scores lie at or beyond each of many thresholds, on either side of zero."""

import numpy as np
from numpy.typing import NDArray

from degbench_methods.kernels.jit import kernel

Floats = NDArray[np.float64]

_CELLS_A_THRESHOLD = 4
_FEWEST_CELLS = 1 << 13
_CHUNK = 1024
#: The table covers this multiple of the median threshold. The few scores past it are searched for.
_REACH = 6


class TailCounts:
    """Takes blocks of scores and counts, for each t, those >= t and those <= -t. NaN is left out.

    A table over evenly spaced cells gives the number of thresholds below a score's cell, and an
    exact comparison settles the rest. For t <= 0, zero counts as positive and each side is whole.
    """

    def __init__(self, thresholds: Floats) -> None:
        distinct, self._place = np.unique(thresholds, return_inverse=True)
        cells = max(_CELLS_A_THRESHOLD * len(distinct), _FEWEST_CELLS)
        typical = distinct[len(distinct) // 2]
        self._scale = cells / (_REACH * typical) if typical > 1e-100 else 1.0
        cell = np.minimum(distinct.clip(min=0) * self._scale, cells).astype(np.intp)
        self._below = np.bincount(cell + 1, minlength=cells + 2).cumsum().astype(np.uint32)
        # No score reaches NaN, so a search needs no other end.
        self._thresholds = np.append(distinct, [np.nan, np.nan])
        # A row for each number of thresholds reached, a column for each sign.
        self._counts = np.zeros((len(distinct) + 1, 2), dtype=np.int64)

    def add(self, block: Floats) -> None:
        _count(block.reshape(-1), self._thresholds, self._below, self._scale, self._counts.ravel())

    @property
    def total(self) -> int:
        return int(self._counts.sum())

    def counts(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """For each threshold, the scores <= -t and the scores >= t."""
        reached = self._counts[::-1].cumsum(axis=0)[::-1][self._place + 1]
        return reached[:, 1], reached[:, 0]


@kernel()
def _count(
    scores: Floats,
    thresholds: Floats,
    below: NDArray[np.uint32],
    scale: float,
    counts: NDArray[np.int64],
) -> None:
    """Three short loops a chunk keep many memory reads in flight, which one long loop does not.

    Positions are unsigned, to spare numba its check for negative ones.
    """
    last, one = float(len(below) - 2), np.uintp(1)
    cells, starts = np.empty(_CHUNK, np.uint32), np.empty(_CHUNK, np.uint32)
    for first in range(0, len(scores), _CHUNK):
        chunk = scores[first : first + _CHUNK]
        for i in range(len(chunk)):
            cell = abs(chunk[i]) * scale
            cells[i] = np.int32(cell if cell < last else last)
        for i in range(len(chunk)):
            starts[i] = below[cells[i]]
        for i in range(len(chunk)):
            size, reached = abs(chunk[i]), np.uintp(starts[i])
            reached += np.uintp(size >= thresholds[reached]) + np.uintp(
                size >= thresholds[reached + one]
            )
            if not size < thresholds[reached]:
                if np.isnan(size):
                    continue
                end = np.uintp(below[cells[i] + one])
                while reached < end:
                    middle = (reached + end) >> one
                    if size >= thresholds[middle]:
                        reached = middle + one
                    else:
                        end = middle
            counts[reached + reached + np.uintp(chunk[i] < 0)] += 1
