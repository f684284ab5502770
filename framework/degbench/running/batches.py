"""Which cells are owed, and how they are cut into tasks."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from degbench.core.arrays import Flags, Floats, Integers
from degbench.running.job import Cell, Row
from degbench.storage.manifest import Manifest
from degbench.storage.schema import CELL
from degbench.storage.shelf import Shelf

MOST_CELLS_IN_A_BATCH = 20_000
_RETURNED = CELL.append(pa.field("method", pa.int32()))


@dataclass(frozen=True)
class Batch:
    """Some replicates of one scenario, and for each which methods are ``owed``."""

    scenario: int
    replicates: Integers
    owed: Flags

    def cells(self) -> list[Cell]:
        rows, methods = np.nonzero(self.owed)
        return list(zip(self.replicates[rows].tolist(), methods.tolist(), strict=True))

    def __getitem__(self, rows: slice) -> "Batch":
        return Batch(self.scenario, self.replicates[rows], self.owed[rows])


@dataclass(frozen=True)
class Outcome:
    """A batch's cells, the time that they took in all, and where they ran."""

    scenario: int
    cells: pa.Table
    seconds: float
    environment: dict[str, Any]

    @classmethod
    def of(cls, batch: Batch, rows: list[Row], seconds: float, where: dict[str, Any]) -> "Outcome":
        return cls(batch.scenario, pa.Table.from_pylist(rows, _RETURNED), seconds, where)


def owed_cells(
    folder: Path,
    manifest: Manifest,
    scenario: int,
    *,
    start: int = 0,
    shard: tuple[int, int] = (1, 1),
    retry_failed: bool = False,
    repair: bool = False,
) -> Batch:
    """All that a scenario lacks from replicate ``start`` on, within the I-th of N shards."""
    record = manifest.scenarios[scenario]
    owed = np.ones((record.replicates, len(manifest.methods)), dtype=bool)
    for column, method in enumerate(manifest.methods):
        stored = Shelf(folder, record.key, method.key, repair=repair).current([], record.replicates)
        if retry_failed:
            stored = stored.filter(pc.equal(stored["status"], "ok"))
        owed[stored["replicate"].to_numpy(), column] = False
    numbers = np.arange(record.replicates)
    # The offset spreads scenarios of one replicate over the shards.
    mine = (numbers + int(record.key[:7], 16)) % shard[1] == shard[0] - 1
    rows = np.flatnonzero(owed.any(axis=1) & mine & (numbers >= start))
    return Batch(scenario, rows, owed[rows])


class Batcher:
    """Cuts batches that take about a set time, by the cost that earlier ones showed.

    Until a method's cost in a scenario is known, a batch that has it is one replicate.
    """

    def __init__(self, work: Sequence[Batch]) -> None:
        self._work = deque(batch for batch in work if len(batch.replicates))
        self._costs: dict[int, Floats] = {}
        self._overheads: dict[int, float] = {}

    def __bool__(self) -> bool:
        return bool(self._work)

    def take(self, slots: int) -> Batch:
        """The next batch for a cluster that runs ``slots`` at once."""
        rest = self._work.popleft()
        count = 1
        if rest.scenario in self._costs:
            ahead = rest.owed[: max(1, MOST_CELLS_IN_A_BATCH // rest.owed.shape[1])]
            each = np.where(ahead, self._costs[rest.scenario], 0).sum(axis=1)
            total = np.cumsum(each + self._overheads[rest.scenario])
            # A large cluster needs longer tasks, to keep the scheduler below 100 a second.
            count = int(np.searchsorted(total, max(1.0, slots / 100)))
            if not self._work:
                # Towards the end batches shrink, so that the workers finish together.
                least = int(np.searchsorted(total, 0.05))
                count = min(count, max(least, len(rest.replicates) // (2 * slots)))
        count = max(count, 1)
        if count < len(rest.replicates):
            self._work.appendleft(rest[count:])
        return rest[:count]

    def observe(self, outcome: Outcome, methods: int) -> None:
        method, seconds = (outcome.cells[name].to_numpy() for name in ("method", "seconds"))
        counts = np.bincount(method, minlength=methods)
        costs = self._costs.setdefault(outcome.scenario, np.full(methods, np.inf))
        np.divide(np.bincount(method, seconds, methods), counts, out=costs, where=counts > 0)
        self._overheads[outcome.scenario] = max(outcome.seconds - seconds.sum(), 0) / counts.max()
