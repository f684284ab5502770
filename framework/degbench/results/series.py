"""The current cells of one scenario and one method, as arrays over the replicates."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from degbench.core.arrays import Floats, Integers
from degbench.metrics.ranking import true_positives
from degbench.results.curves import Curves
from degbench.storage.schema import BULKY, CELL
from degbench.storage.shelf import Shelf

#: Rankings are decoded this many values at a time.
BLOCK_VALUES = 1 << 17


class Series:
    """Every array has a row for each planned replicate, NaN where that has no value."""

    def __init__(self, shelf: Shelf, replicates: int, levels: Sequence[float]) -> None:
        self._shelf, self.replicates, self.levels = shelf, replicates, list(levels)

    @cached_property
    def table(self) -> pa.Table:
        """The narrow columns of the stored cells."""
        names = [name for name in CELL.names if name not in BULKY]
        return self._shelf.current(names, self.replicates).combine_chunks()

    @cached_property
    def stored(self) -> Integers:
        return self.table["replicate"].to_numpy()

    def column(self, name: str) -> Floats:
        """A column of numbers, from the cells that succeeded."""
        values = np.full(self.replicates, np.nan)
        succeeded = pc.equal(self.table["status"], "ok").to_numpy()
        values[self.stored[succeeded]] = self.table[name].to_numpy()[succeeded]
        return values

    @cached_property
    def calls(self) -> dict[str, Floats]:
        """Each count and rate as replicates x levels; the last column is the method's own rule."""
        parts = {"called": "rule_called", "tp": "rule_tp", "estimated_fdr": "rule_fdr"}
        called, tp, estimated = (
            np.column_stack([self._lists([self.table], name, len(self.levels)), self.column(rule)])
            for name, rule in parts.items()
        )
        genes, affected = self.column("genes")[:, None], self.column("affected")[:, None]
        return {
            "called": called,
            "tp": tp,
            "fp": called - tp,
            "fn": affected - tp,
            "tn": genes - affected - (called - tp),
            "fdr": (called - tp) / np.maximum(called, 1),
            "tpr": tp / np.where(affected > 0, affected, np.nan),
            "estimated_fdr": estimated,
        }

    @cached_property
    def metric_rows(self) -> pa.Table:
        """The values of the study's own metrics: ``replicate``, ``metric``, ``at``, ``value``."""
        lists = self.table["metrics"].combine_chunks()
        replicate = self.stored[pc.list_parent_indices(lists).to_numpy()]
        return pa.Table.from_struct_array(lists.flatten()).add_column(0, "replicate", [replicate])

    @cached_property
    def metrics(self) -> dict[tuple[str, float | None], Floats]:
        """Those values by name and position."""
        if len(self.metric_rows) == 0:
            return {}
        found = {}
        frame = self.metric_rows.to_pandas()
        for (name, at), rows in frame.groupby(["metric", "at"], dropna=False):
            values = found[name, None if np.isnan(at) else float(at)] = np.full(
                self.replicates, np.nan
            )
            values[rows["replicate"]] = rows["value"]
        return found

    def bulky_lists(self, name: str, width: int) -> Floats:
        return self._lists(self.bulky([name]), name, width)

    def bulky(self, names: Sequence[str]) -> Iterator[pa.Table]:
        """The current rows that have the first of ``names``, a file at a time and in any order."""
        wanted = np.append(self.column("finished"), np.nan)
        for table in self._shelf.tables(["replicate", "finished", *names]):
            replicate = np.minimum(table["replicate"].to_numpy(), self.replicates)
            current = table["finished"].to_numpy() == wanted[replicate]
            wanted[replicate[current]] = np.nan
            yield table.filter(current & table[names[0]].is_valid().to_numpy())

    @cached_property
    def longest(self) -> int:
        """The longest list that every ranking reaches; 0 without truth."""
        genes = self.column("genes")[~np.isnan(self.column("affected"))]
        return int(genes.min()) if len(genes) else 0

    def curves(self) -> Curves | None:
        blocks = (block[1:] for block in self._rankings(self.longest))
        return Curves.of(blocks, self.longest) if self.longest else None

    def true_positives(self, tops: Sequence[int]) -> Floats:
        """Replicates x ``tops``: the expected true positives in lists of those lengths."""
        values = np.full((self.replicates, len(tops)), np.nan)
        for replicate, tp, _, _ in self._rankings(max(tops)):
            values[replicate] = tp[:, np.array(tops) - 1]
        return values

    def _rankings(self, longest: int) -> Iterator[tuple[Any, Floats, Integers, Integers]]:
        rows = max(1, BLOCK_VALUES // longest)
        for table in self.bulky(["ranking", "genes", "affected"]):
            blobs = table["ranking"].to_pylist()
            replicate, genes, affected = (
                table[n].to_numpy() for n in ("replicate", "genes", "affected")
            )
            for start in range(0, len(blobs), rows):
                part = slice(start, start + rows)
                tp = true_positives(blobs[part], genes[part], longest)
                yield replicate[part], tp, genes[part], affected[part]

    def _lists(self, tables: Any, name: str, width: int) -> Floats:
        values = np.full((self.replicates, width), np.nan)
        for table in tables:
            present = table["replicate"].to_numpy()[table[name].is_valid().to_numpy()]
            values[present] = pc.list_flatten(table[name]).to_numpy().reshape(-1, width)
        return values
