"""Parquet and h5ad, whose columns have types of their own."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from degbench.core.errors import InputError, suggest
from degbench.readers.cells import join
from degbench.readers.containers import optional
from degbench.readers.limits import check_size
from degbench.readers.lines import Line
from degbench.readers.table import Notes, Request, Table, add_note
from degbench.readers.vocabulary import ID_HEADING

log = logging.getLogger("degbench")


def read_parquet(request: Request) -> Table:
    """The ids are pandas' index, or else the first column with text or a heading like ``gene``."""
    table = _parquet(request.path)
    names, types = table.column_names, table.schema.types
    numeric = [
        pa.types.is_integer(t) or pa.types.is_floating(t) or pa.types.is_decimal(t) for t in types
    ]
    index = (table.schema.pandas_metadata or {}).get("index_columns", [])
    stored = [j for j, name in enumerate(names) if name in index]
    labelled = [j for j, name in enumerate(names) if not numeric[j] or ID_HEADING.fullmatch(name)]
    # The index of a filtered frame is only row numbers.
    ranked = sorted(stored + labelled, key=lambda j: numeric[j] and names[j].startswith("__index"))
    if ranked:
        ids = _labels(table.column(ranked[0]))
    elif index and index[0].get("name"):
        ids = [str(i) for i in range(index[0]["start"], index[0]["stop"], index[0]["step"])]
    else:
        log.warning("%s: there is no column of ids, so the rows are numbered.", request.path)
        ids = [str(i + 1) for i in range(len(table))]
    notes: Notes = {}
    samples = []
    for j, name in enumerate(names):
        if numeric[j] and j not in stored + ranked[:1] and not request.is_note(name):
            samples.append(j)
        elif j not in ranked[:1]:
            add_note(notes, name, _labels(table.column(j)))
    if not samples or len(ids) != len(table):
        raise InputError(f"{request.path} has no matrix: ids, and columns of numbers.")
    values = np.empty((len(samples), len(table)))
    for row, j in zip(values, samples, strict=True):
        row[:] = table.column(j).cast(pa.float64(), safe=False).to_numpy()
    return Table(values.T, ids, [names[j] for j in samples], notes)


def parquet_lines(path: Path) -> list[Line]:
    """A small table as tab-separated lines."""
    table = _parquet(path)
    rows = [table.column_names, *zip(*map(_labels, table.columns), strict=True)]
    return [Line(number, join(row)) for number, row in enumerate(rows, start=1)]


def read_h5ad(request: Request) -> Table:
    """``X``, or the layer that ``sheet`` names. Observations are the samples."""
    path = request.path
    read = optional("anndata.io", "h5ad", path).read_elem
    with _failures(path, "h5ad"), optional("h5py", "h5ad", path).File(path, "r") as file:
        layers = list(file.get("layers", ()))
        if request.sheet not in layers and (request.sheet is not None or "X" not in file):
            raise InputError(
                f"{path} has no matrix {request.sheet or 'X'!r}. Name a layer with sheet "
                f"(--sheet). {suggest(request.sheet or '', layers)}"
            )
        stored = file["X"] if request.sheet is None else file["layers"][request.sheet]
        check_size(path, *map(int, stored.attrs.get("shape", getattr(stored, "shape", ()))))
        x, samples, genes = read(stored), read(file["obs"]), read(file["var"])
        values = np.asarray(x.toarray() if hasattr(x, "toarray") else x, np.float64).T
        notes = {
            str(name): ["" if gap else str(v) for v, gap in zip(c, c.isna(), strict=True)]
            for name, c in samples.items()
        }
        rows, columns = list(map(str, genes.index)), list(map(str, samples.index))
    return Table(values, rows, columns, column_notes=notes, certain=True)


def _parquet(path: Path) -> pa.Table:
    from pyarrow.parquet import ParquetFile

    with _failures(path, "Parquet"), path.open("rb") as raw:
        file = ParquetFile(raw)
        check_size(path, file.metadata.num_rows, file.metadata.num_columns)
        return file.read()


def _labels(column: Any) -> list[str]:
    cells = (int(v) if isinstance(v, float) and v.is_integer() else v for v in column.to_pylist())
    return ["" if cell is None or cell != cell else str(cell).strip() for cell in cells]


@contextmanager
def _failures(path: Path, kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"{path} cannot be read as {kind}: {error}") from None
