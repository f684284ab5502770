"""The flat tables ``cells``, ``calls`` and ``metrics``, in memory and as plain Parquet."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from degbench.results.series import Series
from degbench.storage.atomic import replacing
from degbench.storage.folder import DERIVED, SUMMARY
from degbench.storage.manifest import Entry, Manifest
from degbench.study.plan import as_text

if TYPE_CHECKING:
    from degbench.results.results import Results

ROWS_IN_A_GROUP = 100_000
_CELL_COLUMNS = ["replicate", "status", "message", "seconds", "auc", "average_precision", "pi0"]
_COUNTS, _RATES = ("called", "tp", "fp", "fn", "tn"), ("fdr", "tpr", "estimated_fdr")
_TAKEN = {"scenario", "method", "level", "metric", "at", "value", "mean", "se", "n", "info", "fdp"}
_TAKEN |= {"top", "tdr", "fpr", *_CELL_COLUMNS, *_COUNTS, *_RATES}


def cells_of(series: Series) -> pa.Table:
    return series.table.select([*_CELL_COLUMNS, "info"])


def calls_of(series: Series) -> pa.Table:
    replicate, column = np.nonzero(~np.isnan(series.calls["called"]))

    def typed(values: Any, kind: Any) -> pa.Array:
        return pa.array(values, from_pandas=True).cast(kind)

    columns = {
        "replicate": typed(replicate, pa.int32()),
        "level": typed(np.array([*series.levels, np.nan])[column], pa.float64()),
    }
    for name, values in series.calls.items():
        kind = pa.int64() if name in _COUNTS else pa.float64()
        columns["fdp" if name == "fdr" else name] = typed(values[replicate, column], kind)
    return pa.table(columns)


def metrics_of(series: Series) -> pa.Table:
    return series.metric_rows


class Labels:
    """The columns that say whose a row is: scenario, method and the varied parameters."""

    def __init__(self, manifest: Manifest) -> None:
        self._scenarios = {"scenario": pa.array([s.label for s in manifest.scenarios], pa.string())}
        self._methods = {"method": pa.array([m.label for m in manifest.methods], pa.string())}
        ours, theirs = _varied(manifest.scenarios), _varied(manifest.methods)
        taken = _TAKEN | (ours.keys() & theirs.keys())
        self._scenarios |= {f"scenario_{k}" if k in taken else k: v for k, v in ours.items()}
        self._methods |= {f"method_{k}" if k in taken else k: v for k, v in theirs.items()}

    def attach(self, table: pa.Table, scenario: Any, method: Any) -> pa.Table:
        """``scenario`` and ``method`` are positions in the manifest: one, or one for each row."""
        labels = {
            name: values.take(np.broadcast_to(position, len(table)).astype(np.int64))
            for columns, position in ((self._scenarios, scenario), (self._methods, method))
            for name, values in columns.items()
        }
        first = {name: labels.pop(name) for name in ("scenario", "method")}
        return pa.table(first | dict(zip(table.column_names, table.columns, strict=True)) | labels)


def labelled(results: Results, *views: Callable[[Series], pa.Table]) -> Iterator[list[pa.Table]]:
    """For each scenario and method, its part of each table."""
    for i, scenario in enumerate(results.scenarios):
        for j, method in enumerate(results.methods):
            series = results._series(scenario, method)
            yield [results._labels.attach(view(series), i, j) for view in views]


def publish(results: Results, *, summary: bool = True) -> None:
    """Write the tables for readers without degbench. The caller holds the folder's lock."""
    with ExitStack() as stack:
        paths = [stack.enter_context(replacing(results.folder / name)) for name in DERIVED]
        writers: list[pq.ParquetWriter] = []
        waiting: list[list[pa.Table]] = []
        rows = 0

        def flush() -> None:
            for writer, parts in zip(writers, zip(*waiting, strict=True), strict=False):
                writer.write_table(pa.concat_tables(parts))
            waiting.clear()

        for parts in labelled(results, cells_of, calls_of, metrics_of):
            writers = writers or [
                stack.enter_context(pq.ParquetWriter(path, part.schema, compression="zstd"))
                for path, part in zip(paths, parts, strict=True)
            ]
            waiting.append(parts)
            rows += sum(map(len, parts))
            if rows > ROWS_IN_A_GROUP:
                flush()
                rows = 0
        flush()
    if summary:
        with replacing(results.folder / SUMMARY) as path:
            results.summary().to_parquet(path, index=False)


def _varied(entries: Sequence[Entry]) -> dict[str, pa.Array]:
    """A column for each varied parameter: as text unless its values are all of one simple kind."""
    columns = {}
    for name in dict.fromkeys(name for entry in entries for name in entry.varied):
        values = [entry.varied.get(name) for entry in entries]
        kinds = {type(value) for value in values if value is not None}
        if not (kinds <= {int, float} or kinds == {bool}):
            values = [None if value is None else as_text(value) for value in values]
        columns[name] = pa.array(values)
    return columns
