"""A user's files as a `Dataset`."""

import logging
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from degbench.core.dataset import Dataset
from degbench.core.errors import InputError, suggest
from degbench.readers import design
from degbench.readers.cells import split
from degbench.readers.formats import read_table
from degbench.readers.inspection import inspect_names, inspect_values, take_logs
from degbench.readers.sheet import Sheet, read_sheet
from degbench.readers.table import Request, Table
from degbench.readers.vocabulary import some

logger = logging.getLogger("degbench")


def read_dataset(
    matrix: str | Path,
    groups: str | Path | Sequence[Any] | Mapping[str, Any] | None = None,
    *,
    group_column: str | None = None,
    reference: str | None = None,
    pairs: str | Sequence[Any] | None = None,
    log: bool = False,
    offset: float = 0.0,
    counts: bool | None = None,
    keep: str | Sequence[str] | None = None,
    ignore: str | Sequence[str] | None = None,
    transpose: bool | None = None,
    sheet: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
) -> Dataset:
    """Read an expression matrix and its groups. What is ambiguous raises `InputError`.

    Parameters
    ----------
    matrix
        Delimited text, compressed or not; xlsx; Parquet; GCT; a GEO series matrix; featureCounts
        output; or h5ad. The content decides, not the name.
    groups
        A sample sheet or CLS file; a label for each sample, as a list or with commas; or a mapping
        from sample names. Without it the groups are the file's own, or there is one group.
    group_column
        Which labels of the sample sheet, or of the file itself, are the groups.
    reference
        The group that comes first. The default is that of the first sample.
    pairs
        The column that says which samples are partners, or a label for each sample.
    log, offset
        Take log2(value + offset).
    counts
        The values are read counts. The default is true for featureCounts output only.
    keep, ignore
        The only groups to keep; samples or other columns to leave out.
    transpose
        Samples are in rows. The default is to go by the sample sheet's names.
    sheet
        The sheet of a workbook, or the layer of an h5ad file.
    decimal, encoding
        For text that leaves them open. With ``decimal`` the other mark may separate thousands.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {decimal!r}.")
    if log and counts:
        raise InputError("Set log or counts, not both: counts become log counts per million.")
    if not math.isfinite(offset) or (offset and not log):
        raise InputError("offset is a number that is added before taking logs, so it needs log.")
    path, ignored = Path(matrix), _listed(ignore)
    pair_column = pairs if isinstance(pairs, str) and "," not in pairs else None
    request = Request(path, encoding, decimal, sheet, ignored, (group_column, pair_column))
    try:
        table = read_table(request)
    except MemoryError:
        raise InputError(f"{path} does not fit into this machine's memory.") from None
    given = _given_groups(groups, table, request)
    table = _samples_only(_oriented(table, given, transpose, path), request)
    table, labels, source = _labelled(table, given, group_column, request)
    if pairs is not None:
        partners = (
            design.column(table.column_notes, pair_column, source)
            if pair_column
            else _listed(pairs)
        )
        _check_count(partners, "pair", table)
    kept = design.kept_samples(labels, _listed(keep), table.columns)
    table = table.take_columns(kept)
    options: dict[str, Any] = {"reference": reference, "annotations": table.column_notes}
    if pairs is not None:
        options["pairs"] = [partners[j] for j in kept]
        design.check_labelled(options["pairs"], table.columns, "pair")
    counts = table.counts and not log if counts is None else counts
    inspect_names(table, path)
    inspect_values(table, path, as_logs=not (log or counts))
    if log:
        take_logs(table, offset, path)
    make = Dataset.from_counts if counts else Dataset
    return make(
        table.values, [labels[j] for j in kept], genes=table.rows, samples=table.columns, **options
    )


def _listed(given: str | Iterable[Any] | None) -> list[str]:
    if isinstance(given, str):
        return split(given, ",")
    return [] if given is None else ["" if item is None else str(item) for item in given]


def _given_groups(groups: Any, table: Table, request: Request) -> Sheet | list[str] | None:
    if groups is None:
        return None
    # Unlike Path.exists, this takes a list that is too long for a file name.
    is_file = isinstance(groups, str) and ("," not in groups or os.path.exists(groups))  # noqa: PTH110
    if is_file or isinstance(groups, os.PathLike):
        return read_sheet(Path(groups), table, request)
    if hasattr(groups, "columns"):
        raise InputError("groups must be one column of the DataFrame, such as frame['group'].")
    if hasattr(groups, "items"):
        names, labels = zip(*groups.items(), strict=True) if len(groups) else ((), ())
        sheet = Sheet("groups", _listed(names), {"group": _listed(labels)})
        by_row = not isinstance(groups, Mapping) and groups.index.dtype.kind == "i"
        if not by_row or sheet.matches(table.columns) == len(table.columns):
            return sheet
    return _listed(groups)


def _oriented(table: Table, given: Any, transpose: bool | None, path: Path) -> Table:
    """With genes in rows."""
    if transpose is None and isinstance(given, Sheet) and not table.certain:
        across, down = given.matches(table.columns), given.matches(table.rows)
        if across == down > 0:
            raise InputError(
                f"The samples' names fit both the rows and the columns of {path}. Set transpose "
                "(--transpose or --no-transpose)."
            )
        transpose = down > across
    return (table.transposed() if transpose else table).without_summaries(path)


def _samples_only(table: Table, request: Request) -> Table:
    known = {*table.columns, *table.row_notes, *table.column_notes}
    for name in request.ignore:
        if name not in known:
            raise InputError(f"{request.path} has no {name!r} to ignore. {suggest(name, known)}")
    unasked = [name for name in table.row_notes if name not in request.ignore]
    if unasked and not table.certain:
        logger.warning(
            "%s: took %s as describing the genes, not as samples.", request.path, some(unasked)
        )
    table = table.take_columns([j for j, n in enumerate(table.columns) if n not in request.ignore])
    if not table.values.size:
        raise InputError(f"{request.path} has no values left to read.")
    return table


def _labelled(
    table: Table, given: Sheet | list[str] | None, heading: str | None, request: Request
) -> tuple[Table, list[str], str]:
    """The table with all labels of its samples, their groups, and where those come from."""
    offered, source = table.column_notes, str(request.path)
    if isinstance(given, list):
        if heading is not None:
            raise InputError("group_column chooses from a sample sheet, but groups is a list.")
        _check_count(given, "group", table)
        return table, given, source
    if given is not None:
        offered, source = given.notes_for(table.columns, request.ignore), given.source
        table = replace(table, column_notes=table.column_notes | offered)
    if heading is None and given is None and not offered:
        return table, ["all"] * len(table.columns), source
    heading = heading or design.group_heading(offered, source, is_sheet=given is not None)
    return table, design.column(table.column_notes, heading, source), source


def _check_count(labels: list[str], what: str, table: Table) -> None:
    if len(labels) != len(table.columns):
        hint = " If the samples are in rows, set transpose (--transpose)."
        raise InputError(
            f"There are {len(labels)} {what} labels for the {len(table.columns)} samples "
            f"{some(table.columns, 8)}.{hint * (len(labels) == len(table.rows))}"
        )
