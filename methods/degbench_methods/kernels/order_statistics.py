"""The mean of each order statistic over many rows of scores.

Sixteen rows are sorted at once, one in each lane, by Batcher's (1968) bitonic network. Its
comparisons do not depend on the values, so it has no branch to mispredict. It sorts in single
precision and sums in double precision: each mean is good to 6e-8 of its terms' size.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from degbench_methods.kernels.jit import kernel
from degbench_methods.kernels.lanes import LANES, aligned_zeros, load, ordered, store

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
#: First position, end, a quarter of the span that is compared, and whether it is mirrored.
Step = tuple[int, int, int, bool]

#: So many positions fit the processor's nearest cache.
_NEAR = 256


class OrderStatistics:
    """Takes blocks of resamples x ``genes`` scores and averages their sorted rows.

    A row with missing scores is stretched: its quantiles stand in for the order statistics.
    """

    def __init__(self, genes: int) -> None:
        self._sums, self._rows = np.zeros(genes), 0
        self._lanes = aligned_zeros((genes + 1, LANES), np.float32)
        self._lanes[genes] = np.inf

    def add(self, block: Floats) -> None:
        for start in range(0, len(block), LANES):
            rows = block[start : start + LANES]
            if _fill(self._lanes, rows):
                rows = _stretched(rows)
                _fill(self._lanes, rows)
            _sort(self._lanes, _network(len(self._sums)))
            _accumulate(self._lanes, self._sums)
            self._rows += len(rows)

    @property
    def means(self) -> Floats:
        return self._sums / self._rows


def _stretched(rows: Floats) -> Floats:
    def places(size: int) -> Floats:
        return (np.arange(size) + 0.5) / size

    m = rows.shape[1]
    known = (np.sort(row[~np.isnan(row)]) for row in rows)
    full = [np.interp(places(m), places(len(row)), row) for row in known if len(row)]
    return np.array(full).reshape(-1, m)


@lru_cache(maxsize=8)
def _network(n: int) -> NDArray[np.intp]:
    """The steps that sort n positions, ordered so that each part is finished while in cache."""

    def sort(start: int, size: int) -> Iterator[Step]:
        if size <= _NEAR:
            yield start, start + size, 1, False
            for level in range(2, size.bit_length()):
                yield from merge(start, size, 2**level, True)
        else:
            yield from sort(start, size // 2)
            yield from sort(start + size // 2, size // 2)
            if start + size // 2 < n:
                yield from merge(start, size, size, True)

    def merge(start: int, size: int, span: int, mirrored: bool) -> Iterator[Step]:
        quarter = max(span // 4, 1)
        yield start, start + size, quarter, mirrored
        if quarter > 1:
            part = min(size, max(quarter, _NEAR))
            for first in range(start, start + size, part):
                yield from merge(first, part, quarter, False)

    steps = sort(0, max(4, 1 << (n - 1).bit_length()))
    return np.array([step for step in steps if step[0] < n], dtype=np.intp)


@kernel()
def _sort(lanes: Singles, steps: NDArray[np.intp]) -> None:
    """Each step is two stages of the network. The last row, +inf, stands for all beyond it."""
    end = (len(lanes) - 1) * LANES
    for step in range(len(steps)):
        quarter, mirrored = steps[step, 2] * LANES, steps[step, 3]
        start, stop = steps[step, 0] * LANES, min(steps[step, 1] * LANES, end)
        while start < stop:
            for i in range(start, min(start + quarter, end), LANES):
                k = 2 * start + 3 * quarter - LANES - i if mirrored else i + 2 * quarter
                j, k, last = min(i + quarter, end), min(k, end), min(k + quarter, end)
                a, b, c, d = load(lanes, i), load(lanes, j), load(lanes, k), load(lanes, last)
                if mirrored:
                    (a, d), (b, c) = ordered(a, d), ordered(b, c)
                else:
                    (a, c), (b, d) = ordered(a, c), ordered(b, d)
                (a, b), (c, d) = ordered(a, b), ordered(c, d)
                store(lanes, i, a)
                store(lanes, j, b)
                store(lanes, k, c)
                store(lanes, last, d)
            start += 4 * quarter


@kernel()
def _fill(lanes: Singles, rows: Floats) -> bool:
    """Put a row in each lane and zeros in those left over. Returns whether any score is NaN."""
    missing = False
    if len(rows) < LANES:
        lanes[:-1] = 0
    for gene in range(rows.shape[1]):
        for lane in range(len(rows)):
            lanes[gene, lane] = rows[lane, gene]
    flat = lanes.reshape(-1)
    for i in range(len(flat)):
        missing |= np.isnan(flat[i])
    return missing


@kernel(fastmath={"reassoc"})
def _accumulate(lanes: Singles, sums: Floats) -> None:
    for position in range(len(sums)):
        total = 0.0
        for lane in range(LANES):
            total += lanes[position, lane]
        sums[position] += total
